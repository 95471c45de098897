"""A fall that cannot be caught is damped early, and the joints keep their speed limits."""

import numpy as np
import pytest
from builders import HEIGHT, OMEGA, ZERO, robot_state, standing_robot
from helpers import settings

from hlipm_controller.robot.model import Robot
from hlipm_controller.safety.fall_detector import FallDetector
from hlipm_controller.safety.speed_governor import SpeedGovernor
from hlipm_controller.signals import LEFT, RIGHT, Command

STILL = (*ZERO, 0.0)


def verdicts(state, seconds):
    detector = FallDetector(HEIGHT)
    return [detector.update(time, state, RIGHT) for time in np.arange(0, seconds, 0.01)]


def test_a_dcm_beyond_every_step_is_a_fall_and_a_hard_push_is_none():
    assert "no step can catch" in verdicts(robot_state((0, 0, 1.5 * HEIGHT * OMEGA, 0)), 0.05)[-1]
    assert not any(verdicts(robot_state((0, 0, 0.8 * HEIGHT * OMEGA, 0)), 1))


def test_a_stance_foot_that_shoots_away_is_a_fall_and_an_impact_is_none():
    state = robot_state(foot_velocities={LEFT: STILL, RIGHT: (5.0, 0.0, 0.0)})
    assert "lost its footing" in verdicts(state, 0.05)[-1]
    assert not any(verdicts(state, 0.015))
    assert not any(verdicts(robot_state(foot_velocities={LEFT: (6.0, 0, 0), RIGHT: STILL}), 1))


@pytest.mark.parametrize("way", [-1, 1])
def test_a_free_joint_at_full_torque_ends_at_its_speed_limit(way):
    robot = Robot(settings(robot="g1"))
    governor = SpeedGovernor(robot, True, 1.0)
    zero = np.zeros(len(robot.joint_names))
    command = Command(0.0, way * robot.effort_limit, zero, zero)
    speed = zero.copy()
    for _ in range(2000):
        speed += 0.001 * governor.limit(command, zero, speed).effort / 0.05
    assert way * speed == pytest.approx(robot.model.velocityLimit[6:], rel=0.01)


def test_a_slow_joint_keeps_its_torque_at_its_speed_limit():
    robot, pose, _ = standing_robot()
    speed = np.minimum(robot.model.velocityLimit[6:], 8.0)
    command = Command(0.0, robot.effort_limit, pose[7:], speed)
    assert SpeedGovernor(robot, True, 1.0).limit(command, pose[7:], speed) is command


def test_a_knee_that_passes_its_limit_is_an_overrun_and_one_wild_sample_is_none():
    robot = Robot(settings(robot="g1"))
    knee = robot.joint_names.index("left_knee_joint")
    zero = np.zeros(len(robot.joint_names))
    limit = np.where(np.arange(len(zero)) == knee, robot.model.velocityLimit[6:], 0.0)
    for ratios, overrun in (((0.9, 1.05), knee), ((0.2, 3.0), None), ((0.9, 0.99), None)):
        governor = SpeedGovernor(robot, True, 1.0)
        for ratio in ratios:
            governor.limit(Command(0.0, zero, zero, zero), zero, ratio * limit)
        assert governor.overrun == overrun
