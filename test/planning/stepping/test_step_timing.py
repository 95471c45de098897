"""Step timing on fixed footholds, against SciPy's integrator."""

import math

import numpy as np
import pytest
from builders import OMEGA, ROMEO, dcm, integrate_pendulum

from hlipm_controller.planning.stepping.step_adjustment import AxisState, DcmStepModel
from hlipm_controller.planning.stepping.step_timing import AxisPreview, best_times, time_costs

MODEL = DcmStepModel(ROMEO)
TIMES = np.linspace(0.1, 0.6, 51)


def dcm_now(remaining=0.3, following=0.4, step=0.2, onward=0.26):
    """Integrate backwards from the DCM `onward`, over a CoP at `step` and then at the origin."""
    state = integrate_pendulum((onward, 0.0), lambda *_: step, following, 0.0)
    return dcm(*integrate_pendulum(state, lambda *_: 0.0, remaining, 0.0))


def preview(start, step=0.2, onward=0.26, foot=None):
    axis = AxisState(start, (-0.05, 0.05), step, 0.0, (-1, 1), (foot or step, 0.0), 0.0)
    return AxisPreview(axis, (0.0, step), onward, (0.02, 0.05), 1.0, 0.0)


def best(forward):
    costs = time_costs(TIMES, 0.3, 0.3, 0.4)
    return best_times(MODEL, (forward, preview(0.0, 0.0, 0.0)), TIMES, costs, 0.4, 0.0)


@pytest.mark.parametrize(("remaining", "following"), [(0.3, 0.4), (0.05, 0.6), (0.5, 0.25)])
def test_the_error_is_the_distance_from_the_dcm_that_the_footholds_need(remaining, following):
    decays = math.exp(-OMEGA * remaining), math.exp(-OMEGA * following)
    error = preview(dcm_now(remaining, following) + 0.01).error(*decays)
    assert error == pytest.approx(0.01, abs=1e-7)


def test_an_error_is_measured_against_the_cop_range_on_its_own_side():
    axis = preview(0.0)
    assert axis.fraction(np.array([-0.02, 0.025])) == pytest.approx([1.0, 0.5])
    assert [axis.beyond(error) for error in (-0.03, 0.04, 0.08)] == pytest.approx([-0.01, 0, 0.03])


def test_a_robot_on_its_reference_keeps_the_nominal_times():
    assert best(preview(dcm_now())) == pytest.approx((0.3, 0.4))


def test_an_early_robot_steps_sooner_and_a_late_one_later():
    assert best(preview(dcm_now() + 0.06))[0] < 0.28
    assert best(preview(dcm_now() - 0.04))[0] > 0.32


def test_a_step_waits_for_a_swing_foot_that_is_far_from_its_foothold():
    needed = 0.4 / ROMEO.limits.swing_speed + ROMEO.gait.double_support / 2
    assert best(preview(dcm_now(), foot=-0.2))[0] == pytest.approx(needed, abs=0.015)


def test_a_delay_costs_more_than_the_same_haste():
    sooner, same, later = time_costs(np.array([0.25, 0.3, 0.35]), 0.3, 0.3, 0.4)
    assert 0 == same < sooner < later
