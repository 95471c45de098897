"""The live view on a direct loop that only moves when a test says so."""

import queue
import time
from concurrent.futures import ThreadPoolExecutor

from hlipm_controller.robot.model import Robot
from hlipm_controller.view.live.direct import DirectView
from hlipm_controller.view.live.page import LiveView

TIMEOUT = 120  # Only a failing test waits this long [s].


def until(page, condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline
        page.wait_for_timeout(20)


def skip_drawing(page):
    """Leave the scene blank unless `window.draws` is set, as WebGL in software is slow."""
    page.add_init_script(
        """for (const kind of ["Arrays", "Elements", "ArraysInstanced", "ElementsInstanced"]) {
            const draw = WebGL2RenderingContext.prototype["draw" + kind];
            WebGL2RenderingContext.prototype["draw" + kind] = function (...values) {
                if (window.draws) draw.apply(this, values);
            };
        }"""
    )


class SteppedView:
    """Keeps every frame with a walk state, and every navigation request."""

    def __init__(self, chosen):
        robot = Robot(chosen)
        self.view = LiveView(robot, chosen)
        self.panel = self.view.panel
        self.frames = []
        self.requests = []
        self._loop = DirectView(self.view, robot, chosen)
        self._durations, self._pauses = queue.SimpleQueue(), queue.SimpleQueue()
        self._until = 0.02
        self._pool = ThreadPoolExecutor(1)
        self.run = self._pool.submit(self._loop.walk, [self._observe])
        self.run.add_done_callback(self._pauses.put)
        self._pauses.get(timeout=TIMEOUT)

    def advance(self, duration):
        """Simulate for this long, or to the end of the run."""
        self._durations.put(duration)
        self._pauses.get(timeout=TIMEOUT)

    def open(self, page):
        page.goto(self.view.url)
        page.get_by_text("Yellow: CoM").wait_for()
        until(page, self.view.pages)

    def press(self, page, name, duration=0.03):
        """Click a button that sends a command, and simulate for a while."""
        page.get_by_role("button", name=name, exact=True).click()
        until(page, self.panel.events.qsize)
        self.advance(duration)

    def slide(self, page):
        page.get_by_role("slider").first.press("End")  # An arrow key would also turn the camera.
        until(page, lambda: any(self.panel.sliders.velocity))

    def close(self):
        self._durations.put(None)
        self._pool.shutdown()
        self.view.close()
        self.run.result()

    def _observe(self, frame):
        if frame.state is None:
            return
        self.frames.append(frame)
        self.requests += frame.walker.requests
        if frame.time >= self._until:
            self._loop.draw()
            self._pauses.put(None)
            if (duration := self._durations.get()) is None:
                raise KeyboardInterrupt
            self._until = frame.time + duration
