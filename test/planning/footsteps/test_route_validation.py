"""Which goals and footsteps are refused, and why."""

import math

import pytest
from builders import ROMEO, WIDTH, standing_state
from helpers import settings

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.planning.footsteps.validation import validate_footsteps, validate_goal
from hlipm_controller.signals import LEFT, RIGHT


def without_sides(*places):
    return [Footstep(0, x, y, 0.0, 0.0) for x, y in places]


@pytest.mark.parametrize("goal", [(math.nan, 0, 0), (0, 0, math.inf), (0, 2001, 0)])
def test_a_goal_that_is_not_finite_or_too_far_is_refused(goal):
    assert "not finite, or more than 2 km" in validate_goal(ROMEO, standing_state(), goal)


@pytest.mark.parametrize(
    "limit", ["forward_speed", "backward_speed", "sideways_speed", "turn_rate"]
)
def test_a_goal_needs_every_kind_of_step(limit):
    assert validate_goal(ROMEO, standing_state(), (1, 0, 0)) == ""
    chosen = settings(**{f"limits__{limit}": 0})
    assert "limits" in validate_goal(chosen, standing_state(), (1, 0, 0))


@pytest.mark.parametrize(
    ("places", "sides"),
    [
        ([(0.1, WIDTH), (0.2, 0), (0.2, WIDTH)], [LEFT, RIGHT, LEFT]),
        ([(0.1, 0), (0.1, WIDTH)], [RIGHT, LEFT]),
        ([(0.1, WIDTH)], [LEFT]),
        ([(0.1, 0)], [RIGHT]),
    ],
)
def test_footsteps_with_no_side_alternate_from_the_foot_that_fits(places, sides):
    steps, reason = validate_footsteps(ROMEO, standing_state(), without_sides(*places))
    assert ([step.side for step in steps], reason) == (sides, "")


def test_only_a_standing_robot_checks_the_first_row_against_its_feet():
    far = without_sides((2.0, WIDTH), (2.1, 0))
    assert validate_footsteps(ROMEO, None, far)[1] == ""
    assert validate_footsteps(ROMEO, standing_state(), far)[1].startswith("row 1: ")


def test_a_row_that_is_not_finite_is_named():
    _, reason = validate_footsteps(ROMEO, None, without_sides((0.1, WIDTH), (math.nan, 0)))
    assert reason.startswith("row 2: ") and "not finite" in reason
