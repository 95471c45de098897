"""Connects the live view to the direct loop."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from hlipm_controller.errors import InputError
from hlipm_controller.planning.command.request import NavigationRequest
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.upper_body_requests import BodyRequest, HandRequest
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, Order, WalkState
from hlipm_controller.simulation.direct import Frame, Observer, walk
from hlipm_controller.view.live.audience import Audience
from hlipm_controller.view.live.page import FRAME_PERIOD, LiveView


class DirectView:
    """An observer of the direct loop that shows it, commands it and keeps it to real time."""

    def __init__(self, view: LiveView, robot: Robot, settings: Settings) -> None:
        self._view = view
        self._robot = robot
        self._settings = settings
        self._zero: float | None = None
        self._shown = -math.inf
        self._unshown: tuple[Array, WalkState] | None = None

    def walk(self, observers: Iterable[Observer] = ()) -> dict[str, Any]:
        """Run the simulation behind the page, say there how it ended, and return its summary."""
        run = self._settings.run
        self._zero = None
        # A run with no end goes on after a latch, so that the user can reset it.
        has_end = bool(run.duration or run.ends_on_arrival)
        result = walk(self._settings, [self, *observers], self._robot, ends_on_fault=has_end)
        self._view.panel.end_run(result["outcome"], result["reason"])
        return result

    def stay(self, audience: Audience, running: Callable[[], bool]) -> None:
        """Keep the page open after a run, and run again on request, while `running` holds."""

        def watch(frame: Frame) -> None:
            if frame.state is not None and not running():
                raise KeyboardInterrupt

        audience.end_run()
        while running() and not audience.has_left():
            time.sleep(FRAME_PERIOD)
            if self._view.panel.wants_rerun:
                self._view.clear()
                self.walk([watch])
                audience.end_run()

    def __call__(self, frame: Frame) -> None:
        view = self._view
        if frame.truth is not None:
            view.scene.last_push = frame.truth.last_push
        if frame.simulator.done:
            self.draw()
        if (state := frame.state) is None:
            return
        now = time.monotonic()
        if pace := self._settings.run.pace:
            self._zero = max(self._zero or 0.0, now - frame.time / pace - FRAME_PERIOD)
            time.sleep(max(self._zero + frame.time / pace - now, 0.0))
        view.panel.follow(state)
        view.panel.follow_settings(frame.walker.controller.settings)
        view.panel.status.reason = frame.walker.controller.reason
        for request in frame.walker.requests:
            view.route.receive_request(state.time, request)
        for feedback in frame.walker.feedback:
            view.receive_feedback(feedback)
        if frame.plans is not None:
            view.panel.status.plan = frame.plans.step
        self._command(frame)
        if frame.base is not None and frame.sensors is not None:
            self._unshown = np.r_[frame.base.pose, frame.sensors.position], state
        if now - self._shown > FRAME_PERIOD:
            self._shown = now
            self.draw()

    def draw(self) -> None:
        """Draw the newest state, if the page does not show it yet."""
        if self._unshown is not None:
            self._view.show(*self._unshown)
            self._view.panel.status.show(self._unshown[1])
            self._unshown = None

    def _command(self, frame: Frame) -> None:
        panel = self._view.panel
        if (velocity := panel.sliders.take_command()) is not None:
            frame.walker.pilot.receive_velocity(frame.time, velocity)
        while not panel.events.empty():
            event = panel.events.get()
            if isinstance(event, Order):
                panel.receive_response(event, *frame.walker.controller.order(event))
            elif isinstance(event, dict):
                panel.send_change(event, frame.walker.change_settings)
            elif isinstance(event, NavigationRequest):
                frame.walker.pilot.send(event)
            elif isinstance(event, HandRequest | BodyRequest):
                with suppress(InputError):  # The paper's planner moves no upper body.
                    frame.walker.controller.command_upper_body(event)
            else:
                frame.simulator.push(*event)
