"""The replanned swing: its clearance, its touchdown, and its search for the ground."""

import math

import numpy as np
import pytest
from builders import ROMEO, WIDTH, axis_plan, standing_state, step_plan, walk_state
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.planning.swing.replanning import ReplanningSwing

GAIT = ROMEO.gait
TOUCHDOWN = 0.42 - GAIT.double_support / 2


def plan(swing, time=0.0, **changes):
    return swing.plan(walk_state(time), step_plan(time, **changes), axis_plan(time))


@given(st.floats(-0.3, 0.4), st.floats(0.27, 0.7), st.floats(-0.3, 0.3))
def test_the_foot_clears_the_floor_and_meets_its_foothold_at_the_landing_speed(x, switch, yaw):
    path = plan(ReplanningSwing(ROMEO), landing_x=x, residual_time=switch, landing_yaw=yaw)
    touchdown = switch - GAIT.double_support / 2
    position, velocity, _ = np.transpose(path.sample(touchdown))
    assert position == pytest.approx((x, WIDTH, 0, yaw), abs=1e-9)
    assert velocity == pytest.approx((0, 0, -GAIT.landing_speed, 0), abs=1e-9)
    heights = [path.sample(time)[2][0] for time in np.linspace(0.0, touchdown, 60)]
    assert min(heights) > -1e-9
    assert max(heights) == pytest.approx(GAIT.step_height, rel=0.03)


def test_a_hurried_foot_is_lifted_less():
    path = plan(ReplanningSwing(ROMEO), residual_time=0.16)
    assert 0 < max(path.sample(time)[2][0] for time in np.linspace(0, 0.14)) < GAIT.step_height / 2


def test_the_foot_stays_down_during_the_double_support():
    path = plan(ReplanningSwing(ROMEO))
    assert np.allclose(
        path.sample(GAIT.double_support - 1e-6), np.c_[[0, WIDTH, 0, 0], [[0, 0]] * 4]
    )


def test_a_foot_that_finds_no_ground_goes_straight_down_and_faster():
    path = plan(ReplanningSwing(ROMEO))
    x, y, z, _ = np.array([path.sample(TOUCHDOWN + late) for late in (0.01, 0.04, 0.2)]).swapaxes(
        0, 1
    )
    assert np.allclose([x[:, 0], y[:, 0]], [[0.1], [WIDTH]])
    assert -GAIT.landing_speed > z[0, 1] > z[1, 1] > z[2, 1]


def test_just_before_touchdown_a_new_foothold_is_ignored():
    swing = ReplanningSwing(ROMEO)
    plan(swing)
    assert plan(swing, 0.38, landing_x=0.3).sample(TOUCHDOWN)[0][0] == pytest.approx(0.1)


def test_the_foot_turns_the_short_way_round():
    path = plan(ReplanningSwing(ROMEO), landing_yaw=0.1 - math.tau)
    assert path.sample(TOUCHDOWN)[3][0] == pytest.approx(0.1)


def test_a_planner_that_resumes_continues_the_other_ones_path():
    first, second = plan(ReplanningSwing(ROMEO)), ReplanningSwing(ROMEO)
    second.resume(first)
    assert np.allclose(plan(second, 0.2, landing_x=0.2).sample(0.205), first.sample(0.205))


def test_a_standing_robot_has_no_swing():
    assert ReplanningSwing(ROMEO).plan(standing_state(), step_plan(), axis_plan()).times == ()


def test_it_learns_the_height_at_which_a_soft_floor_is_felt():
    swing, start = ReplanningSwing(settings(adaptation__touchdown_height="always")), 0.0
    for step in range(20):
        state = walk_state(start, step=step, step_start=start)
        path = swing.plan(state, step_plan(0.0), axis_plan())
        error = 0.002 - path.sample(start + TOUCHDOWN)[2][0]
        start += TOUCHDOWN - error / GAIT.landing_speed
    assert abs(error) < 1e-5
