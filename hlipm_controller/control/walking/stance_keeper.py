"""Keeps the feet of a standing robot where they are, relative to each other.

Errors of the model and the motors press the feet together, or shear them. The balance does not feel
such an internal wrench, but on a soft or slippery floor the feet creep under it, and the odometry
cannot see that. A slow spring between the two soles cancels it:

    torque = (J_left - J_right)' K (first offset - offset)
"""

import cmath
import math

import numpy as np
import pinocchio as pin

from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, NEVER, RIGHT, Array

_SETTLING = 2.0  # [s] of standing, after which the offset between the feet is recorded
_PERIOD = 0.02  # [s] between two updates
_LAG = 1.0  # [s] of the filter on the offset, so that the spring cannot excite the backlash
# Along x and y in weights of the robot, and about z in weights times CoM heights: the stiffness for
# each CoM height or radian, and the largest wrench.
_STIFFNESS = np.array([20.0, 20.0, 0.5])
_LARGEST = np.array([0.06, 0.06, 0.01])
_PLANAR = [0, 1, 5]


class StanceKeeper:
    """Gives the joint torques of that spring. It acts only on a robot that has stood a while."""

    def __init__(self, robot: Robot, com_height: float) -> None:
        self._robot = robot
        self._data = robot.model.createData()
        units = robot.mass * GRAVITY * np.array([1.0, 1.0, com_height])
        self._stiffness = _STIFFNESS * units / (com_height, com_height, 1.0)
        self._largest = _LARGEST * units
        self._step: int | None = None
        self._since = self._time = NEVER
        self._offset = np.zeros(3)
        self._first: Array | None = None
        self._torque: Array | None = None

    def forget(self) -> None:
        """Start again, as the feet may have been moved."""
        self._step = None

    def torque(self, time: float, state: RobotState, step: int) -> Array | None:
        """Return the torque to add [N m], if any, for a robot that stands after so many steps."""
        if step != self._step:
            self._step = step
            self._since = time
            self._time = NEVER
            self._first = self._torque = None
        if abs(time - self._since) > _SETTLING / 2 and abs(time - self._time) >= _PERIOD:
            self._update(time, state)
        return self._torque

    def _update(self, time: float, state: RobotState) -> None:
        left = state.feet[LEFT]
        right = state.feet[RIGHT]
        facing = cmath.rect(1.0, (left[3] + right[3]) / 2)
        apart = complex(left[0] - right[0], left[1] - right[1]) / facing
        offset = np.array([apart.real, apart.imag, left[3] - right[3]])
        self._offset += -math.expm1(-abs(time - self._time) / _LAG) * (offset - self._offset)
        self._time = time
        if self._first is None and abs(time - self._since) < _SETTLING:
            return
        if self._first is None:
            self._first = self._offset.copy()
        wrench = self._stiffness * (self._first - self._offset)
        fx, fy, twist = np.clip(wrench, -self._largest, self._largest).tolist()
        force = complex(fx, fy) * facing
        # The two forces form a couple, which each sole balances by half.
        couple = (apart.real * fy - apart.imag * fx) / 2
        self._torque = self._jacobian(state, LEFT).T.dot((force.real, force.imag, twist - couple))
        self._torque -= self._jacobian(state, RIGHT).T.dot((force.real, force.imag, twist + couple))

    def _jacobian(self, state: RobotState, side: int) -> Array:
        robot = self._robot
        jacobian = pin.computeFrameJacobian(
            robot.model, self._data, state.q, robot.treads[side], pin.LOCAL_WORLD_ALIGNED
        )
        return np.asarray(jacobian[_PLANAR, 6:].dot(robot.couplings.transmission.T))
