"""The footsteps to a goal, against the checks on a user's footsteps."""

import math

import numpy as np
import pytest
from builders import ROMEO
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.footsteps.footstep import first_refusal, starting_feet
from hlipm_controller.planning.footsteps.goal_planner import GoalFootstepPlanner
from hlipm_controller.signals import LEFT, RIGHT

ROBOTS = [ROMEO, settings(robot="g1")]


def steps_to(goal, stance=RIGHT):
    planner = GoalFootstepPlanner(ROMEO.gait, ROMEO.limits, goal)
    return planner.steps(starting_feet(ROMEO)[stance], 0.0, 1000)


@given(st.sampled_from(ROBOTS), st.floats(-3, 3), st.floats(-3, 3), st.floats(-7, 7))
def test_the_steps_to_any_goal_are_within_the_limits_and_end_there(chosen, x, y, yaw):
    feet = starting_feet(chosen)
    planner = GoalFootstepPlanner(chosen.gait, chosen.limits, (x, y, yaw))
    steps = planner.steps(feet[RIGHT], 0.0, 1000)
    assert len(steps) < planner.most_steps(feet[RIGHT])
    assert first_refusal(chosen, feet, steps) is None
    assert sum(step.place for step in [feet[RIGHT], *steps][-2:]) / 2 == pytest.approx(
        complex(x, y), abs=1e-6
    )
    assert math.remainder(steps[-1].yaw - yaw, math.tau) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("goal", [(1.0, 0.3, 0.5), (-0.2, 0.1, -1.0), (-2.0, 1.0, 3.0)])
def test_a_mirrored_goal_gets_mirrored_steps(goal):
    x, y, yaw = goal
    mirrored = np.array(steps_to((x, -y, -yaw), LEFT)) * (-1, 1, -1, 1, -1)
    assert mirrored == pytest.approx(np.array(steps_to(goal)))


def test_it_faces_a_far_goal_and_steps_sideways_to_a_near_one():
    assert max(step.yaw for step in steps_to((0.0, 3.0, 0.0))) > 1.5
    assert {step.yaw for step in steps_to((0.0, 0.2, 0.0))} == {0.0}
