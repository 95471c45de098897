"""The report, the paper's page and the live view, in a real browser."""

import csv
import io
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest
from helpers import hlipm, settings
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from hlipm_controller.analysis.live import DirectView
from hlipm_controller.analysis.panels import peaks
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Order
from hlipm_controller.simulation.direct import walk

pytestmark = pytest.mark.xdist_group("bags")
HOSTILE = '=1+1</script><img src=x onerror="window.hit=1"><a href="x">b</a>'


@pytest.fixture
def page(browser):
    """Any error in the console fails the test, and so does a request to another host."""
    page, faults = browser.new_page(viewport={"width": 1200, "height": 800}), []
    page.set_default_timeout(120_000)
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", lambda error: faults.append(error))
    local = ("file:", "data:", "blob:", "http://127.0.0.1")
    page.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


def test_the_report_opens_zooms_and_plays(clean, tmp_path, page):
    hlipm("analyze", clean[0], "--out", tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("body.ready")
    assert page.locator("h1").inner_text().startswith("Completed 1.50 s")
    assert (
        page.locator(".plot .main-svg .scatterlayer").count() >= page.locator(".plot").count() == 7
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


def test_a_hostile_joint_name_stays_text_in_two_runs_side_by_side(clean, record, tmp_path, page):
    urdf = Robot(settings()).urdf.replace('"LHipYaw"', quoteattr(HOSTILE))
    record(tmp_path / "<i>other", settings(run__duration=0.1), urdf)
    result = hlipm("analyze", tmp_path / "<i>other", clean[0], "--out", tmp_path, "--csv")
    assert [run["sim_time_s"] for run in result["runs"]] == [0.1, 1.5]
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("body.ready")
    assert page.evaluate("window.hit") is None
    assert page.locator("img, i, .legend a").count() == 0
    assert HOSTILE in page.locator(".legendtext").all_text_contents()
    assert page.get_by_role("cell", name="plant.kind").count() == 1

    header, *rows = csv.reader(io.StringIO((tmp_path / "signals_a.csv").read_text()))
    assert f"'{HOSTILE}/position" in header
    assert len(rows) == 100
    steps = list(csv.DictReader(io.StringIO((tmp_path / "steps_b.csv").read_text())))
    assert [step["foot"] for step in steps] == [step["foot"] for step in clean[1]["steps"]]


@given(st.integers(1, 50_000), st.integers(0, 2**31))
def test_thinning_a_signal_keeps_its_peaks(count, seed):
    values = np.random.default_rng(seed).standard_cauchy(count)
    kept = values[peaks(values, 100)]
    assert (kept.min(), kept.max(), kept[-1]) == (values.min(), values.max(), values[-1])
    assert len(kept) <= 202


def test_the_paper_is_reproduced_on_one_page(tmp_path, page):
    result = hlipm("paper", "--out", tmp_path)
    measured = {check["name"]: check["measured"] for check in result["checks"]}
    assert measured["peak speed [m/s]"] == pytest.approx(0.62583, abs=1e-5)
    assert measured["area of the numerical basin [m^2/s]"] == pytest.approx(0.34, abs=0.02)
    assert measured["classic MPC falls"] is measured["the hybrid law walks on"] is True
    page.goto((tmp_path / "index.html").as_uri())
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert widths == [Image.open(path).width for path in result["figures"]]
    assert len(widths) == 7


def test_the_live_view_draws_the_robot_and_its_controls_drive_and_push_it(page):
    page.set_viewport_size({"width": 800, "height": 600})  # WebGL in software is slow
    chosen = settings("stand", run__duration=0.12, run__pace=0, plant__kind="mujoco")
    robot, last = Robot(chosen), []
    direct = DirectView(robot, chosen)
    try:
        assert direct.view.url.startswith("http://127.0.0.1:")
        walk(
            chosen.model_copy(update={"run": chosen.run.model_copy(update={"duration": 0.02})}),
            [direct],
            robot,
        )
        page.goto(direct.view.url)
        page.get_by_role("slider").first.press("End")
        page.get_by_role("button", name="Left").click()
        page.get_by_role("button", name="Start").click()
        while direct.view.events.qsize() < 2:
            page.wait_for_timeout(100)
        summary = walk(chosen, [direct, lambda frame: frame.plans and last.append(frame)], robot)
        picture = np.array(Image.open(io.BytesIO(page.screenshot())).convert("RGB"), int)[:, :440]
    finally:
        direct.close()
    assert last[-1].plans.step.request == (chosen.limits.forward_speed, 0, 0)
    assert Order.START in {frame.state.order for frame in last}
    assert max(frame.state.com_velocity[1] for frame in last) > 0.1
    assert summary["outcome"] == "completed"
    assert (picture[..., 2] > picture[..., 0] + 40).sum() > 1000, "the blue body is not drawn"
