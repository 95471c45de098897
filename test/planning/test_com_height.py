"""How far the CoM sinks for long steps."""

import pytest
from builders import HEIGHT, plans
from helpers import settings

from hlipm_controller.planning.com_height import Crouch

DEEPEST = 0.1 * HEIGHT


@pytest.fixture
def crouch():
    return Crouch(settings(gait__crouch=0.1).gait, 1.0)


@pytest.mark.parametrize(("lunge", "fraction"), [(-0.3, 0), (0.1, 0), (0.275, 0.5), (0.9, 1)])
def test_the_com_sinks_in_proportion_to_a_lunge_down_to_the_setting(crouch, lunge, fraction):
    step = plans(half_step=0.05, landing_x=0.1 + lunge * HEIGHT)
    assert crouch.depth(0.1, step) == pytest.approx(fraction * DEEPEST)


def test_a_long_nominal_step_lowers_the_com_too(crouch):
    assert crouch.depth(0.1, plans(half_step=HEIGHT / 2, landing_x=HEIGHT)) == DEEPEST


def test_after_a_lunge_the_com_rises_steadily_for_a_second(crouch):
    crouch.depth(0.0, plans(landing_x=HEIGHT))
    depths = [crouch.depth(time, plans(time)) for time in (0.25, 0.5, 1.0, 2.0)]
    assert depths == pytest.approx([0.75 * DEEPEST, 0.5 * DEEPEST, 0, 0])


def test_a_planned_foothold_is_not_a_lunge(crouch):
    assert crouch.depth(0.1, plans(landing_x=HEIGHT, placed=True)) == 0
