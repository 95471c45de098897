"""The plan for the CoM's height, against the inverse kinematics of the whole robot."""

import pytest
from builders import plans, robot_state
from helpers import settings

from hlipm_controller.control.walking.com_height import ComHeight
from hlipm_controller.control.walking.contact_state_machine import ContactStateMachine
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.robot.legs import HEEL_OFF_MARGIN, measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import solve_pose, standing_pose
from hlipm_controller.signals import LEFT, RIGHT

G1 = settings(robot="g1")
HEIGHT = G1.gait.com_height
ROBOT = Robot(G1)
POSE = standing_pose(ROBOT, G1)
LEGS = {side: measure_leg(ROBOT, side, POSE, HEEL_OFF_MARGIN) for side in (LEFT, RIGHT)}
CONTACTS = ContactStateMachine(G1, Gait(HEIGHT, 0.1, 0.4).omega)


def depth(plan, half_step, time=0.0):
    state = robot_state(q=POSE, com=(0.0, 0.0, HEIGHT))
    plan.update(time, state, CONTACTS, plans(time, half_step=half_step), HEIGHT, 0.0)
    return plan.depth


def straightest_knee(half_step, lowered):
    half = G1.gait.step_width / 2
    feet = (half_step, half, 0.0), (-half_step, -half, 0.0)
    q = solve_pose(ROBOT, (0.0, 0.0, HEIGHT - lowered), *feet)
    return min(q[7 + leg.knee] - leg.straightest for leg in LEGS.values())


def test_a_slow_walk_is_tall():
    assert depth(ComHeight(ROBOT, G1, LEGS), 0.1) == 0


@pytest.mark.parametrize("half_step", [0.26, 0.3, -0.28])
def test_in_a_long_stride_the_com_is_as_low_as_the_knees_need_and_hardly_lower(half_step):
    lowered = depth(ComHeight(ROBOT, G1, LEGS), half_step)
    assert lowered > 0
    assert 0 < straightest_knee(half_step, lowered) < 0.5


def test_after_a_long_stride_it_rises_so_slowly_that_the_pendulum_can_follow():
    plan = ComHeight(ROBOT, G1, LEGS)
    lowest = depth(plan, 0.3)
    depths = [depth(plan, 0.1, tick / 100) for tick in range(1, 400)]
    assert depths == sorted(depths, reverse=True)
    assert lowest - depths[40] < 0.025 * HEIGHT
    assert depths[-1] == plan.pendulum_depth == 0
