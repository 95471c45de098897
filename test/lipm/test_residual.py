"""The feedback law, and the residual time in closed form against a rollout."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hlipm_controller.errors import InputError
from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.residual import residual_time, residual_time_by_rollout

PAPER, PRINTED = Gait(0.58, 0.15, 1.2), Feedback(198.3, 42.2, 0.075)
GAINS = [(198.3, 42.2), (25.0, 5.0), (9.7, 1.8), (3.5, 0.59), (39.0, 0.5)]


@settings(max_examples=300)
@given(
    st.builds(Gait, st.floats(0.5, 1.1), st.floats(0.02, 0.3), st.floats(0.35, 1.2)),
    st.sampled_from(GAINS),
    st.floats(-1.0, 1.0),
    st.floats(-0.3, 0.3),
    st.floats(-0.1, 1.1),
)
def test_closed_form_agrees_with_the_rollout_to_1_ms(gait, gains, place, e_v, phase):
    timer = phase * gait.step_duration
    state = (place * gait.half_step, gait.reference(timer)[1] + e_v, timer)
    feedback = Feedback(*gains, 0.075)
    expected = residual_time_by_rollout(gait, feedback, *state, dt=2e-4)
    assert residual_time(gait, feedback, *state) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("function", [residual_time, residual_time_by_rollout])
def test_known_times(function):
    def time(*state):
        return function(PAPER, PRINTED, *state)

    assert time(*PAPER.reference(0.5), 0.5) == pytest.approx(0.7, abs=1e-5)
    assert time(-0.15, 1.2 * PAPER.peak_speed, 0.6) == pytest.approx(0.6131, abs=1e-3)
    assert time(0.15, 0.1, 0.5) == 0.0
    assert time(-0.1, -0.5, 0.5) == math.inf
    assert math.isnan(time(math.nan, 0.0, 0.5))


def test_feedback_passes_a_nan_on_and_refuses_a_singular_anti_windup():
    assert math.isnan(PRINTED.cop(math.nan, 0.0))
    with pytest.raises(InputError, match="below 1"):
        Feedback(1.0, 1.0, 0.075, anti_windup=1.0)
