"""The limits that a command must meet to reach a motor, checked independently of the controller."""

import numpy as np

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array, Command

_NAMES = "position", "velocity", "effort", "kp", "kd"
_SLACK = 1e-3  # Tolerance for rounding errors.
# Largest kp [N m/rad] and kd [N m s/rad], several times those of a leg.
_MAX_KP, _MAX_KD = 5000.0, 200.0
_MAX_FIRST_JUMP = 0.35  # Largest distance from a joint to its first target [rad].


class Limits:
    """The URDF's joint limits, and bounds on the gains."""

    def __init__(self, robot: Robot) -> None:
        model = robot.model
        self._joints = robot.joint_names
        zero = 0 * robot.posture
        speed = model.velocityLimit[6:] + _SLACK
        effort = robot.effort_limit + _SLACK
        lowest = model.lowerPositionLimit[7:]
        highest = model.upperPositionLimit[7:]
        self._low = np.array([lowest - _SLACK, -speed, -effort, zero, zero])
        self._high = np.array([highest + _SLACK, speed, effort, zero + _MAX_KP, zero + _MAX_KD])
        self._values = np.empty_like(self._low)

    def breach(self, command: Command) -> str:
        """Describe the first value that is NaN or out of its limits, or return ""."""
        values = self._values
        if command.kp is None or command.kd is None:
            return "it has no gains"
        values[0], values[1], values[2] = command.position, command.velocity, command.effort
        values[3], values[4] = command.kp, command.kd
        good = (values >= self._low) & (values <= self._high)
        if np.count_nonzero(good) == good.size:  # This is faster than `all`.
            return ""
        row, joint = np.argwhere(~good)[0]
        return (
            f"the {_NAMES[row]} of {self._joints[joint]} is {values[row, joint]:.4g}, and not from "
            f"{self._low[row, joint]:.3g} to {self._high[row, joint]:.3g}"
        )

    def leap(self, command: Command, position: Array) -> str:
        """Describe the jump if a first command is too far from the joints, or return ""."""
        distance = np.abs(command.position - position)
        joint = int(distance.argmax())
        if distance[joint] < _MAX_FIRST_JUMP:
            return ""
        return f"it would throw {self._joints[joint]} by {distance[joint]:.2f} rad"
