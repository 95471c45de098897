"""The covariances of odom and of the simulated IMU, against the real errors of seeded runs."""

import numpy as np
import pinocchio as pin
import pytest
from helpers import settings
from rosbags.typesys import Stores, get_typestore

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import BaseState
from hlipm_controller.simulation.direct import walk
from hlipm_controller.simulation.simulator import Simulator
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import pack
from hlipm_controller.wire.messages import Encoder
from hlipm_controller.wire.odometry import OdometryEncoder

STORE = get_typestore(Stores.ROS2_JAZZY)


def scores(chosen):
    """Each sample's error over the deviation that odom claims: of the pose, then of the twist."""
    encode, rows = OdometryEncoder(Robot(chosen), chosen), []

    def compare(frame):
        if frame.state is not None:
            message = STORE.deserialize_cdr(encode(frame.state, frame.base), layout.ODOMETRY)
            claimed = np.r_[message.pose.covariance[::7], message.twist.covariance[::7]]
            rows.append([claimed, None])
        if frame.truth is not None and frame.sensors is not None and rows:
            base = frame.walker.controller.base
            seen, true = pin.XYZQUATToSE3(base.pose), pin.XYZQUATToSE3(frame.truth.base_pose)
            turn = pin.log3(seen.rotation @ true.rotation.T)
            twist = base.twist - frame.truth.base_twist
            rows[-1][1] = np.r_[seen.translation - true.translation, turn, twist]

    assert walk(chosen, [compare])["outcome"] == "completed"
    return np.array([error / np.sqrt(claimed) for claimed, error in rows if error is not None])


def test_odom_claims_about_the_error_that_it_has():
    commands = ([0, 0.25, 0, 0], [0, 0.1, 0.05, 0.3], [0, -0.15, 0, 0], [0, 0.2, 0, -0.2])
    runs = [
        settings(
            plant__kind="mujoco",
            plant__sensor_noise=1 + seed % 2,
            plant__seed=seed,
            run__duration=2.5,
            run__commands=command,
        )
        for seed, command in enumerate(commands)
    ]
    found = np.vstack([scores(chosen) for chosen in runs])
    spread = np.sqrt(np.mean(found**2, axis=0))
    assert (spread > 1 / 3).all() and (spread < 1.6).all(), spread
    assert np.mean(np.abs(found) < 3) > 0.98


def test_the_covariance_of_the_users_odometry_is_passed_on():
    chosen, states = settings(estimator__source="odometry", run__duration=0.01), []
    walk(chosen, [lambda frame: states.append(frame.state)])
    given = pack(layout.ODOMETRY, pose_covariance=np.arange(36), twist_covariance=np.ones(36))
    raw = OdometryEncoder(Robot(chosen), chosen)(
        states[0], BaseState(np.ones(7), np.ones(6)), given
    )
    message = STORE.deserialize_cdr(raw, layout.ODOMETRY)
    assert (message.pose.covariance[35], message.twist.covariance.sum()) == (35, 36)


@pytest.mark.parametrize("noise", [0.5, 2])
def test_the_imu_claims_the_error_that_it_has_with_its_bias(noise):
    robot = Robot(settings())
    exact, errors = Simulator(robot, settings()).sense(), []
    for seed in range(60):
        chosen = settings(plant__sensor_noise=noise, plant__seed=seed)
        sensors = Simulator(robot, chosen).sense()
        errors.append((sensors.gyro - exact.gyro, sensors.accelerometer - exact.accelerometer))
    message = STORE.deserialize_cdr(Encoder(robot, chosen).sensors(sensors)[1], layout.IMU_MESSAGE)
    claimed = message.angular_velocity_covariance, message.linear_acceleration_covariance
    for matrix, variance in zip(claimed, np.mean(np.square(errors), axis=(0, 2)), strict=True):
        assert matrix == pytest.approx(variance * np.eye(3).ravel(), rel=0.25)
