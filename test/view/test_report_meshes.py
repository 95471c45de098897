"""Meshes in the report, in a real browser."""

import shutil
import subprocess

import numpy as np
import pytest
import trimesh
from dressed import BRICK, MARKUP, colours, dress, half_dressed
from helpers import HLIPM, record
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.analysis.findings import Findings
from hlipm_controller.analysis.report.animation import frame_times
from hlipm_controller.analysis.report.page import write_report
from hlipm_controller.bags.run import load_run


def open_report(page, path):
    page.goto(path.as_uri())
    page.wait_for_selector("body.ready")
    assert page.evaluate("window.hit") is None and page.locator("img").count() == 0
    return page.locator(".film canvas"), page.locator(".note").inner_text()


def test_the_report_draws_the_meshes_at_hand_and_the_robot_also_on_another_machine(tmp_path, page):
    (home := tmp_path / "home").mkdir()
    chosen = half_dressed(home)
    record(tmp_path / "bag", chosen)
    write_report([Findings(load_run(tmp_path / "bag"))], tmp_path / "here.html")
    shutil.rmtree(home)

    canvas, note = open_report(page, tmp_path / "here.html")
    assert MARKUP in note and "gone.stl is not there" in note
    picture = canvas.screenshot()
    (brick, _), (_, thigh) = colours(picture, 570), colours(picture)
    pixel = 2.5 * chosen.gait.com_height / 420  # [m]
    assert brick * pixel**2 == pytest.approx(BRICK[0] * (BRICK[2] + 0.12 * BRICK[1]), rel=0.3)
    assert thigh > 1000
    canvas.drag_to(canvas, source_position={"x": 300, "y": 99}, target_position={"x": 143, "y": 99})
    assert colours(canvas.screenshot(), 570)[0] > 1.1 * brick  # the wider front

    words = [*HLIPM, "analyze", tmp_path / "bag", "--out", tmp_path]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert done.stderr.count("simpler shapes stand in for 2 links") == 1
    canvas, note = open_report(page, tmp_path / "report.html")
    brick, thigh = colours(canvas.screenshot())
    assert (brick, thigh > 1000, "2 links" in note) == (0, True, True)


def test_two_runs_of_a_robot_of_torn_meshes_and_many_steps_fit_in_15_mb(tmp_path):
    corners = np.random.default_rng(0).uniform(-0.1, 0.1, (90_000, 3))
    trimesh.Trimesh(corners, np.arange(90_000).reshape(-1, 3)).export(tmp_path / "a.stl")
    record(tmp_path / "bag", dress(tmp_path, dict.fromkeys(("torso", "body"), "a.stl")))
    found = Findings(load_run(tmp_path / "bag"))
    step = {"foot": "left", "time_s": 0.01, "position_m": [123.456, 123.456]}
    found.steps = found.summary["steps"] = [step] * 200_000
    assert write_report([found, found], tmp_path / "report.html") == []
    assert (tmp_path / "report.html").stat().st_size < 9e6  # full plots and frames add 5.5 MB


@given(st.floats(0, 1e5), st.integers(20, 1100))
def test_a_run_of_any_length_gets_a_bounded_number_of_frames_from_its_start_to_its_end(span, most):
    times = frame_times(2.0, 2.0 + span, most)
    assert len(times) <= most and (np.diff(times) >= 0).all()
    assert (times[0], times[-1]) == pytest.approx((2.0, 2.0 + span), abs=0.04)
