"""The covariance of the contact-aided Kalman filter's errors, and its measurement models.

Errors are in world axes, but for the biases and the mounting, which are in the IMU's. With R the
IMU's rotation, the link that carries it is turned by attitude - R mounting.
"""

import math
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.signals import LEFT, RIGHT, Array

ATTITUDE, VELOCITY, POSITION, GYRO_BIAS, ACCELEROMETER_BIAS, MOUNTING = (
    slice(start, start + 3) for start in range(0, 18, 3)
)
FOOTHOLDS = {LEFT: slice(18, 22), RIGHT: slice(22, 26)}  # x, y, z and yaw
DEFLECTION = slice(26, 28)  # flex and backlash
_YAW = 2
_SIZE = 28
_IDENTITY = np.eye(_SIZE)
_ABOUT_UP = pin.skew(np.array([0.0, 0.0, 1.0]))


def _by_state(*parts: tuple[slice, float | tuple[float, ...]]) -> Array:
    values = np.zeros(_SIZE)
    for states, value in parts:
        values[states] = value
    return values


# Standard deviations, in SI units.
_AT_THE_START = _by_state(
    (ATTITUDE, (0.01, 0.01, 0.0)),
    (VELOCITY, 0.03),
    (GYRO_BIAS, 0.005),
    (ACCELEROMETER_BIAS, 0.05),
    (DEFLECTION, (0.015, 0.006)),
)
_MOUNTING_ERROR = 0.03
_OVER_A_SECOND = _by_state(
    (ATTITUDE, (1e-3, 1e-3, 3e-4)),
    (VELOCITY, 0.01),
    (GYRO_BIAS, 1e-4),
    (ACCELEROMETER_BIAS, 2e-3),
    (MOUNTING, 2e-4),
)
_OVER_A_BLIND_SECOND = _by_state((ATTITUDE, 0.3), (VELOCITY, 3.0), (POSITION, 0.3))
_IMPACT_ERROR = 0.02  # of a change of velocity, which the accelerometer samples only coarsely
_SOLE_ERROR, _SOLE_YAW_ERROR = 0.002, 0.004  # by the encoders, at robot.scale 1
# Of a sole on a level floor, as a mean over one second. One that carries all the weight bends more.
_LEVEL_ERROR = {1: 0.01, 2: 0.003}
_SWAY = 0.03  # of a hanging robot's velocity, likewise
_OUTLIER = 3.0  # standard deviations from which a sole's error is put down to a slip


class Measurement(NamedTuple):
    """residual = jacobian correction + noise of this variance."""

    jacobian: Array
    residual: Array
    variance: Array


class Sole(NamedTuple):
    """Where the encoders put a sole.

    Attributes:
        pose: In the world.
        lever: From the IMU to it [m].
        give: How its x, y, z and yaw change with the flex and the backlash, shape (4, 2).
    """

    pose: pin.SE3
    lever: Array
    give: Array


class ErrorCovariance:
    """Propagate it, gather this period's measurements from it, and update it with them."""

    def __init__(self, rotation: Array, scale: float) -> None:
        """`rotation` is the IMU's at the start. `scale` is `robot.scale`."""
        self._sole_variance = np.array([_SOLE_ERROR * scale] * 3 + [_SOLE_YAW_ERROR]) ** 2
        self._link_turn = _IDENTITY[ATTITUDE].copy()
        self._link_turn[:, MOUNTING] = -rotation
        # The IMU tilts with its mounting. A turn of that about the vertical would never show.
        factor = np.diag(_AT_THE_START)
        up = rotation[2]
        factor[MOUNTING, MOUNTING] = _MOUNTING_ERROR * (np.eye(3) - np.outer(up, up))
        factor[ATTITUDE, MOUNTING] = rotation @ factor[MOUNTING, MOUNTING]
        self._covariance = factor @ factor.T

    def propagate(self, rotation: Array, velocity_change: Array, period: float) -> None:
        """Over `period` [s], in which the specific force added `velocity_change` [m/s]."""
        self._link_turn[:, MOUNTING] = -rotation
        transition = _IDENTITY.copy()
        transition[ATTITUDE, GYRO_BIAS] = -period * rotation
        transition[VELOCITY, ACCELEROMETER_BIAS] = -period * rotation
        transition[VELOCITY, ATTITUDE] = pin.skew(-velocity_change)
        transition[POSITION, VELOCITY] = period * _IDENTITY[:3, :3]
        self._transform(transition)
        x, y, z = velocity_change.tolist()
        noise = period * _OVER_A_SECOND**2
        noise[VELOCITY] += (_IMPACT_ERROR * math.hypot(x, y, z - GRAVITY * period)) ** 2
        self._covariance += np.diag(noise)

    def add_gap(self, gap: float) -> None:
        """Allow for this time without samples [s]."""
        self._covariance += np.diag((min(gap, 1.0) * _OVER_A_BLIND_SECOND) ** 2)

    def add_doubt(self, deviation: float) -> None:
        """Allow for a change of velocity that was assumed, and not measured [m/s]."""
        self._covariance[VELOCITY, VELOCITY] += deviation**2 * _IDENTITY[:3, :3]

    def add_slip(self, side: int, variances: Array) -> None:
        """Allow for a foothold that may have moved."""
        self._covariance[FOOTHOLDS[side], FOOTHOLDS[side]] += np.diag(variances)

    def plant(self, side: int, sole: Sole) -> None:
        """Give a new foothold the error of this sole."""
        transition = _IDENTITY.copy()
        transition[FOOTHOLDS[side]] = self._sole_jacobian(sole)
        self._transform(transition)
        self.add_slip(side, self._sole_variance)

    def count_from(self, side: int, sole: Sole, velocity: Array) -> None:
        """Take this foothold's position and the IMU's yaw as exact.

        Nothing observes them. Left uncertain, they would make the whole robot jump in the odometry
        frame whenever a bias is corrected. The foothold's yaw would not do, as a foot still turns
        a little after it lands.
        """
        shared = np.zeros((_SIZE, 4))  # how each error follows from a shift and a turn of the world
        shared[ATTITUDE, 3] = 0.0, 0.0, 1.0
        shared[VELOCITY, 3] = _ABOUT_UP.dot(velocity)
        shared[POSITION] = np.c_[np.eye(3), _ABOUT_UP.dot(-sole.lever)]
        shared[FOOTHOLDS[LEFT]] = shared[FOOTHOLDS[RIGHT]] = np.eye(4)
        transition = _IDENTITY.copy()
        start = FOOTHOLDS[side].start
        transition[:, [start, start + 1, start + 2, _YAW]] -= shared
        self._transform(transition)

    def tilt_deviation(self) -> float:
        """Of the IMU's link [rad]."""
        tilt = self._link_turn[:2]
        return math.sqrt(max(np.vdot(tilt.dot(self._covariance), tilt), 0.0))

    def on_foothold(self, side: int, sole: Sole, error: Array) -> Measurement:
        """A sole lies on its foothold. An outlier moves the foothold instead, by Huber's weight."""
        jacobian = self._sole_jacobian(sole)
        jacobian[:, FOOTHOLDS[side]] = -_IDENTITY[:4, :4]
        expected = (jacobian.dot(self._covariance) * jacobian).sum(axis=1) + self._sole_variance
        excess = np.abs(error) * np.sqrt(expected) / _OUTLIER - expected
        self.add_slip(side, np.maximum(excess, 0.0))
        return Measurement(jacobian, -error, self._sole_variance)

    def level(self, vectors: list[Array], feet: int, period: float) -> Measurement:
        """These unit vectors are horizontal, on a robot with so many feet down."""
        x, y, z = np.array(vectors).T
        jacobian = np.outer(y, self._link_turn[0]) - np.outer(x, self._link_turn[1])
        return Measurement(jacobian, -z, np.full(len(z), _LEVEL_ERROR[feet] ** 2 / period))

    def at_rest(self, velocity: Array, period: float) -> Measurement:
        """A hanging robot is still, on average."""
        return Measurement(_IDENTITY[VELOCITY], -velocity, np.full(3, _SWAY**2 / period))

    def update(self, measurements: list[Measurement]) -> Array:
        """Returns the correction of the state."""
        jacobian, residual, variance = map(np.concatenate, zip(*measurements, strict=True))
        cross = jacobian.dot(self._covariance)
        gain = np.linalg.solve(cross.dot(jacobian.T) + np.diag(variance), cross).T
        covariance = self._covariance - gain.dot(cross)
        self._covariance = (covariance + covariance.T) / 2
        return np.asarray(gain.dot(residual))

    def _transform(self, transition: Array) -> None:
        self._covariance = transition.dot(self._covariance).dot(transition.T)

    def _sole_jacobian(self, sole: Sole) -> Array:
        """From the errors to those of a sole's position and yaw.

        The mounting is left out, as the encoders' own errors would pull it to a wrong value. So
        whoever corrects the mounting must move the IMU, so that the soles stay where they are.
        """
        jacobian = np.empty((4, _SIZE))
        jacobian[:3] = _IDENTITY[POSITION] - pin.skew(sole.lever).dot(_IDENTITY[ATTITUDE])
        jacobian[3] = _IDENTITY[ATTITUDE][2]
        jacobian[:, DEFLECTION] = sole.give
        return jacobian
