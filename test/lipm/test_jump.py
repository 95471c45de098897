"""The error's jump, against the state and timer jumping in their own coordinates."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from hlipm_controller.lipm.certificate import printed_certificate
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.jump import error_jump, eta, jump_bounds, jump_slopes, switch_timer

gaits = st.builds(Gait, st.floats(0.3, 1.1), st.floats(0.02, 0.3), st.floats(0.35, 1.5))
errors = st.floats(-1.0, 1.0)


@given(gaits, errors, errors)
def test_eta_and_the_jump_map_match_a_foot_switch(gait, e_p, e_v):
    guard, step = gait.half_step, gait.step_duration
    timer = brentq(lambda tau: gait.reference(tau)[0] + e_p - guard, -3.0, 3.0, xtol=1e-14)
    assert switch_timer(gait, e_p) == pytest.approx(timer, abs=1e-8)
    assert eta(gait, e_p) == pytest.approx(math.exp(gait.omega * (step - timer)))
    after = np.array([-guard, gait.reference(timer)[1] + e_v]) - gait.reference(timer - step)
    assert error_jump(gait, e_p, e_v) == pytest.approx(after, rel=1e-6, abs=1e-8)


@given(gaits, st.floats(-100.0, 100.0), st.floats(1.001, 3.0))
def test_the_three_bounds_of_lemma_2(gait, e_p, ratio):
    alpha = ratio * gait.omega
    after_p, after_v = error_jump(gait, e_p, 0.0)
    deltas = (after_p - e_p, after_v, math.exp(-2 * alpha * gait.step_duration) * after_p - e_p)
    for delta, bound in zip(deltas, jump_bounds(gait, alpha), strict=True):
        assert abs(delta) <= bound * abs(e_p) * (1 + 1e-12) + 1e-300


def test_the_bounds_of_lemma_2_are_reached_far_away():
    gait, far = Gait(0.58, 0.15, 0.4), 1e6
    early, late = error_jump(gait, far, 0.0), error_jump(gait, -far, 0.0)
    deltas = [early[0] - far, -early[1], math.exp(-2 * 5.0 * 0.4) * late[0] + far]
    assert np.array(deltas) / far == pytest.approx(jump_bounds(gait, 5.0), rel=1e-5)


@given(gaits, st.lists(errors, min_size=3, max_size=3))
def test_jump_slopes_move_one_way_along_a_line(gait, values):
    first, middle, last = (np.array(jump_slopes(gait, value)) for value in sorted(values))
    detour = np.linalg.norm(middle - first) + np.linalg.norm(last - middle)
    assert detour == pytest.approx(np.linalg.norm(last - first), abs=1e-8)


@given(errors, errors)
def test_v_falls_at_every_foot_switch(e_p, e_v):
    printed = printed_certificate()
    timer = switch_timer(printed.gait, e_p)
    after = printed.lyapunov(*error_jump(printed.gait, e_p, e_v), timer - 1.2)
    assert after <= printed.lyapunov(e_p, e_v, timer)
