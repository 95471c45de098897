"""The floor under the robot: its slope from how the soles lie, and whether it is level."""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.common.rotations import yaw_of, yaw_rotation
from hlipm_controller.footsteps.footstep import LEVEL
from hlipm_controller.lipm.feedback import within
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT, Array, Vector2

_RATE = 8.0  # [1/s] at which a sole that carries the whole weight shows its slope
_STEEPEST = 0.4
_SURPRISE = 0.065  # the clamp on a sole's deviation, which a foot on its toe or on a bump exceeds
_GENTLE = 0.02  # encoder zeros can make a level floor look this steep
_DEVIATIONS = 3.0  # of the estimated tilt, which may make it look steeper still
_STEP_ERROR = 0.03  # the most height that a step gains by mistake, over its length
_LEVELLING_RATE = 5.0  # [1/s] at which a foot on a level floor returns to that floor's height


class GroundSlopeEstimator:
    """A slope is the complex number dz/dx + i dz/dy, in the odometry frame.

    The floor's is the mean of both soles', as each leg's encoders have errors of their own.
    """

    def __init__(self, robot: Robot, com_height: float) -> None:
        self._robot = robot
        self._data = robot.model.createData()
        self._slopes = {LEFT: 0j, RIGHT: 0j}
        self._lowest_stair = LEVEL * com_height
        self._height = 0.0  # of the level floor that the robot is on, or was last on [m]

    @property
    def slope(self) -> Vector2:
        """dz/dx and dz/dy."""
        slope = (self._slopes[LEFT] + self._slopes[RIGHT]) / 2
        return slope.real, slope.imag

    def update(self, q: Array, loads: dict[int, float], period: float) -> None:
        """Take the links' configuration, and the feet's fractions of the weight over `period`."""
        robot = self._robot
        pin.forwardKinematics(robot.model, self._data, q)
        for side, frame in robot.treads.items():
            axes = pin.updateFramePlacement(robot.model, self._data, frame).rotation
            normal = axes[:, 2]
            if robot.line_feet:  # it feels only the slope along it
                normal = np.cross(axes[:, 0], yaw_rotation(yaw_of(axes))[:, 1])
            x, y, z = normal.tolist()
            slope = within(-complex(x, y) / max(z, 0.5), _STEEPEST)
            gain = _RATE * period * min(max(loads[side], 0.0), 1.0) ** 2
            self._slopes[side] += gain * within(slope - self._slopes[side], _SURPRISE)

    def is_level(self, tilt_deviation: float = 0.0) -> bool:
        """Whether the slope is within what an estimate with this deviation [rad] would show."""
        return math.hypot(*self.slope) < _GENTLE + _DEVIATIONS * tilt_deviation

    def height_error(self, height: float, step_length: float, period: float) -> float:
        """How far to raise a stance foot that is estimated at this height, in `period` [m].

        Leg odometry gains or loses a little height with each step. On a level floor, a change that
        is too small for a stair is that error.
        """
        lowest_stair = max(self._lowest_stair, _STEP_ERROR * step_length)
        if abs(height - self._height) > lowest_stair or not self.is_level():
            self._height = height
        return (self._height - height) * min(_LEVELLING_RATE * period, 1.0)
