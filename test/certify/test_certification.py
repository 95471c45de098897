"""The certificate of a whole robot, and its margins in a walk."""

import json
import math

import pytest
from helpers import hlipm, record, settings

from hlipm_controller.analysis.findings import Findings
from hlipm_controller.bags.run import load_run
from hlipm_controller.cli.main import main
from hlipm_controller.simulation.experiments import certification, error_identification


def tune(capsys, *words):
    with pytest.raises(SystemExit) as ended:
        main(["tune", *words])
    return ended.value.code, *capsys.readouterr()


def test_tune_certifies_each_side_and_keeps_the_result(capsys, monkeypatch):
    monkeypatch.setattr(error_identification, "MOMENTS", 1)
    monkeypatch.setattr(certification, "_FIRST", 0.4)
    monkeypatch.setattr(certification, "_ROUNDS", 1)
    words = "--robot=romeo", "--speed=0.11", "--plant=mujoco"
    code, out, _ = tune(capsys, *words, "--json")
    result = json.loads(out)
    assert code == 0 and result["K"]
    for side, size in result["certified_push_ns"].items():
        assert 0 < size == min(result["sides"][side][key] for key in ("proved_ns", "probed_ns"))
    assert result["sides"]["forward"]["pushed_bounds"]["step_time"] != [0, 0]

    monkeypatch.setattr(certification, "Prober", None)
    code, out, _ = tune(capsys, *words)
    assert code == 0 and f"{result['certified_push_ns']['sideways']:g} sideways" in out


@pytest.mark.parametrize(
    ("change", "reason"),
    [("planner.kind=fixed", "only the adaptive"), ("plant.motor_strength=0.2", "does not walk")],
)
def test_where_nothing_is_certified_it_says_why(capsys, change, reason):
    code, out, _ = tune(capsys, "--robot=romeo", "--set", change)
    assert code == 1 and out.startswith("Certified push: none") and reason in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--robot=romeo", "--speed=9"], "limits.forward_speed"),
        (["--speed=nan"], "above 0"),
        (["--robot=romeo", "--com-height=0.6"], "--set"),
        (["--com-height=0.6"], "--half-step is missing"),
        (["--set", "bounds.cop_x=[0.1, 0.2]"], "bounds.cop_x"),
    ],
)
def test_bad_input_is_refused(capsys, words, message):
    code, out, err = tune(capsys, *words)
    assert (code, out) == (2, "") and message in err


def test_a_run_tells_when_it_left_the_set_and_when_it_broke_a_bound(tmp_path, page):
    walking = {"plant__kind": "mujoco", "run__commands": [0, 0.15, 0, 0], "run__duration": 3.2}
    tight = {"bounds__step_time": [0, 0], "run__pushes": [2.3, 0, 30]}
    record(tmp_path / "bag", settings(**walking, **tight))
    run = load_run(tmp_path / "bag")
    margins, time = run.steps["margin"], run.steps.time
    assert math.isnan(margins[0, 0]) and (margins[(time > 1) & (time < 2.3)] > 0.03).all()
    breaches = Findings(run).certificate.breaches
    assert "bounds.step_time" in breaches[0].text and breaches[0].time_s < 2.3
    left = next(one for one in breaches if one.kind == "set")
    assert left.time_s > 2.3 and "sideways" in left.text

    assert (
        hlipm("analyze", tmp_path / "bag", "--out", tmp_path)["certificate"]["least_margin_m"][1]
        < 0
    )
    page.goto((tmp_path / "report.html").as_uri())
    assert (
        f"left the set of the certified push at {left.time_s:.2f} s"
        in page.locator(".certificate").inner_text()
    )
    assert page.locator(".breaches tr").count() == len(breaches)
