"""The nominal step's duration and width."""

import math

import pytest
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.planning.stepping.nominal_step import heel_room, nominal_duration_and_width

CHOSEN = settings(gait__slow_share=0.8, gait__sideways_share=0.6, gait__turn_out=0.5)
GAIT, LIMITS = CHOSEN.gait, CHOSEN.limits


def nominal(velocity):
    return nominal_duration_and_width(CHOSEN, velocity)


@pytest.mark.parametrize(
    ("velocity", "duration", "width"),
    [
        ((0, 0, 0), 0.8, 1.0),
        ((LIMITS.forward_speed / 2, 0, 0), 0.9, 1.0),
        ((LIMITS.forward_speed, 0, 0), 1.0, 1.0),
        ((0, LIMITS.sideways_speed, 0), 0.6, 0.6),
    ],
)
def test_the_step_has_the_fractions_that_the_settings_give(velocity, duration, width):
    expected = duration * GAIT.step_duration, width * GAIT.step_width
    assert nominal(velocity) == pytest.approx(expected)


@given(st.tuples(*[st.floats(-0.5, 0.5)] * 3))
def test_any_step_is_within_those_fractions_and_like_its_mirror_image(velocity):
    vx, vy, wz = velocity
    duration, width = nominal(velocity)
    assert 0.6 - 1e-9 <= duration / GAIT.step_duration <= 1 + 1e-9
    assert width >= LIMITS.min_width
    assert nominal((vx, -vy, -wz)) == (duration, width)


def test_a_turn_widens_the_step_by_as_much_as_the_heel_swings_in():
    heel = CHOSEN.feet.length / 2 * math.sin(GAIT.turn_out * 0.3 * GAIT.step_duration)
    assert heel_room(CHOSEN, (0, 0, -0.3)) == pytest.approx(heel, rel=1e-3)
    assert nominal((0, 0, 0.3))[1] - GAIT.step_width == pytest.approx(heel, rel=1e-3)
