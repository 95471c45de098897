"""Our commands as the vendor's."""

import numpy as np

from hlipm_controller.drivers.unitree.packets import COMMAND, Packet
from hlipm_controller.drivers.unitree.variants import Variant
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, Command

# kp and kd by a part of a joint's name, near those of the vendor's deploy_real.
_HOLDING = {"waist": (300, 3), "torso": (300, 3), "shoulder": (100, 2), "elbow": (50, 2)}
_LIGHTEST = 20, 1  # for a wrist
_ENABLED = 1


class Commands:
    """Makes LowCmd_, with ankles and waist as pitch and roll (mode_pr 0)."""

    def __init__(self, variant: Variant, settings: Settings) -> None:
        self._slots = variant.index
        self._held = np.array(variant.held, int)
        self._packet = Packet(COMMAND)
        self._brake = Packet(COMMAND)
        self._ramp_time = settings.safety.ramp_time
        self._began = 0.0
        self._found: Array | None = None
        motors = self._packet.fields["motor_cmd"]
        brakes = self._brake.fields["motor_cmd"]
        self._columns = [motors[name] for name in ("q", "dq", "tau", "kp", "kd")]
        used = [*variant.slots, *variant.held]
        motors["mode"][used] = brakes["mode"][used] = _ENABLED
        brakes["kd"][used] = settings.driver.damping
        for slot in variant.held:
            fitting = (gains for part, gains in _HOLDING.items() if part in variant.motors[slot])
            motors["kp"][slot], motors["kd"][slot] = next(fitting, _LIGHTEST)

    def echo(self, state: Array) -> None:
        """The robot follows only commands that repeat its `mode_machine`."""
        for packet in (self._packet, self._brake):
            packet.fields["mode_machine"] = state["mode_machine"]

    def begin(self, time: float, state: Array) -> None:
        """From here, the motors that the model takes as fixed go to zero, and stay there."""
        self._began = time
        self._found = state["motor_state"]["q"][self._held]

    def drive(self, command: Command) -> bytes:
        """A command that has been checked."""
        q, dq, tau, kp, kd = self._columns
        slots = self._slots
        q[slots] = command.position
        dq[slots] = command.velocity
        tau[slots] = command.effort
        kp[slots] = command.kp
        kd[slots] = command.kd
        if self._found is not None:
            left = min(max(1 - (command.time - self._began) / self._ramp_time, 0.0), 1.0)
            q[self._held] = left * np.nan_to_num(self._found, posinf=0.0, neginf=0.0)
            self._found = self._found if left else None
        return self._packet.write()

    def damp(self) -> bytes:
        """No torque and no stiffness: the robot sinks."""
        return self._brake.write()
