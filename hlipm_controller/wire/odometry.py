"""The controller's estimate as an Odometry, with its covariances."""

from typing import TYPE_CHECKING

import numpy as np

from hlipm_controller.estimation.floating_base.odometry_covariance import (
    OdometryCovariance,
    SensorErrors,
)
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import BaseState, WalkState
from hlipm_controller.simulation.hardware import sensors
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import Shapes, Template, pack

if TYPE_CHECKING:
    from hlipm_controller.robot.model import Robot

EXACT = 1e-12  # The variance of an exact value. Zero would mean that it is unknown.
_COVARIANCES = ("pose_covariance", "twist_covariance")


def sensor_errors(settings: Settings) -> SensorErrors:
    """Return the simulated sensors' errors, or typical ones for a real robot."""
    scale = settings.plant.sensor_noise if settings.simulated else 1.0
    return SensorErrors(
        gyro=scale * sensors.GYRO_NOISE,
        gyro_bias=scale * sensors.GYRO_BIAS,
        accelerometer=scale * sensors.ACCELEROMETER_NOISE,
        accelerometer_bias=scale * sensors.ACCELEROMETER_BIAS,
        joint_velocity=scale * sensors.VELOCITY_NOISE,
    )


class OdometryEncoder:
    """Encodes the messages on odom. It must be called with every walk state."""

    def __init__(self, robot: "Robot", settings: Settings) -> None:
        sample = pack(layout.ODOMETRY, frame=layout.ODOM_FRAME, child=robot.root_link)
        self._template = Template(layout.ODOMETRY, sample, "pose", "twist", *_COVARIANCES)
        self._shapes = Shapes(layout.ODOMETRY)
        self._budget = None
        if settings.estimator.source == "sensors":
            height = settings.gait.com_height
            self._budget = OdometryCovariance(robot, height, sensor_errors(settings))

    def __call__(self, state: WalkState, base: BaseState, given: bytes | None = None) -> bytes:
        """`given` is the Odometry of the user's stack that `base` came from."""
        if self._budget is not None:
            pose, twist = self._budget.update(state)
        elif given is not None:
            pose, twist = (self._shapes(given).floats(given, name) for name in _COVARIANCES)
        else:
            pose = twist = EXACT * np.eye(6)
        return self._template(state.time, base.pose, base.twist, pose.ravel(), twist.ravel())
