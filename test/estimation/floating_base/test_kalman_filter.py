"""The base's filter on made-up readings whose truth is known, and on the plant."""

import numpy as np
import pinocchio as pin
import pytest
from helpers import settings
from rig import AS_SOLD

from hlipm_controller.estimation.state_estimator import StateEstimator
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.signals import Sensors
from hlipm_controller.simulation.direct import walk
from hlipm_controller.simulation.hardware.drivetrain import draw_drivetrain

CHOSEN = settings(robot="g1")
G1 = Robot(CHOSEN)


@pytest.mark.parametrize("seed", range(4))
def test_a_still_robot_stays_put_whatever_the_biases_the_mounting_and_the_speeds_offsets(seed):
    random, state_estimator = np.random.default_rng(seed), StateEstimator(G1, CHOSEN)
    position = standing_pose(G1, CHOSEN)[7:]
    mounting = pin.exp3(np.r_[random.uniform(-0.035, 0.035, 2), 0.0])
    gyro_bias, speed_offset = random.uniform(-0.01, 0.01, 3), random.uniform(-0.03, 0.03, 29)
    wrench, poses = np.array([0, 0, 9.81 * G1.mass / 2, 0, 0, 0]), []
    for tick in range(2000):
        gyro = gyro_bias + random.normal(0, 0.005, 3)
        force = np.array([0, 0, 9.81]) @ mounting + random.normal(0, 0.03, 3)
        state_estimator.update(
            Sensors(tick / 100, position, speed_offset, gyro, force, wrench, wrench)
        )
        poses.append(pin.XYZQUATToSE3(state_estimator.state.base().pose))
    estimator = state_estimator.base
    assert np.linalg.norm(poses[-1].translation - poses[100].translation) < 0.004
    assert np.linalg.norm(pin.log3(poses[-1].rotation)[:2]) < 0.003
    assert estimator.gyro_bias == pytest.approx(gyro_bias, abs=1e-3)
    assert np.linalg.norm(pin.log3(estimator.mounting.T @ mounting)) < 0.005


def test_the_covariance_stays_positive_through_gaps_and_flights():
    random, state_estimator = np.random.default_rng(0), StateEstimator(G1, CHOSEN)
    position, time = standing_pose(G1, CHOSEN)[7:], 0.0
    for _ in range(600):
        time += random.choice([0.002, 0.01, 0.5], p=[0.5, 0.48, 0.02])
        left, right = (np.eye(6)[2] * random.choice([0, 30, 330]) for _ in range(2))
        force = np.array([0, 0, 9.81]) + random.normal(0, 3, 3)
        moved = position + random.normal(0, 0.01, 29)
        state_estimator.update(
            Sensors(time, moved, 0 * moved, random.normal(0, 0.5, 3), force, left, right)
        )
        assert np.isfinite(state_estimator.state.q).all()
    assert np.linalg.eigvalsh(state_estimator.base._covariance._covariance).min() > -1e-12


@pytest.mark.parametrize("slope", [0.0, 0.08])
def test_on_gears_it_finds_their_give_and_odom_climbs_only_a_real_slope(slope):
    faults = {"plant__drivetrain": 1, "plant__imperfection": 1, "plant__kind": "mujoco"}
    run = {"run__commands": [0.4, 0.5, 0, 0], "run__duration": 5, "plant__slope": slope}
    chosen, frames = settings(robot="g1", **AS_SOLD, **faults, **run), []
    assert (
        walk(chosen, [lambda frame: frame.truth and frames.append(frame)])["outcome"] == "completed"
    )
    controller, true = frames[-1].walker.controller, frames[-1].simulator.q
    assert true[0] > 1.5
    assert controller.base.pose[2] == pytest.approx(true[2], abs=0.02 if slope else 0.005)
    assert np.hypot(*controller.base.pose[:2]) == pytest.approx(np.hypot(*true[:2]), rel=0.02)
    gears, (flex, backlash) = (
        draw_drivetrain(G1, chosen.plant),
        controller._estimator.deflection.parameters,
    )
    assert flex == pytest.approx(gears.flex[:12].mean(), rel=0.5)
    assert backlash == pytest.approx(gears.backlash[:12].mean(), rel=0.5)
