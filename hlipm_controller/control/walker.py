"""The four controller nodes as one object, with the latency that they have in simulation."""

from collections import deque
from dataclasses import replace

from hlipm_controller.certify.margins import Margins
from hlipm_controller.control.clock import ControllerOutput
from hlipm_controller.control.controller import Controller
from hlipm_controller.planning.command.mux import CommandMux
from hlipm_controller.planning.command.request import NavigationFeedback, NavigationRequest
from hlipm_controller.planning.pipeline import PlannerPipeline
from hlipm_controller.planning.plans import Plans, is_due
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Command, Order, Sensors, Vector3, WalkState


class Walker:
    """Measurements in, commands out.

    Attributes:
        controller: Takes the service calls, and says what is wrong.
        pilot: Takes velocity commands, goals and footsteps.
        state: The walk state that the last tick made, if any. Likewise `plans`.
        errands: Those that the planners heard with the last state, and the `news` of all.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self.controller = Controller(robot, settings)
        self.pilot = CommandMux(settings)
        self._settings = settings
        self._planners = PlannerPipeline(settings)
        self._margins = Margins(settings)
        self._pending: deque[Plans] = deque()
        self.state: WalkState | None = None
        self.plans: Plans | None = None
        self.errands: list[NavigationRequest] = []
        self.news: list[NavigationFeedback] = []

    def tick(self, sensors: Sensors, request: Vector3 | None = None) -> Command | None:
        """The command for these measurements. `request` stands in for the pilot's."""
        self._deliver(sensors.time)
        return self._plan(self.controller.tick(sensors), request)

    def silence(self, time: float, request: Vector3 | None = None) -> Command | None:
        """The command, if any, for a tick without measurements."""
        self._deliver(time)
        return self._plan(self.controller.silence(time), request)

    def _deliver(self, time: float) -> None:
        while self._pending and is_due(self._pending[0].step.time, time):
            self.controller.accept(self._pending.popleft())

    def _plan(self, answer: ControllerOutput, request: Vector3 | None) -> Command | None:
        command, state = answer
        self.state = state
        self.plans = None
        if state is not None:
            if state.order == Order.RESET:
                self._planners = PlannerPipeline(self._settings)
            request = request or self.pilot.request(state.time)
            self.errands = self.pilot.errands(state.time)
            plans = self._planners.plan(state, request, self.errands)
            self.plans = replace(plans, step=self._margins.added(state, plans.step))
            self.news = self._planners.news
            self._pending.append(self.plans)
        return command
