"""The report, in a real browser."""

import csv
import io
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest
from helpers import hlipm, record, settings
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.analysis.report.panels import peaks
from hlipm_controller.robot.model import Robot

pytestmark = pytest.mark.xdist_group("bags")
HOSTILE = '=1+1</script><img src=x onerror="window.hit=1"><a href="x">b</a>'


def test_the_report_opens_zooms_and_plays(clean, tmp_path, page):
    hlipm("analyze", clean[0], "--out", tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("body.ready")
    assert page.locator("h1").inner_text().startswith("Completed 1.50 s")
    assert (
        page.locator(".plot .main-svg .scatterlayer").count() >= page.locator(".plot").count() == 8
    )
    assert page.locator(".steps tr").count() == 1 + len(clean[1]["steps"])

    before = page.locator("canvas").first.screenshot()
    page.locator(".film input").press("End")
    assert page.locator(".film output").inner_text() == "1.50 s"
    assert page.locator("canvas").first.screenshot() != before

    plot = page.locator(".plot").nth(4)
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 105, steps=4)
    page.mouse.up()
    assert np.ptp(plot.evaluate("plot => plot.layout.xaxis.range")) < 0.5


def test_a_hostile_joint_name_stays_text_in_two_runs_side_by_side(clean, tmp_path, page):
    urdf = Robot(settings()).urdf.replace('"LHipYaw"', quoteattr(HOSTILE))
    record(tmp_path / "<i>other", settings(run__duration=0.1), urdf)
    result = hlipm("analyze", tmp_path / "<i>other", clean[0], "--out", tmp_path, "--csv")
    assert [run["sim_time_s"] for run in result["runs"]] == [0.1, 1.5]
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("body.ready")
    assert page.evaluate("window.hit") is None
    assert page.locator("img, i, .legend a").count() == 0
    assert HOSTILE in page.locator(".legendtext").all_text_contents()
    assert page.get_by_role("cell", name="plant.kind").count() == 0
    page.get_by_text("of the settings differ").click()
    assert page.get_by_role("cell", name="plant.kind").count() == 1
    page.locator(".film input").first.press("End")
    assert page.locator(".film output").all_inner_texts() == ["0.10 s", "0.12 s"]

    header, *rows = csv.reader(io.StringIO((tmp_path / "signals_a.csv").read_text()))
    assert f"'{HOSTILE}/position" in header
    assert len(rows) == 100
    steps = list(csv.DictReader(io.StringIO((tmp_path / "steps_b.csv").read_text())))
    assert [step["foot"] for step in steps] == [step["foot"] for step in clean[1]["steps"]]


def test_a_fall_is_marked_in_the_plots_and_its_timeline_moves_the_animation(tmp_path, page):
    kerb = {"plant__patches": [0.15, 0.9, 0.12], "run__commands": [0, 0.25, 0, 0]}
    record(tmp_path / "bag", settings(estimator__contact="torques", plant__kind="mujoco", **kerb))
    cause = hlipm("analyze", tmp_path / "bag", "--out", tmp_path, "--csv")["first_cause"]
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("body.ready")
    assert "tripped" in page.locator(".verdict").inner_text()
    assert "stayed in the set" not in page.locator(".verdict").inner_text()
    torques = page.locator('.plot[data-title="Commanded and measured torques"]')
    assert torques.evaluate("plot => plot.layout.shapes[0].x0") == cause["time_s"]
    page.locator("tr.first").click()
    shown = float(page.locator(".film output").inner_text().removesuffix(" s"))
    assert shown == pytest.approx(cause["time_s"], abs=0.05)
    rows = list(csv.DictReader(io.StringIO((tmp_path / "signals.csv").read_text())))
    # The plant's motors give what they were told 2 ms before.
    commanded = [row["LKneePitch/commanded_torque"] for row in rows[100:110]]
    measured = [row["LKneePitch/measured_torque"] for row in rows[103:113]]
    assert np.array(measured, float) == pytest.approx(np.array(commanded, float), abs=1e-4)


def test_a_report_replaces_only_its_own_and_a_bag_is_not_read_as_another_robot(clean, tmp_path):
    record(tmp_path / "other", settings(run__duration=0.05))
    for _ in range(2):
        hlipm("analyze", tmp_path / "other", "--out", tmp_path)
    assert "another run" in hlipm("analyze", clean[0], "--out", tmp_path, code=2)
    assert "right robot" in hlipm("analyze", tmp_path / "other", "--robot", "g1", code=2)


@given(st.integers(1, 50_000), st.integers(0, 2**31))
def test_thinning_a_signal_keeps_its_peaks(count, seed):
    values = np.random.default_rng(seed).standard_cauchy(count)
    kept = values[peaks(values, 100)]
    assert (kept.min(), kept.max(), kept[-1]) == (values.min(), values.max(), values[-1])
    assert len(kept) <= 202
