"""The live view, in a real browser."""

import time

import pytest
from dressed import MARKUP, colours, half_dressed
from helpers import settings

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Order
from hlipm_controller.simulation.direct import walk
from hlipm_controller.view.live import DirectView


def until(page, condition, complaint):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, complaint
        page.wait_for_timeout(100)


def test_the_live_view_draws_a_mesh_and_a_stand_in_and_its_controls_drive_and_push(tmp_path, page):
    page.set_viewport_size({"width": 800, "height": 600})  # WebGL in software is slow
    urdf = half_dressed(tmp_path).robot.urdf
    chosen = settings(
        "stand", run__duration=0.12, run__pace=0, plant__kind="mujoco", robot__urdf=urdf
    )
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
        until(page, lambda: direct.view.events.qsize() >= 2, "the buttons are not heard")
        until(page, direct.view.command, "the slider is not heard")
        summary = walk(chosen, [direct, lambda frame: frame.plans and last.append(frame)], robot)
        note = page.get_by_text("simpler shapes").text_content()
        middle = {"x": 330, "y": 200, "width": 130, "height": 300}
        until(
            page,
            lambda: min(colours(page.screenshot(clip=middle))) >= 300,  # the scene fades in
            "the mesh or the stand-in is not drawn",
        )
    finally:
        direct.close()
    assert last[-1].plans.step.request == (chosen.limits.forward_speed, 0, 0)
    assert Order.START in {frame.state.order for frame in last}
    assert max(frame.state.com_velocity[1] for frame in last) > 0.1
    assert summary["outcome"] == "completed"
    assert MARKUP in note and MARKUP in direct.view.invitation
    assert page.evaluate("window.hit") is None and page.locator("img[src=x]").count() == 0


def test_a_click_on_the_floor_sends_a_goal_there_and_the_sliders_let_go(page):
    page.set_viewport_size({"width": 800, "height": 600})
    chosen = settings("stand", run__duration=0.03, run__pace=0, plant__stairs=[1, 0.1, 0.3, 3])
    robot = Robot(chosen)
    direct = DirectView(robot, chosen)
    try:
        walk(chosen, [direct], robot)
        page.goto(direct.view.url)
        page.get_by_text("Yellow: CoM").wait_for()  # sent after the camera and the click's handler
        page.get_by_role("slider").first.press("End")  # an arrow key would also turn the camera
        until(page, direct.view.command, "the slider is not heard")
        page.screenshot()  # the camera takes its place as a frame is drawn
        page.mouse.click(400, 590)
        until(page, direct.view.events.qsize, "the click is not heard")
        event = direct.view.events.get()
        direct.view.events.put(event)
        summary = walk(chosen, [direct], robot)
        page.get_by_text("walking").wait_for()
    finally:
        direct.close()
    # The camera stands at (1.5, -1.8) CoM heights and looks at the robot: the click lies between.
    x, y, _ = event.goal
    assert 0 < x < 1.5 * chosen.gait.com_height and y == pytest.approx(-1.2 * x, abs=0.02)
    assert summary["route"]["status"] == "walking" and direct.view.command() is None


def test_the_live_view_tells_the_margins(page):
    page.set_viewport_size({"width": 800, "height": 600})
    chosen = settings(run__duration=1.0, run__pace=0, run__commands=[0, 0.1, 0, 0])
    robot = Robot(chosen)
    direct = DirectView(robot, chosen)
    try:
        walk(chosen, [direct], robot)
        page.goto(direct.view.url)
        ahead, aside = (round(100 * margin) for margin in direct.view.margin)
        page.get_by_text(f"Inside the certified set: {ahead} cm forward, {aside} cm").wait_for()
    finally:
        direct.close()
