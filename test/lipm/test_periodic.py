"""The periodic gait, against SciPy's integrator."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from hlipm_controller.errors import InputError
from hlipm_controller.lipm.gait import Gait, flow
from hlipm_controller.lipm.periodic import periodic_gait

gaits = st.builds(Gait, st.floats(0.3, 1.1), st.floats(0.02, 0.3), st.floats(0.35, 1.5))


def integrate(state, cop, omega, time):
    def rate(_, x):
        return x[1], omega**2 * (x[0] - cop)

    return solve_ivp(rate, (0.0, time), state, "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]


@given(gaits)
def test_a_step_ends_a_step_length_ahead_at_the_same_speed(gait):
    end = integrate(gait.reference(0.0), 0.0, gait.omega, gait.step_duration)
    assert end == pytest.approx([gait.half_step, gait.peak_speed], rel=1e-6)


@given(st.floats(-0.3, 0.3), st.floats(-1, 1), st.floats(-0.1, 0.1), st.floats(0.01, 1))
def test_flow_solves_the_pendulum(position, velocity, cop, time):
    expected = integrate([position, velocity], cop, 4.0, time)
    assert flow(position, velocity, cop, 4.0, time) == pytest.approx(expected, abs=1e-8)


@given(gaits, st.sampled_from(["half_step", "step_duration", "peak_speed"]))
def test_any_two_give_the_third(gait, unknown):
    known = {"half_step", "step_duration", "peak_speed"} - {unknown}
    found = periodic_gait(gait.com_height, **{name: getattr(gait, name) for name in known})
    assert getattr(found, unknown) == pytest.approx(getattr(gait, unknown))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"half_step": 0.1}, "exactly two"),
        ({"half_step": 0.1, "step_duration": 1.0, "peak_speed": 0.5}, "exactly two"),
        ({"half_step": 0.15, "peak_speed": 0.552}, "too slow"),
        ({"half_step": math.nan, "step_duration": 1.0}, "half_step is nan"),
        ({"peak_speed": 0.5, "step_duration": 0.0}, "step_duration is 0"),
    ],
)
def test_impossible_gaits_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        periodic_gait(0.58, **values)
