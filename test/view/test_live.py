"""The live view, in a real browser."""

import io

import numpy as np
import pytest
from dressed import MARKUP, colours, half_dressed
from helpers import settings
from PIL import Image
from stepped_view import SteppedView, skip_drawing, until

from hlipm_controller.signals import REST, RIGHT, Mode, Order

WIDE = {"width": 800, "height": 600}  # WebGL in software is slow.
NARROW = {"width": 340, "height": 1200}  # The panel stands on the bottom edge, and fits.
SCENE = {"x": 230, "y": 200, "width": 230, "height": 300}


@pytest.fixture
def opened(page):
    """Opens the page of a standing robot with these settings."""
    views = []

    def opened(**changes):
        views.append(SteppedView(settings("stand", run__pace=0, plant__kind="mujoco", **changes)))
        page.set_viewport_size(WIDE)
        skip_drawing(page)
        views[0].open(page)
        return views[0]

    yield opened
    views[0].close()


def says(page, text):
    page.get_by_role("status").get_by_text(text).wait_for()


def picture(page, condition):
    """Draw the scene until a picture of it meets the condition, and return that picture."""
    page.evaluate("window.draws = true")
    pictures = []
    until(page, lambda: pictures.append(page.screenshot(clip=SCENE)) or condition(pictures[-1]))
    page.evaluate("window.draws = false")
    return pictures[-1]


def places(page):
    """Return where each visible button with a label is, once the page has finished unfolding."""
    page.evaluate("document.fonts.ready.then(() => {})")
    page.wait_for_function(
        """document.getAnimations().every((animation) => animation.playState !== "running"
            || animation.effect.getTiming().iterations === Infinity)"""
    )
    boxes = page.get_by_role("button").evaluate_all(
        """(buttons) => buttons.filter((button) => button.innerText)
            .map((button) => button.getBoundingClientRect().toJSON())"""
    )
    return [(box["x"], box["y"]) for box in boxes]


def red_pixels(png):
    image = Image.open(io.BytesIO(png)).convert("RGB")
    red, green, blue = np.array(image, int).T
    return int(((red > green + 60) & (abs(green - blue) < 10)).sum())


def test_the_live_view_draws_a_mesh_and_a_fallback_and_its_controls_drive_and_push(
    tmp_path, page, opened
):
    live = opened(robot__urdf=half_dressed(tmp_path).robot.urdf)
    assert live.view.url.startswith("http://127.0.0.1:")
    unpushed = picture(page, lambda png: min(colours(png)) >= 300)  # The scene fades in.
    assert page.title() == "hlipm: romeo (simulation)"
    assert red_pixels(unpushed) < 20

    live.press(page, "Start")
    live.slide(page)
    live.press(page, "Left", 0.12)
    picture(page, lambda png: red_pixels(png) > 200)  # The arrow of the push.
    assert live.frames[-1].plans.step.request == (settings().limits.forward_speed, 0, 0)
    assert Order.START in {frame.state.order for frame in live.frames}
    assert max(frame.state.com_velocity[1] for frame in live.frames) > 0.1
    note = page.get_by_text("simpler shapes").text_content()
    assert MARKUP in note and MARKUP in live.view.invitation
    assert page.evaluate("window.hit") is None and page.locator("img[src=x]").count() == 0


def test_a_setting_is_tuned_refused_and_saved(page, opened, tmp_path):
    live = opened()
    page.get_by_text("Tune", exact=True).click()
    for text, answer in (("9", "out of range"), ("0.04", "it holds once")):
        page.locator("input.mantine-TextInput-input:visible").fill(text)
        until(page, lambda text=text: live.panel.tuning._value.value == text)
        live.press(page, "Apply")
        says(page, answer)
    live.advance(0.03)
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as a robot file").click()
    download.value.save_as(tmp_path / "tuned.yaml")
    assert settings(robot=tmp_path / "tuned.yaml").gait.step_height == 0.04


def test_a_hand_can_be_dragged_and_is_let_go_again(page, opened):
    live = opened()
    page.get_by_label("Drag the hands").check()
    until(page, lambda: live.view._hands._enabled.value)
    live.advance(0.1)
    handle = live.view._hands._handles[RIGHT]
    start = np.array(handle.position)
    for client in live.view._server.get_clients().values():  # Put the handle at the centre.
        client.camera.position = start - live.view.scene.centre + (0.0, -1.0, 0.0)
        client.camera.look_at = start - live.view.scene.centre

    def drag():
        page.screenshot()  # The camera takes its place as a frame is drawn.
        page.mouse.move(400, 300)
        page.mouse.down()
        page.mouse.move(440, 260, steps=3)
        page.mouse.up()
        return live.panel.events.qsize()

    until(page, drag)
    live.advance(0.02)
    first = np.linalg.norm(live.frames[-1].state.right_hand_error)
    live.advance(0.8)
    assert np.linalg.norm(live.frames[-1].state.right_hand_error) < first / 2
    page.get_by_label("Drag the hands").uncheck()
    until(page, live.panel.events.qsize)
    live.advance(0.03)
    assert live.frames[-1].state.right_hand_error == REST


def test_a_click_sends_a_goal_to_the_floor_but_not_through_the_robot(page, opened):
    live = opened(plant__stairs=[1, 0.1, 0.3, 3])
    live.slide(page)
    page.screenshot()  # The camera takes its place as a frame is drawn.
    page.mouse.click(400, 300)  # The camera looks at the pelvis.
    page.mouse.click(400, 590)
    until(page, live.panel.events.qsize)
    assert live.panel.sliders.velocity == REST
    live.advance(1.0)
    (request,) = live.requests
    # The camera stands at (1.5, -1.8) CoM heights and looks at the robot: the click lies between.
    x, y, _ = request.goal
    assert 0 < x < 1.5 * settings().gait.com_height and y == pytest.approx(-1.2 * x, abs=0.02)
    says(page, f"{live.frames[-1].plans.step.distance_left:.2f} m left")

    live.press(page, "Stop")
    says(page, "Route cancelled: the robot was stopped.")
    live.press(page, "Reset")
    says(page, "Reset: nothing is latched.")
    assert "Route" not in page.get_by_role("status").text_content()


def test_a_new_page_moves_nothing_and_neither_does_start_after_stop(page, opened):
    live = opened(limits__sideways_speed=0, limits__turn_rate=0, limits__backward_speed=0)
    live.slide(page)
    live.advance(1.0)
    forward, sideways = (round(100 * margin) for margin in live.frames[-1].plans.step.margin)
    page.get_by_text(f"Inside the certified set: {forward} cm forward, {sideways} cm").wait_for()

    page.goto("about:blank")
    until(page, lambda: not live.view.pages())
    live.open(page)
    live.advance(0.03)
    assert live.frames[-1].plans.step.request == REST
    assert page.get_by_role("slider").first.get_attribute("aria-valuenow") == "0"

    live.press(page, "Stop")
    live.slide(page)
    live.press(page, "Start")
    assert live.frames[-1].plans.step.request == REST


def test_the_footholds_can_be_released_only_while_the_robot_keeps_to_them(page, opened):
    live = opened(planner__keep_footholds=True)
    button = page.get_by_role("button", name="Release the footholds")
    assert button.is_disabled()
    x, y, _, _ = live.frames[-1].state.left_foot
    rows = [(side, x + 0.1 * row, side * y, 0, 0) for row, side in enumerate((1, -1, 1, -1), 1)]
    live.frames[-1].walker.send_footsteps(rows)
    live.advance(1.5)
    assert live.frames[-1].state.on_footholds
    live.press(page, "Release the footholds")
    says(page, "Route cancelled: the footsteps were released.")
    live.advance(2.5)  # It first stops on its rows.
    assert not live.frames[-1].state.on_footholds
    until(page, button.is_disabled)


def test_buttons_keep_their_place_through_a_latch_a_refusal_and_a_fall(page, opened):
    live = opened()
    wide = places(page)
    assert len(wide) == 11
    live.slide(page)
    page.get_by_role("button", name="Emergency stop").dblclick()
    until(page, live.panel.events.qsize)
    live.advance(0.03)
    says(page, "Latched: emergency stop.")
    says(page, "Emergency stop: latched: the robot stops and stands.")
    assert live.panel.sliders.velocity == REST
    page.get_by_role("button", name="Emergency stop").click()
    live.press(page, "Start")
    says(page, "Start is refused: latched (emergency stop). Remove the cause, then call reset.")
    assert live.frames[-1].state.mode == Mode.STOPPING
    # As the page connects, viser's own header settles by a fraction of a pixel.
    np.testing.assert_allclose(places(page), wide, atol=1)

    page.set_viewport_size(NARROW)
    until(
        page,
        lambda: max(x for x, _ in places(page)) < NARROW["width"] and places(page)[-1][1] > 950,
    )
    assert page.get_by_role("button", name="Damp the joints").is_disabled()
    page.get_by_label("Let it collapse").check()
    page.get_by_role("button", name="Damp the joints").hover()
    narrow = places(page)
    live.press(page, "Damp the joints", 5.0)
    assert live.frames[-1].state.mode == Mode.DAMPING
    says(page, f"The robot fell: {live.run.result()['reason']}.")
    assert places(page) == narrow
    page.get_by_role("button", name="Stand up again").click()
    until(page, lambda: live.panel.wants_rerun)
