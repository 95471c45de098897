"""The floor's wrenches on the feet, from the measured joint torques and the model.

    M(q) a + h(q, v) - tau = J_left' f_left + J_right' f_right

The left side, low-pass filtered, is the residual of a generalised-momentum observer (De Luca and
Mattone 2003). Its rows for a leg give that foot's wrench. They lose the load along a straight
leg, so the rows of the floating base, which hold the sum of both wrenches, fill in.
"""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.common.rotations import Wrenches
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.friction import friction_torque
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT, Array

_RATE = 200.0  # [rad/s] of the filter
# How wrong a row may be. A joint's: its friction and its motor's gain. The base's: a push or a
# gantry, so it has a say only where the legs have none.
_FRICTION, _GAIN_ERROR = 0.015, 0.08  # of the torque limit, and of the torque
_OUTSIDE = 1.0  # of the weight
_AT_STOP = 0.02  # [rad]
_PRIOR = 10.0  # of the weight: only a wrench that nothing observes is drawn to zero


class MomentumObserver:
    """Starts as if the robot were at rest.

    Attributes:
        load_deviations: The standard deviation of each side's load [N].
    """

    def __init__(self, robot: Robot, height: float) -> None:
        """`height` is the CoM's, the lever that makes forces and torques comparable [m]."""
        self._robot = robot
        self._model = robot.model
        self._data = robot.model.createData()
        self._soles = robot.treads[LEFT], robot.treads[RIGHT]
        weight = robot.mass * GRAVITY * np.repeat([1.0, height], 3)
        self._row_errors = np.r_[_OUTSIDE * weight, _FRICTION * robot.effort_limit]
        lower = robot.model.lowerPositionLimit[7:]
        upper = robot.model.upperPositionLimit[7:]
        self._middle = (upper + lower) / 2
        self._range = (upper - lower) / 2 - _AT_STOP
        self._limit = robot.effort_limit
        self._driven = robot.couplings.driven
        prior = _PRIOR * weight
        if robot.line_feet:  # no joint shows the torque about the line, which can only be small
            prior[3] = weight[2] * robot.corners[0, 1] / 2
        self._prior = np.diag(np.tile(prior, 2) ** -2.0)
        self._transmission = robot.couplings.transmission if robot.couplings else None
        self._torque, self._residual = np.zeros((2, robot.model.nv))
        self.load_deviations = {LEFT: 0.0, RIGHT: 0.0}
        self._last: tuple[float, Array] | None = None
        # From the residual to both wrenches, their deviations, and the pose it awaits.
        self._gain = np.zeros((12, robot.model.nv))
        self._next_deviations = self.load_deviations
        self._pose: Array | None = None

    def update(self, time: float, q: Array, v: Array, effort: Array) -> Wrenches:
        """The wrenches for this state, and these torques since the last one."""
        self.prepare()
        last = self._last
        period, before = (math.inf, v) if last is None else (time - last[0], last[1])
        self._last = (time, v.copy())
        self._torque[6:] = self._driven * effort
        self._pose = q.copy()
        if self._robot.has_friction:
            # A servo's torque is the mean over the period, so its friction must be too.
            speed = v if self._robot.servos is None else (v + before) / 2
            self._torque[6:] -= friction_torque(self._robot, speed[6:])
        unexplained = pin.rnea(self._model, self._data, q, v, (v - before) / period) - self._torque
        self._residual -= math.expm1(-_RATE * period) * (unexplained - self._residual)
        if last is None:
            self.prepare()
        found = self._gain.dot(self._residual).tolist()
        self.load_deviations = self._next_deviations
        return {LEFT: found[:6], RIGHT: found[6:]}

    def prepare(self) -> None:
        """Work out the next update's weighted least squares, if there is time to spare.

        They are those of this update's pose, as the filtered residual lags by more than a tick.
        """
        model = self._model
        data = self._data
        q = self._pose
        self._pose = None
        if q is None:
            return
        pin.computeJointJacobians(model, data, q)
        left, right = (pin.getFrameJacobian(model, data, sole, pin.LOCAL) for sole in self._soles)
        errors = self._row_errors + _GAIN_ERROR * np.abs(self._torque)
        # A stop adds a torque of its own.
        stopped = np.abs(q[7:] - self._middle) > self._range
        errors[6:] += stopped * self._limit
        rows = np.concatenate((left, right))
        if self._transmission is not None:  # a coupling's own torque drops out of its motor's row
            rows[:, 6:] = rows[:, 6:].dot(self._transmission.T)
        rows /= errors
        covariance = np.linalg.inv(rows.dot(rows.T) + self._prior)
        self._gain = covariance.dot(rows / errors)
        if self._transmission is not None:
            self._gain[:, 6:] = self._gain[:, 6:].dot(self._transmission)
        self._next_deviations = {
            LEFT: math.sqrt(covariance[2, 2]),
            RIGHT: math.sqrt(covariance[8, 8]),
        }
