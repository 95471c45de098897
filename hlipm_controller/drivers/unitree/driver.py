"""The driver's quick half: states in, commands out, and the guard between them."""

import math
import time

from hlipm_controller.drivers.command_gate import DAMPED, CommandGate, Event, Phase
from hlipm_controller.drivers.limits import Limits
from hlipm_controller.drivers.unitree.commands import Commands
from hlipm_controller.drivers.unitree.link import Link
from hlipm_controller.drivers.unitree.remote import Remote
from hlipm_controller.drivers.unitree.states import States
from hlipm_controller.drivers.unitree.switcher import Switcher
from hlipm_controller.drivers.unitree.unitree_mujoco import VendorsSimulator
from hlipm_controller.drivers.unitree.variants import identify
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Command, Sensors

QUIET = 1.0  # [s] without another's command, after which the robot counts as free
PERIOD = 0.002  # [s] of the robot's own rate
_FAREWELL = 50  # damping commands on the way out, as the robot listens with best effort
_ASKING = Phase.LISTENING, Phase.OCCUPIED, Phase.RELEASING, Phase.FREE


class Driver:
    """`wall` is always this host's monotonic time [s]."""

    def __init__(self, robot: Robot, settings: Settings, link: Link) -> None:
        self.variant = identify(robot, settings.driver.variant)
        self.guard = CommandGate(Limits(robot), settings.stall_time)
        self.states = States(self.variant)
        self.remote = Remote(settings.limits, settings.driver.stick_share)
        self.switcher = Switcher(link)
        self._link = link
        self._commands = Commands(self.variant, settings)
        self._stall_time = settings.stall_time
        self._simulator = VendorsSimulator(robot)
        self._period = 1 / settings.driver.rate - 3e-4  # ticks are whole milliseconds
        self._buttons = self.states.fields["wireless_remote"]
        self._position = robot.posture
        self._passed = self._sent = self._rival = -math.inf
        self._linked = math.inf  # since when a rival would have been heard
        self._last = b""
        self._repeat = False

    def sense(self, wall: float) -> Sensors | None:
        """New measurements for the controller, if any are due. Call it every few ms."""
        guard = self.guard
        states = self.states
        found = self._link.state()
        if found is None or not states.take(found, wall):
            guard.silence(states.silence(wall), states.rejected)
            return None
        guard.state(states.time, states.step)
        if guard.phase != Phase.DRIVING:
            self._commands.echo(states.fields)
        self.remote.update(states.time, self._buttons.tobytes())
        if self.remote.damps:
            guard.on(Event.DAMP, "the remote's damping button was pressed")
        if states.time - self._passed < self._period:
            return None
        sensors = self._simulator.sensed(states.sensors()) if states.blank else states.sensors()
        self._passed = states.time
        self._position = sensors.position
        return sensors

    def command(self, command: Command, simulated: bool, wall: float) -> None:
        """Send the controller's command on, if the guard admits it."""
        guard = self.guard
        states = self.states
        if command.time > states.time:  # as when the controller gives up waiting for a state
            gap = max(states.silence(wall), states.step)  # which may have ended a moment ago
            guard.silence(gap, states.rejected, given_up=True)
        if (first := guard.phase != Phase.DRIVING) and self._link.rival():
            self._yield(wall)
        if guard.admits(command, simulated, states.time, self._position):
            if first:
                self._commands.begin(states.time, states.fields)
            if states.blank:
                command = self._simulator.softened(command)
            self._last = self._commands.drive(command)
            self._repeat = False
            self._send(self._last, wall)

    def keep(self, wall: float, sensed: bool) -> None:
        """On every turn of the loop: look for a rival, and send what the controller does not."""
        if self._link.rival():
            self._yield(wall)
        if self.guard.phase in DAMPED and wall - self._sent >= PERIOD / 2:
            self._send(self._commands.damp(), wall)
        elif self.guard.phase == Phase.DRIVING and sensed:
            if self._repeat:  # the vendor does not say what a motor does without commands
                self._send(self._last, wall)
            self._repeat = True

    def look_round(self, wall: float) -> None:
        """Now and then: is it the right robot, and is it free? Raises for a wrong variant."""
        guard = self.guard
        states = self.states
        switcher = self.switcher
        if not states.silence(wall) < self._stall_time:
            self._linked = math.inf
            return
        if guard.phase in _ASKING:
            if problem := states.mismatch():
                raise InputError(f"--robot: {problem}.")
            switcher.poll(wall, release=guard.phase == Phase.RELEASING)
        self._linked = min(self._linked, wall)
        if switcher.name and guard.phase in _ASKING:
            guard.on(Event.RIVAL)
        elif wall - max(self._linked, self._rival) > QUIET and switcher.settled(wall):
            guard.on(Event.ALONE)

    def listen(self, wall: float) -> None:
        """In place of `keep` and `look_round`, for a check."""
        self.switcher.poll(wall)
        if self._link.rival():
            self._yield(wall)

    def crowded(self, wall: float) -> bool:
        """Whether someone else has published a command lately."""
        return wall - self._rival < QUIET

    def close(self) -> None:
        """Leave the motors damped, if they are ours."""
        for _ in range(_FAREWELL * (self.guard.phase in (Phase.DRIVING, *DAMPED))):
            if self._link.rival():
                return
            self._link.send(self._commands.damp())
            time.sleep(PERIOD)

    def _yield(self, wall: float) -> None:
        self._rival = wall
        self.guard.on(Event.RIVAL, "another program publishes commands on rt/lowcmd")

    def _send(self, raw: bytes, wall: float) -> None:
        self._link.send(raw)
        self._sent = wall
