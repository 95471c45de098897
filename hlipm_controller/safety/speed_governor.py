"""Keeps a joint under its speed limit when the whole-body QP's model no longer holds.

The QP bounds the accelerations that it plans. A leg that has lost its footing does not move as
planned, so the torque that drives a fast joint fades here, as on a motor's torque-speed curve:

    torque sign(v) <= largest torque (1 - |v| / largest speed) / (1 - FADE)
"""

from dataclasses import replace

import numpy as np

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array, Command

FADE = 0.6  # The fraction of the speed limit at which the torque begins to fade.
_OVERRUN = 1.02  # The fraction of it at which the fading has failed.
# A slower joint [rad/s], at robot.scale 1, must carry the robot at its speed limit. The QP alone
# limits it.
_SLOWEST = 15.0


class SpeedGovernor:
    """Changes only the feedforward torque, and only of a fast joint.

    Attributes:
        overrun: A hip or knee that has passed its limit all the same, if any. Its leg is then
            out of control.
    """

    def __init__(self, robot: Robot, limits_on: bool, time_scale: float) -> None:
        speed = np.maximum(robot.model.velocityLimit[6:], _SLOWEST / time_scale)
        self._per_speed = 1 / speed if limits_on else np.zeros(len(speed))
        self._effort = robot.effort_limit
        # A touchdown can spin a light foot, or a slow joint, past its limit.
        self._heavy = np.zeros(len(speed), bool)
        self._heavy[[joint for leg in robot.legs.values() for joint in leg]] = True
        self._heavy[robot.ankles] = False
        self._heavy &= speed == robot.model.velocityLimit[6:]
        self._ratio = np.zeros(len(speed))
        self.overrun: int | None = None

    def limit(self, command: Command, position: Array, velocity: Array) -> Command:
        """Return the command for joints with this measured position and velocity."""
        ratio = np.abs(velocity) * self._per_speed
        before = self._ratio
        self._ratio = ratio
        self.overrun = None
        if ratio.max() < FADE:
            return command
        # One wild sample is no overrun.
        if (overrun := self._heavy & (ratio > _OVERRUN) & (before > FADE)).any():
            self.overrun = int(overrun.argmax())
        way = np.sign(velocity)
        allowed = self._effort * (1 - ratio) / (1 - FADE)
        excess = np.maximum(way * command.torque(position, velocity) - allowed, 0.0)
        effort = np.where(ratio < FADE, command.effort, command.effort - way * excess)
        return replace(command, effort=np.clip(effort, -self._effort, self._effort))
