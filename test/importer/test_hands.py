"""The importer finds the hands by the robot's build."""

import pytest
from helpers import settings

from hlipm_controller.errors import InputError
from hlipm_controller.importer.hands import find_hands
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT


@pytest.mark.parametrize("name", ["romeo", "talos", "g1"])
def test_it_finds_the_hands_beside_heads_and_grippers(name):
    chosen = settings(robot=name)
    assert find_hands(Robot(chosen)) == {LEFT: chosen.hands.left, RIGHT: chosen.hands.right}


def test_a_robot_whose_arms_are_locked_has_none():
    arms = [name for name in Robot(settings(robot="g1")).upper_joints if "waist" not in name]
    chosen = settings(robot="g1", robot__locked_joints=arms, hands__left="", hands__right="")
    assert find_hands(Robot(chosen)) == {}


def test_a_hand_must_have_an_arm():
    with pytest.raises(InputError, match=r'hands\.left: "torso" has no arm'):
        Robot(settings(hands__left="torso"))


def test_only_the_paper_keeps_romeos_arms_stretched_out():
    shoulder = Robot(settings()).joint_names.index("LShoulderPitch")
    assert Robot(settings()).posture[shoulder] > 1.4
    assert Robot(settings("paper")).posture[shoulder] == 0
