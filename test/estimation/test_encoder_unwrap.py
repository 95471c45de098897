"""A continuous joint's encoder, against the angle that it was wrapped from."""

import math

import numpy as np
import pytest
from builders import ROMEO, sensors, standing_robot

from hlipm_controller.estimation.encoder_unwrap import EncoderUnwrapper
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Command

NAME = "LWristRoll"
ROBOT = Robot(
    ROMEO,
    standing_robot()[0].urdf.replace(f'"{NAME}" type="revolute"', f'"{NAME}" type="continuous"'),
)
WRAPS = np.array(ROBOT.joint_names) == NAME


@pytest.mark.parametrize("lowest", [0.0, -math.pi, 3 * math.pi])
def test_a_random_walk_over_many_turns_is_recovered(lowest):
    unwrapper = EncoderUnwrapper(ROBOT)
    for angle in np.cumsum(np.random.default_rng(0).uniform(-1, 2, 50)):
        true = ROBOT.posture + WRAPS * angle
        wrapped = np.where(WRAPS, (true - lowest) % math.tau + lowest, true)
        assert unwrapper.read(sensors(position=wrapped)).position == pytest.approx(true)


def test_a_command_returns_to_the_encoders_turn_with_no_spring_on_that_joint():
    unwrapper = EncoderUnwrapper(ROBOT)
    wrapped = ROBOT.posture + WRAPS * math.tau
    position = unwrapper.read(sensors(position=wrapped)).position
    ones = np.ones(len(position))
    sent = unwrapper.send(Command(0.0, ones, position, ones, kp=ones, kd=ones))
    assert sent.position == pytest.approx(wrapped)
    assert np.array_equal(sent.kp, ~WRAPS)


def test_a_joint_with_stops_is_never_unwrapped():
    position = ROBOT.posture + math.tau
    found = EncoderUnwrapper(ROBOT).read(sensors(position=position)).position
    assert np.array_equal(found[~WRAPS], position[~WRAPS])
