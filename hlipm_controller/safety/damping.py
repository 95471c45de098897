"""Joint damping: the command that is safe when the controller can no longer balance.

Position servos cannot be damped. They hold their last targets, which needs no sensor, makes no
joint jump, and keeps a standing robot on its feet.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from hlipm_controller.robot.inertia import felt_inertia
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.motor_gains import largest_kd
from hlipm_controller.safety.validation import LARGEST
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, Command, Sensors


class DampingCommand:
    """Builds damping commands, which need no contact model."""

    def __init__(self, robot: Robot, settings: Settings, pose: Array) -> None:
        model = robot.model
        felt = robot.couplings.driven * felt_inertia(robot, pose)
        self._damping = felt / settings.safety.damping_time
        self._kd = None
        if settings.motors.interface == "impedance":
            self._kd = largest_kd(robot, settings, pose)
        self._limit = robot.effort_limit
        self._range = model.lowerPositionLimit[7:], model.upperPositionLimit[7:]
        self._position = pose[7:]
        self._holds = robot.servos is not None

    def command(self, time: float, sensors: Sensors | None) -> Command:
        """Damp in the motors if they have a PD loop, or else by torque where the speed is valid."""
        still = np.zeros(len(self._limit))
        if self._holds:
            return Command(time, still, self._position, still)
        effort = still
        kp = None if self._kd is None else still
        if sensors is not None:
            known = np.abs(sensors.position) < LARGEST["position"]
            self._position = np.where(known, sensors.position, self._position).clip(*self._range)
        if sensors is not None and self._kd is None:
            speed = np.where(np.abs(sensors.velocity) < LARGEST["velocity"], sensors.velocity, 0.0)
            effort = (-self._damping * speed).clip(-self._limit, self._limit)
        return Command(time, effort, self._position, still, None, kp, self._kd)

    def partly(self, command: Command, sensors: Sensors, joints: list[int]) -> Command:
        """Return `command` with only these joints switched to damping."""
        damped = self.command(command.time, sensors)
        chosen = np.zeros(len(self._limit), bool)
        chosen[joints] = True
        mixed: dict[str, Any] = {
            name: np.where(chosen, getattr(damped, name), values)
            for name in ("effort", "position", "velocity", "kp", "kd")
            if (values := getattr(command, name)) is not None
        }
        return replace(command, **mixed)

    def remember(self, command: Command) -> None:
        """Keep a command's position target, for servos, or in case the encoders stop reporting."""
        self._position = command.position
