"""The optimiser of step time and place, on free and on given footholds."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.planning.stepping.step_optimizer import StepOptimizer, Timing

G1 = settings(robot="g1")
MODEL = DcmStepModel(G1)
OPTIMIZER = StepOptimizer(G1, MODEL)
FORWARD, LATERAL = (MODEL.periodic_axis(0.5, index) for index in (0, 1))
DURATION = MODEL.duration((0.5, 0.0, 0.0))
TIMING = Timing(DURATION, DURATION, 0.0, DURATION, MODEL.lead)


def pinned(axis):
    then = replace(axis.then, reach=(axis.then.nominal, axis.then.nominal))
    return replace(axis, reach=(axis.nominal, axis.nominal), then=then)


def solve(ahead=0.0, inwards=0.0, given_footholds=False, timing=TIMING):
    axes = replace(FORWARD, dcm=FORWARD.dcm + ahead), replace(LATERAL, dcm=LATERAL.dcm + inwards)
    return OPTIMIZER.solve(tuple(map(pinned, axes)) if given_footholds else axes, timing)


@pytest.mark.parametrize("given_footholds", [False, True])
def test_a_robot_on_its_periodic_walk_keeps_the_nominal_times(given_footholds):
    assert solve(given_footholds=given_footholds) == pytest.approx((DURATION, DURATION))
    assert OPTIMIZER.accepts((FORWARD, LATERAL), TIMING, DURATION)


def test_the_papers_law_is_not_kept_if_its_step_would_lose_the_balance():
    pushed = replace(LATERAL, dcm=LATERAL.dcm + 0.05)
    assert not OPTIMIZER.accepts((FORWARD, pushed), TIMING, DURATION)
    assert not OPTIMIZER.accepts((FORWARD, LATERAL), TIMING, 0.7 * DURATION)


def test_on_given_footholds_an_early_robot_steps_sooner_and_a_late_one_later():
    assert solve(0.06, given_footholds=True)[0] < 0.9 * DURATION
    late = replace(TIMING, elapsed=0.2, planned=DURATION - 0.2)
    moved_on = [MODEL.omega * 0.2, 0.0]
    assert solve(*(FORWARD.dcm * np.expm1(moved_on) - (0.04, 0.0)), True, late)[0] > late.planned


def test_pushed_over_its_stance_foot_it_puts_the_other_down_at_once_and_then_hurries():
    time, following = solve(inwards=-0.2)
    assert time < 1.5 * G1.limits.min_step_duration
    assert following < 0.6 * DURATION


def test_a_given_step_waits_for_a_swing_foot_that_is_far_from_its_foothold():
    far = replace(pinned(FORWARD), foot=(FORWARD.nominal - 1.0, 0.0), drift=0.0)
    soon = replace(TIMING, duration=0.25, planned=0.25)
    time, _ = OPTIMIZER.solve((far, pinned(LATERAL)), soon)
    assert time > 0.9 / G1.limits.swing_speed


@given(st.floats(-0.4, 0.4), st.floats(-0.3, 0.3), st.floats(0, 0.9))
def test_no_push_makes_a_step_shorter_than_its_limits_allow(ahead, inwards, haste):
    times = solve(ahead, inwards, timing=replace(TIMING, haste=haste))
    assert min(times) >= max(G1.limits.min_step_duration, haste * DURATION) - 1e-12


def test_an_array_of_states_gets_the_times_that_each_gets_alone():
    pushes = np.linspace(-0.3, 0.3, 7)
    together = solve(pushes[:, None, None])
    assert np.transpose(together).tolist() == [list(solve(push)) for push in pushes]
