"""The stair limits that the importer finds, against what the robot then does."""

import pytest
from helpers import settings

from hlipm_controller.footsteps.footstep import first_refusal, given_footsteps, starting_feet
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.simulation.direct import walk
from hlipm_controller.tuning import stair_limits

UP, DOWN = "limits.step_up", "limits.step_down"


def limits(chosen, given=()):
    return stair_limits.stair_limits(chosen, Robot(chosen).urdf, given, lambda _: None)


def test_a_weak_robot_is_refused_the_stairs_that_it_falls_on():
    romeo = settings(plant__kind="mujoco", limits__step_up=0)
    found = limits(romeo, [DOWN])
    assert list(found) == [UP] and 0.008 < found[UP] < 0.07
    rash = with_overrides(
        romeo, stair_limits.flight(romeo, 0.1, 0.28, 3) | {UP: 0, "run.duration": 12}
    )
    plan = starting_feet(rash), given_footsteps(rash)
    assert first_refusal(rash, *plan) is None and walk(rash)["outcome"] == "fell"
    assert UP in first_refusal(with_overrides(rash, found), *plan)[1]


@pytest.mark.parametrize(("up", "down"), [(0.15, 0.07), (0.0, 1.0)])
def test_each_limit_is_a_rise_that_was_taken_or_else_level_ground(monkeypatch, up, down):
    monkeypatch.setattr(stair_limits, "_takes", lambda _, __, rise: -down < rise < up)
    found = limits(settings(hands__hang=False, gait__com_height=0.694))
    for name, most in ((UP, up), (DOWN, min(down, 0.235))):
        assert found[name] > 0  # which would mean the usual limit
        assert most - 0.015 < found[name] < max(most, 0.01)


@pytest.mark.parametrize("change", [{"planner__kind": "paper"}, {"plant__kind": "ideal"}])
def test_none_is_set_where_stairs_cannot_be_tried(change):
    assert limits(settings(**change)) == {}
