"""Sampling the plans, against SciPy's integrator and its Hermite polynomials."""

import numpy as np
import pytest
from builders import OMEGA, axis_plan, integrate_pendulum, walk_state
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BPoly

from hlipm_controller.planning.plans import FootPlan, is_due
from hlipm_controller.signals import PLAN_LATENCY

TIMES = (0.0, 0.1, 0.35)
KNOTS = np.random.default_rng(0).uniform(-1, 1, (3, len(TIMES), 4))  # order, knot, axis
FOOT = FootPlan(2.0, 1, TIMES, *(tuple(map(tuple, order)) for order in KNOTS))
AXIS = axis_plan(
    2.0,
    times=(0.0, 0.2),
    positions=(0.01, 0.04),
    velocities=(0.1, -0.2),
    cops=(0.02, -0.03),
    k_position=3.0,
    k_velocity=0.8,
)


@pytest.mark.parametrize(("elapsed", "knot"), [(0.05, 0), (0.19, 0), (0.3, 1), (0.6, 1)])
def test_a_pendulum_on_its_reference_gets_the_feedforward_cop_of_the_last_knot(elapsed, knot):
    start = AXIS.positions[knot], AXIS.velocities[knot]
    x, v = integrate_pendulum(start, lambda *_: AXIS.cops[knot], AXIS.times[knot], elapsed)
    assert AXIS.sample(2.0 + elapsed, x, v, OMEGA) == pytest.approx((AXIS.cops[knot], x), abs=1e-7)


@given(st.floats(-0.1, 0.1), st.floats(-0.3, 0.3))
def test_the_cop_is_linear_in_the_error_until_it_saturates(position_error, velocity_error):
    cop, _ = AXIS.sample(2.0, 0.01 + position_error, 0.1 + velocity_error, OMEGA)
    linear = 0.02 + 3.0 * position_error + 0.8 * velocity_error
    assert cop == pytest.approx(np.clip(linear, -0.05, 0.05))


@given(st.floats(0.001, 0.349))
def test_the_foot_follows_the_hermite_polynomial_through_its_knots(elapsed):
    spline = BPoly.from_derivatives(TIMES, KNOTS.transpose(1, 0, 2))
    expected = np.transpose([spline(elapsed, order) for order in range(3)])
    assert np.array(FOOT.sample(2.0 + elapsed)) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("knot", "coast"), [(0, -0.05), (-1, 0.05)])
def test_outside_its_knots_the_foot_keeps_its_velocity(knot, coast):
    position, velocity, _ = KNOTS[:, knot]
    expected = np.transpose([position + coast * velocity, velocity, np.zeros(4)])
    assert np.array(FOOT.sample(2.0 + TIMES[knot] + coast)) == pytest.approx(expected)


@pytest.mark.parametrize("time", [2.07, 2.15, 2.3, 2.5])
def test_a_restamped_plan_describes_the_same_motion(time):
    assert FOOT.restamped(2.06).time == AXIS.restamped(2.06).time == 2.06
    assert np.allclose(FOOT.restamped(2.06).sample(time), FOOT.sample(time))
    state = time, 0.03, 0.0, OMEGA
    assert AXIS.restamped(2.06).sample(*state) == pytest.approx(AXIS.sample(*state))


def test_a_plan_expires_after_its_period_or_with_its_step():
    assert not AXIS.expired(walk_state(2.029), 0.03)
    assert AXIS.expired(walk_state(2.03), 0.03)
    assert AXIS.expired(walk_state(2.0, step=2), 0.03)


@given(st.integers(1, 10**7))
def test_plans_fall_due_on_the_same_tick_whatever_the_rounding_of_the_stamps(tick):
    due = [is_due(tick / 1000, (tick + later) / 1000) for later in range(PLAN_LATENCY + 1)]
    assert due == [False] * PLAN_LATENCY + [True]
    assert is_due(tick / 1000, (tick - 1) / 1000)  # A clock that went back must not block them.
