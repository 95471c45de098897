"""How far the estimate of the root link may be from the truth.

The Kalman filter's own covariance counts from the stance foot, so this is an error budget. Tilt and
twist have errors of a steady size. Position and yaw drift with every step.
"""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array, WalkState

_LEVELLED = 0.3  # the fraction of the IMU's tilt error that level soles leave
_TILT_LAG = 1.5  # [s] for which a gyro's bias tilts the estimate before the legs correct it
_YAW_LAG = 0.55  # [s] likewise, for the yaw: the first steps anchor what it gained
_VELOCITY_LAG = 0.075  # [s] likewise, for a false acceleration and the velocity
# What feet that sink, roll and creep add, with perfect sensors.
_ANGLE, _SPEED, _TURN_RATE = 3e-4, 1e-3, 1e-3  # [rad], [m/s], [rad/s]
_CREEP, _TWIST = 2e-4, 5e-5  # [m], [rad] a step


@dataclass(frozen=True)
class SensorErrors:
    """Standard deviations of one sample, and of a bias."""

    gyro: float
    gyro_bias: float
    accelerometer: float
    accelerometer_bias: float
    joint_velocity: float


class OdometryCovariance:
    """Follows the walk states of one run."""

    def __init__(self, robot: Robot, height: float, errors: SensorErrors) -> None:
        """`height` is that of the root link above the soles, roughly [m]."""
        self._height = height
        tilt = math.hypot(errors.accelerometer_bias / GRAVITY, errors.gyro_bias * _TILT_LAG)
        self._tilt = math.hypot(_LEVELLED * tilt, _ANGLE)
        self._yaw = math.hypot(errors.gyro_bias * _YAW_LAG, _ANGLE)
        speed = math.hypot(GRAVITY * tilt * _VELOCITY_LAG, _SPEED)
        turn_rate = math.hypot(errors.gyro, errors.gyro_bias, _TURN_RATE)
        # The joints between the root link and the IMU add their noise: J sigma^2 J'.
        model = robot.model
        q = np.r_[0, 0, 0, 0, 0, 0, 1.0, robot.posture]
        jacobian = pin.computeFrameJacobian(model, model.createData(), q, robot.imu, pin.WORLD)
        from_joints = errors.joint_velocity**2 * jacobian[:, 6:] @ jacobian[:, 6:].T
        self._twist: Array = np.diag(np.repeat([speed, turn_rate], 3) ** 2) + from_joints
        self._last: WalkState | None = None
        self._steps = 0
        self._distance = 0.0

    def update(self, state: WalkState) -> tuple[Array, Array]:
        """Of the pose in the odometry frame, and of the twist in the link's. Shapes (6, 6)."""
        last = self._last
        if last is None or state.time < last.time:
            self._last = state
            self._steps = 0
            self._distance = 0.0
        elif state.step != last.step:
            self._last = state
            self._steps = self._steps + 1
            self._distance += math.dist(state.com[:2], last.com[:2])
        # Every step errs the same way, so these grow with the count and not with its root.
        creep = _CREEP * self._steps
        yaw = math.hypot(self._yaw, _TWIST * self._steps)
        along = math.hypot(self._tilt * self._height, yaw * self._distance, creep)
        up = math.hypot(self._tilt * math.hypot(self._distance, self._height / 8), creep, _CREEP)
        return np.diag(np.square([along, along, up, self._tilt, self._tilt, yaw])), self._twist
