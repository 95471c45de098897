"""`--thorough`: the search on a robot whose best gait is known, and its walks on a real one."""

import pytest
from helpers import settings
from joblib import parallel_config

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import flatten
from hlipm_controller.tuning import cma_search, stress_tests

G1 = settings(robot="g1", plant__kind="mujoco")
FIRST = {
    name: value
    for name, value in flatten(G1).items()
    if name.startswith(("robot.", "feet.", "gait.", "limits.", "planner.", "tsid."))
}
BEST_TIME, FASTEST = 0.88 * G1.gait.step_duration, 1.2 * G1.limits.forward_speed


@pytest.fixture
def searched(monkeypatch):
    """Only the time of a step counts, and only the forward limit can be raised."""

    def passes(chosen, _, limit):
        return limit == "limits.forward_speed" and chosen.limits.forward_speed < FASTEST

    def mark(chosen, *_):
        return -3 * abs(chosen.gait.step_duration / BEST_TIME - 1)

    def run(fixed=(), report=lambda _: None):
        found = cma_search.Search(FIRST, fixed, "", report)
        with parallel_config(backend="sequential"):
            try:
                found.run()
            except KeyboardInterrupt:
                assert "interrupted" in found.note
        return found.best

    monkeypatch.setattr(cma_search, "_mark", mark)
    monkeypatch.setattr(cma_search, "_passes", passes)
    monkeypatch.setattr(cma_search, "follows_random_commands", lambda *_: True)
    monkeypatch.setattr(
        cma_search, "stair_limits", lambda s, *_: {"limits.step_up": s.gait.com_height}
    )
    monkeypatch.setattr(
        cma_search, "walking_gains", lambda _, gains=cma_search.walking_gains(G1): gains
    )
    return run


def test_it_finds_the_better_gait_and_the_highest_safe_limit_and_repeats(searched):
    best = searched()
    assert best["gait.step_duration"] == pytest.approx(BEST_TIME, rel=0.04)
    assert 0.87 * FASTEST < best["limits.forward_speed"] < 0.93 * FASTEST
    assert best["limits.turn_rate"] == FIRST["limits.turn_rate"]
    assert best["limits.step_up"] == best["gait.com_height"]  # tried again, with the new gait
    assert searched() == best


def test_what_the_user_has_set_stays(searched):
    fixed = "gait.step_duration", "limits.forward_speed"
    best = searched(fixed)
    assert [best[name] for name in fixed] == [FIRST[name] for name in fixed]


def test_ctrl_c_leaves_the_best_that_has_passed_its_trials(searched):
    def report(text):
        if "round 2" in text:
            raise KeyboardInterrupt

    assert searched(report=report) == FIRST


def test_limits_are_lowered_when_mixed_commands_fail(searched, monkeypatch):
    monkeypatch.setattr(
        cma_search, "follows_random_commands", lambda s, _: s.limits.turn_rate < G1.limits.turn_rate
    )
    assert searched()["limits.turn_rate"] < G1.limits.turn_rate


def test_a_sprint_ends_at_the_speed_that_the_robot_really_holds():
    rash = settings(
        robot="g1", plant__kind="mujoco", limits__sideways_speed=3, limits__acceleration=0.8
    )
    held = 3 * stress_tests.measure_max_speed(rash, Robot(rash).urdf, "limits.sideways_speed")
    assert 0.3 < held < 1.5
