"""Which speeds the importer tries, on a robot that can hold just so much."""

from types import SimpleNamespace

import pytest
from awkward_biped import biped

from hlipm_controller.errors import InputError
from hlipm_controller.importer import robot_file
from hlipm_controller.tuning import validation

FORWARD = "limits.forward_speed"


@pytest.fixture
def imported(tmp_path, monkeypatch):
    def run(holds, failing="", **given):
        """`holds` says whether a speed is held. Gives the import, and what was reported."""

        def drill(settings, _, limit):
            speed = settings.limits.forward_speed
            passed = holds(speed) if limit == FORWARD else limit != failing
            text = f"it was asked for {speed}"
            return SimpleNamespace(
                passed=passed, text=text, reached=speed, shook=False, obstacle=lambda: "mud"
            )

        reported = []
        monkeypatch.setattr(validation, "SpeedTrial", drill)
        return robot_file.import_robot(
            str(tmp_path / "a.urdf"), report=reported.append, given=given
        ), reported

    (tmp_path / "a.urdf").write_text(biped())
    monkeypatch.setattr(validation, "stair_limits", lambda *_: {})
    return run


@pytest.mark.parametrize("share", [0.9, 0.5, 0.25])
def test_a_robot_that_is_far_slower_than_its_size_suggests_still_gets_its_speed(imported, share):
    most = share * imported(lambda _: True)[0].values[FORWARD]
    found, _ = imported(lambda speed: speed <= most)
    assert found.walked and 0.55 * most < found.values[FORWARD] <= most
    assert found.limited_by[0].startswith("mud limits the speed")


def test_a_speed_that_the_user_sets_is_tried_once_with_each_gait_and_stays(imported):
    found, reported = imported(lambda _: False, **{FORWARD: 0.4, "plant.drivetrain": 1})
    assert not found.walked and found.values[FORWARD] == 0.4
    assert sum(line.startswith("Trial walk") for line in reported) == 3


def test_a_gait_that_cannot_be_tried_is_told_with_its_cause(imported):
    def holds(_):
        raise InputError("no design verifies.")

    found, reported = imported(holds)
    assert (found.walked, found.trial, reported[1]) == (
        False,
        "no design verifies",
        "  no design verifies",
    )


def test_a_limit_that_fails_every_trial_is_zero_unless_the_user_set_it(imported):
    limit = "limits.sideways_speed"
    found, _ = imported(lambda _: True, failing=limit)
    assert found.walked and found.values[limit] == 0
    assert f"no trial of {limit} succeeded, so it is 0" in found.limited_by[-1]
    found, _ = imported(lambda _: True, failing=limit, **{limit: 0.2})
    assert found.values[limit] == 0.2 and "not safe" in found.limited_by[-1]


def test_a_shuffle_is_no_walk(imported):
    found, _ = imported(lambda speed: speed < 0.06)
    assert not found.walked
