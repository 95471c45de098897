"""Converts the controller's commands to Unitree's."""

import numpy as np

from hlipm_controller.drivers.unitree.packets import COMMAND, Packet
from hlipm_controller.drivers.unitree.variants import Variant
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, Command

# kp and kd by a part of the joint's name, close to those of the vendor's deploy_real.
_HOLDING = {"waist": (300, 3), "torso": (300, 3), "shoulder": (100, 2), "elbow": (50, 2)}
_LIGHTEST = 20, 1  # The default gains, which suit a wrist.
_ENABLED = 1


class Commands:
    """Builds LowCmd_ messages, with the ankles and the waist as pitch and roll (mode_pr 0)."""

    def __init__(self, variant: Variant, settings: Settings) -> None:
        self._slots = variant.index
        self._held = np.array(variant.held, int)
        self._packet = Packet(COMMAND)
        self._brake = Packet(COMMAND)
        self._ramp_time = settings.safety.ramp_time
        self._began = 0.0
        self._found: Array | None = None
        motors = self._packet.fields["motor_cmd"]
        damped_motors = self._brake.fields["motor_cmd"]
        self._columns = [motors[name] for name in ("q", "dq", "tau", "kp", "kd")]
        used = [*variant.slots, *variant.held]
        motors["mode"][used] = damped_motors["mode"][used] = _ENABLED
        damped_motors["kd"][used] = settings.driver.damping
        for slot in variant.held:
            fitting = (gains for part, gains in _HOLDING.items() if part in variant.motors[slot])
            motors["kp"][slot], motors["kd"][slot] = next(fitting, _LIGHTEST)

    def echo(self, state: Array) -> None:
        """Copy the state's `mode_machine`, because the robot ignores commands without it."""
        for packet in (self._packet, self._brake):
            packet.fields["mode_machine"] = state["mode_machine"]

    def begin(self, time: float, state: Array) -> None:
        """Start ramping the motors that the model treats as fixed to zero, where they stay."""
        self._began = time
        self._found = state["motor_state"]["q"][self._held]

    def drive(self, command: Command) -> bytes:
        """Serialise a command that has been validated."""
        q, dq, tau, kp, kd = self._columns
        slots = self._slots
        q[slots] = command.position
        dq[slots] = command.velocity
        tau[slots] = command.effort
        kp[slots] = command.kp
        kd[slots] = command.kd
        if self._found is not None:
            fraction_remaining = min(
                max(1 - (command.time - self._began) / self._ramp_time, 0.0), 1.0
            )
            q[self._held] = fraction_remaining * np.nan_to_num(self._found, posinf=0.0, neginf=0.0)
            self._found = self._found if fraction_remaining else None
        return self._packet.write()

    def damp(self) -> bytes:
        """Serialise a damping command. With no torque and no stiffness, the robot sinks."""
        return self._brake.write()
