"""The driver's fast path: it reads states and sends commands through the `CommandGate`."""

import math
import time

from hlipm_controller.drivers.command_gate import COMMANDING, DAMPED, CommandGate, Event, Phase
from hlipm_controller.drivers.limits import Limits
from hlipm_controller.drivers.unitree.arm_sdk import ArmSdk
from hlipm_controller.drivers.unitree.commands import Commands
from hlipm_controller.drivers.unitree.link import Link
from hlipm_controller.drivers.unitree.packets import tick_of
from hlipm_controller.drivers.unitree.remote import Remote
from hlipm_controller.drivers.unitree.states import States
from hlipm_controller.drivers.unitree.switcher import Switcher
from hlipm_controller.drivers.unitree.unitree_mujoco import VendorsSimulator
from hlipm_controller.drivers.unitree.variants import identify
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Command, Sensors

QUIET = 1.0  # The robot counts as free after this long without another program's command [s].
PERIOD = 0.002  # Period of the robot's own loop [s].
# Number of damping commands sent at exit, as the robot subscribes with best effort.
_EXIT_COMMANDS = 50
_NOT_COMMANDING = Phase.LISTENING, Phase.OCCUPIED, Phase.RELEASING, Phase.FREE


class UnitreeDriver:
    """The `drivers.interface.Driver` of a Unitree G1 or H1-2."""

    period = PERIOD

    def __init__(self, robot: Robot, settings: Settings, link: Link) -> None:
        self.variant = identify(robot, settings.driver.variant)
        self.gate = CommandGate(Limits(robot), settings.stall_time)
        self.states = States(self.variant)
        self.remote = Remote(settings.limits, settings.driver.stick_share)
        self.switcher = Switcher(link)
        self._link = link
        self._commands = Commands(self.variant, settings)
        self._arm_sdk = ArmSdk(robot, self.variant)
        self._stall_time = settings.stall_time
        self._simulator = VendorsSimulator(robot)
        self._rate = settings.driver.rate
        self._cycle = -1
        self._battery: int | None = None
        self._buttons = self.states.fields["wireless_remote"]
        self._position = robot.posture
        self._sent = self._rival = -math.inf
        # The time since which another program's commands would have been received.
        self._linked = math.inf
        self._last = b""
        self._repeat = False

    @property
    def time(self) -> float:
        """The stamp of the newest valid state [s], or NaN before the first."""
        return self.states.time

    def wait(self, timeout: float) -> None:
        """Sleep until a state arrives, for at most `timeout` seconds."""
        self._link.wait(timeout)

    def sense(self, wall: float) -> Sensors | None:
        """Return new measurements for the controller, if any are due. Call it every few ms."""
        gate = self.gate
        states = self.states
        found = self._link.state()
        if found is not None and gate.phase == Phase.DRIVING and self._is_surplus(found, wall):
            return None
        if found is None or not states.take(found, wall):
            gate.silence(states.silence(wall), states.rejected)
            return None
        gate.state(states.time, states.step)
        if gate.phase != Phase.DRIVING:
            self._commands.echo(states.fields)
        self.remote.update(states.time, self._buttons.tobytes())
        if self.remote.damps:
            gate.on(Event.DAMP, "the remote's damping button was pressed")
        if (cycle := self._cycle_of(states.tick)) == self._cycle:
            return None
        sensors = self._simulator.sensed(states.sensors()) if states.blank else states.sensors()
        self._cycle = cycle
        self._position = sensors.position
        return sensors

    def command(self, command: Command, simulated: bool, wall: float) -> None:
        """Forward the controller's command, if the gate admits it."""
        gate = self.gate
        states = self.states
        # This happens when the controller gives up waiting for a state.
        if command.time > states.time:
            gap = max(states.silence(wall), states.step)  # The gap may have ended a moment ago.
            gate.silence(gap, states.rejected, given_up=True)
        if (first := gate.phase != Phase.DRIVING) and self._link.rival():
            self._yield(wall)
        if gate.admits(command, simulated, states.time, self._position):
            if first:
                self._commands.begin(states.time, states.fields)
            if states.blank:
                command = self._simulator.softened(command)
            self._last = self._commands.drive(command)
            self._repeat = False
            self._send(self._last, wall)

    def keep_alive(self, wall: float, sensed: bool) -> None:
        """Check for another commander, and damp or repeat if needed. Call it on every loop."""
        if (sensed or self.gate.phase != Phase.DRIVING) and self._link.rival():
            self._yield(wall)
        if self.gate.phase in DAMPED and wall - self._sent >= PERIOD / 2:
            self._send(self._commands.damp(), wall)
        elif self.gate.phase == Phase.DRIVING and sensed:
            if self._repeat:  # The vendor does not document what a motor does without commands.
                self._send(self._last, wall)
            self._repeat = True

    def joint_targets(self) -> dict[str, float]:
        """Return the new targets on rt/arm_sdk. They count only while this driver commands."""
        raw = self._link.arm_command()
        if raw is None or self.gate.phase != Phase.DRIVING:
            return {}
        return self._arm_sdk.targets(raw)

    def battery(self) -> int | None:
        """Return the battery's charge [%], or None if the robot has never said it."""
        if (charge := self._link.battery()) is not None:
            self._battery = charge
        return self._battery

    def update_ownership(self, wall: float) -> None:
        """Check periodically that the robot is free. Raise `InputError` for a wrong variant."""
        gate = self.gate
        states = self.states
        switcher = self.switcher
        if not states.silence(wall) < self._stall_time:
            self._linked = math.inf
            return
        if gate.phase in _NOT_COMMANDING:
            if problem := states.mismatch():
                raise InputError(f"--robot: {problem}.")
            switcher.poll(wall, release=gate.phase == Phase.RELEASING)
        self._linked = min(self._linked, wall)
        if switcher.name and gate.phase in _NOT_COMMANDING:
            gate.on(Event.RIVAL)
        elif wall - max(self._linked, self._rival) > QUIET and switcher.settled(wall):
            gate.on(Event.ALONE)

    def poll_ownership(self, wall: float) -> None:
        """Look for other controllers, but neither release them nor send a command."""
        self.switcher.poll(wall)
        if self._link.rival():
            self._yield(wall)

    def has_other_publisher(self, wall: float) -> bool:
        """Return whether another program has recently published a command."""
        return wall - self._rival < QUIET

    def close(self) -> None:
        """Leave the motors damped, if this driver commands them."""
        for _ in range(_EXIT_COMMANDS if self.gate.phase in COMMANDING else 0):
            if self._link.rival():
                return
            self._link.send(self._commands.damp())
            time.sleep(PERIOD)

    def _cycle_of(self, tick: float) -> int:
        """Cycles are fixed on the robot's clock, so that a late state does not delay the next."""
        return int(tick * self._rate / 1000 + 1e-6)

    def _is_surplus(self, raw: bytes, wall: float) -> bool:
        """Whether a state is of a cycle that has had one just now, and so need not be read."""
        recent = self.states.silence(wall) < 1 / self._rate
        return recent and self._cycle_of(tick_of(raw)) == self._cycle

    def _yield(self, wall: float) -> None:
        self._rival = wall
        self.gate.on(Event.RIVAL, "another program publishes commands on rt/lowcmd")

    def _send(self, raw: bytes, wall: float) -> None:
        self._link.send(raw)
        self._sent = wall
