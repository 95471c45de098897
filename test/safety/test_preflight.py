"""What refuses the start, on the readings of a robot that its driver holds."""

import math
from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from helpers import settings

from hlipm_controller.control.controller import Controller
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.signals import BaseState, Order, Sensors

CHOSEN = settings(robot="g1", run__hardware=True)
ROBOT = Robot(CHOSEN)
POSE, WEIGHT = standing_pose(ROBOT, CHOSEN), 9.81 * ROBOT.mass


def readings(time, random, load):
    """Statics, from Pinocchio: each foot carries `load` of the weight."""
    model, data, count = ROBOT.model, ROBOT.model.createData(), len(ROBOT.joint_names)
    wrench = np.array([0, 0, load * WEIGHT, 0, 0, 0])
    effort = pin.computeGeneralizedGravity(model, data, POSE).copy()
    for sole in ROBOT.soles.values():
        effort -= wrench @ pin.computeFrameJacobian(model, data, POSE, sole, pin.LOCAL)
    noisy = random.normal
    return Sensors(
        time,
        noisy(POSE[7:], 1e-4),
        noisy(0, 0.02, count),
        noisy(0.002, 0.003, 3),
        noisy((0, 0, 9.81), 0.05),
        noisy(wrench, 0.5),
        noisy(wrench, 0.5),
        BaseState(POSE[:7] + noisy(0, 1e-6, 7), noisy(0, 0.01, 6)),
        noisy(effort[6:], 0.3),
    )


def answer(spoil=lambda sensors: sensors, load=0.5, **overrides):
    chosen = settings(robot="g1", run__hardware=True, **overrides)
    controller, random = Controller(ROBOT, chosen), np.random.default_rng(0)
    for tick in range(30):
        assert controller.tick(spoil(readings(tick / 100, random, load)))[0] is None
    return controller.order(Order.START)


def times(**factors):
    return lambda s: replace(s, **{k: getattr(s, k) * np.array(f) for k, f in factors.items()})


@pytest.mark.parametrize("load", [0.5, 0.3, 0.0], ids=["standing", "half held", "hanging"])
@pytest.mark.parametrize("contact", ["wrenches", "torques"])
def test_sound_sensors_are_accepted(load, contact):
    assert answer(load=load, estimator__contact=contact, estimator__source="odometry")[0]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (times(accelerometer=(1, -1, -1)), ("IMU", "axes")),
        (times(accelerometer=-1), ("IMU", "upwards")),
        (times(accelerometer=1 / 9.81), ("IMU", "not g")),
        (lambda s: replace(s, accelerometer=s.accelerometer - (0, 0, 9.81)), ("IMU", "gravity")),
        (lambda s: replace(s, accelerometer=s.accelerometer[[2, 0, 1]]), ("IMU", "axes")),
        (times(gyro=180 / math.pi), ("gyro", "degrees")),
        (times(left_wrench=-1), ("left foot's wrench", "z up")),
        (times(right_wrench=1000), ("right foot's wrench", "in N")),
        (times(left_wrench=0.1, right_wrench=0.1), ("wrench", "joint torques")),
        (lambda s: replace(s, left_wrench=np.roll(s.left_wrench, 3)), ("left foot's wrench",)),
        (times(position=180 / math.pi), ("left_hip_pitch_joint", "radians")),
        (lambda s: replace(s, position=s.position + math.tau * (s.position > 0.5)), ("knee",)),
        (lambda s: replace(s, velocity=s.velocity + 0.5), ("velocity", "rad/s")),
    ],
)
def test_a_refusal_names_the_sensor_and_the_fix(spoil, words):
    accepted, reason = answer(spoil)
    assert not accepted
    assert all(word in reason for word in words), reason


@pytest.mark.parametrize("spoil", [times(effort=-1), lambda s: replace(s, effort=None)])
def test_without_foot_sensors_the_efforts_must_be_there_and_have_the_right_sign(spoil):
    accepted, reason = answer(spoil, estimator__contact="torques")
    assert not accepted
    assert "effort" in reason


@pytest.mark.parametrize(
    "base",
    [
        lambda base: BaseState(np.r_[base.pose[:3], np.roll(base.pose[3:], 1)], base.twist),
        lambda base: BaseState(base.pose, base.twist + np.array([0.3, 0, 0, 0, 0, 0])),
    ],
    ids=["w first", "moving"],
)
def test_odometry_must_fit_the_imu_and_the_legs(base):
    accepted, reason = answer(lambda s: replace(s, base=base(s.base)), estimator__source="odometry")
    assert not accepted
    assert "odometry" in reason


@pytest.mark.parametrize("signs", [1, -1, (-1, -1, 1)], ids=["sound", "mirrored", "turned"])
def test_rocking_the_robot_over_its_feet_shows_a_gyro_that_is_the_wrong_way_round(signs):
    ankles = np.char.find(ROBOT.joint_names, "ankle_pitch") >= 0

    def rocked(sensors):
        angle, rate = 0.03 * math.sin(6 * sensors.time), 0.18 * math.cos(6 * sensors.time)
        return replace(
            sensors,
            position=sensors.position + angle * ankles,
            velocity=sensors.velocity + rate * ankles,
            gyro=(sensors.gyro - (0, rate, 0)) * signs,
        )

    accepted, reason = answer(rocked)
    assert (accepted, "gyro's axes" in reason) == (signs == 1, signs != 1)
