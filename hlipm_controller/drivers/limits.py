"""What a command must be to reach a motor. None of the controller's own checks is relied on."""

import numpy as np

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array, Command

_NAMES = "position", "velocity", "effort", "kp", "kd"
_SLACK = 1e-3  # for rounding
_STIFFEST, _THICKEST = 5000.0, 200.0  # [N m/rad] and [N m s/rad], several times a leg's
_LEAP = 0.35  # [rad] from a joint to its first target


class Limits:
    """The URDF's, and bounds on the gains."""

    def __init__(self, robot: Robot) -> None:
        model = robot.model
        self._joints = robot.joint_names
        zero = 0 * robot.posture
        speed = model.velocityLimit[6:] + _SLACK
        effort = robot.effort_limit + _SLACK
        lowest = model.lowerPositionLimit[7:]
        highest = model.upperPositionLimit[7:]
        self._low = np.array([lowest - _SLACK, -speed, -effort, zero, zero])
        self._high = np.array([highest + _SLACK, speed, effort, zero + _STIFFEST, zero + _THICKEST])
        self._values = np.empty_like(self._low)

    def breach(self, command: Command) -> str:
        """The first value that is not a number within its limits, in words, or empty."""
        values = self._values
        if command.kp is None or command.kd is None:
            return "it has no gains"
        values[0], values[1], values[2] = command.position, command.velocity, command.effort
        values[3], values[4] = command.kp, command.kd
        good = (values >= self._low) & (values <= self._high)
        if np.count_nonzero(good) == good.size:  # quicker than `all`
            return ""
        row, joint = np.argwhere(~good)[0]
        return (
            f"the {_NAMES[row]} of {self._joints[joint]} is {values[row, joint]:.4g}, and not from "
            f"{self._low[row, joint]:.3g} to {self._high[row, joint]:.3g}"
        )

    def leap(self, command: Command, position: Array) -> str:
        """For a first command: how it would throw a joint from where it is, or empty."""
        distance = np.abs(command.position - position)
        joint = int(distance.argmax())
        if distance[joint] < _LEAP:
            return ""
        return f"it would throw {self._joints[joint]} by {distance[joint]:.2f} rad"
