"""The adaptive longitudinal planner, with goals and footsteps on top.

    request -> `route_manager` -> `sources` -> `weight_shift` -> `step_tracker`

The adaptive planner takes over when there is no route, or a push forces a step off it.
"""

import math
from dataclasses import replace

from hlipm_controller.lipm.certificate import Certificate
from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.planning.command.request import (
    NavigationFeedback,
    NavigationRequest,
)
from hlipm_controller.planning.footsteps.dcm_reference import StairHeight
from hlipm_controller.planning.footsteps.route_manager import RouteManager
from hlipm_controller.planning.footsteps.sources import FootstepSequence
from hlipm_controller.planning.footsteps.step_tracker import FootholdTracker
from hlipm_controller.planning.footsteps.weight_shift import shift_weight
from hlipm_controller.planning.longitudinal.adaptive import AdaptivePlanner
from hlipm_controller.planning.longitudinal.gains import walking_gains
from hlipm_controller.planning.plans import Action, AxisPlan, StepPlan
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import (
    REST,
    Intent,
    Order,
    Support,
    Vector3,
    WalkState,
)

_STILL = 0.02  # CoM speed below which the robot is still, in omega times the CoM height.

Plan = tuple[StepPlan, AxisPlan]


class FootstepExecutor:
    """Executes the steps of a route. The adaptive planner handles other steps and hard pushes."""

    def __init__(
        self, settings: Settings, feedback: Feedback | None, certificate: Certificate | None
    ) -> None:
        """With no `feedback`, the paper's law is never used."""
        self._settings = settings
        self._feedback = feedback
        self._certificate = certificate
        self._model = DcmStepModel(settings)
        self._adaptive = AdaptivePlanner(settings, feedback, certificate)
        self._routes = RouteManager(settings)
        self._inherited: StepPlan | None = None  # Another planner's last plan on given footsteps.
        self._leaning_since: float | None = None
        self._height: StairHeight | None = None
        self._step: int | None = None  # The count of the step that the tracker is for.
        self._tracker: FootholdTracker | None = None
        self._stood = True

    def retune(self, settings: Settings) -> None:
        """Take new settings, between two steps. Designed gains stay, as a design takes seconds."""
        if settings.planner.gains:
            self._feedback, self._certificate = walking_gains(settings)
        self._settings = self._routes.settings = settings
        self._model = DcmStepModel(settings)
        self._adaptive.retune(settings, self._feedback, self._certificate)

    def feedback(self) -> list[NavigationFeedback]:
        """Return the feedback on requests since the last call."""
        return self._routes.take_feedback()

    def receive(self, state: WalkState, request: NavigationRequest) -> None:
        """Receive a request before planning for this state. A refused one changes nothing."""
        self._routes.receive(state, request)

    def resume(self, plan: StepPlan) -> None:
        """Continue from another planner's plan. On given footsteps, stop on that plan's rows."""
        self._adaptive.resume(plan)
        self._inherited = plan if plan.row and plan.action >= Action.STEP else None

    def brake(self) -> None:
        """Stop as fast as the balance allows, whatever `limits.acceleration` says."""
        self._adaptive.brake()

    def plan(self, state: WalkState, request: Vector3) -> Plan:
        """Plan the step and the forward motion for this state."""
        routes = self._routes
        self._model.follow(state)
        if state.order == Order.RESET:  # The fallback planners have taken the last steps.
            self._adaptive = AdaptivePlanner(self._settings, self._feedback, self._certificate)
        if self._inherited is not None:
            self._take_over(state, self._inherited)
        routes.update(state, request)
        routed = routes.route is not None or routes.waiting is not None
        if not (routed or routes.on_footholds):
            self._tracker = self._step = self._leaning_since = self._height = None
            return self._adaptive.plan(state, request)
        if state.step != self._step:
            self._next_step(state)
        self._stood = state.support == Support.STANDING
        step, forward = self._stand(state) if self._stood else self._walk(state)
        route = routes.route
        return replace(
            step,
            request=request,
            routed=routed,
            on_footholds=routes.on_footholds,
            distance_left=route.distance_left(state) if route and routes.under_way else math.nan,
        ), forward

    def _next_step(self, state: WalkState) -> None:
        """Report a touchdown to the route, and start tracking its next foothold, if any."""
        routes = self._routes
        skipped = self._step is not None and state.step > self._step + 1
        if skipped and isinstance(routes.route, FootstepSequence):
            routes.route.catch_up(state)
        elif routes.route is not None and self._step is not None and not self._stood:
            routes.route.landed(state, self._tracker is not None)
        routes.stepping_off = False
        self._step = state.step
        self._tracker = self._leaning_since = None
        if state.support != Support.STANDING:
            routes.admit_goal()
            self._tracker = self._place(state)

    def _place(self, state: WalkState) -> FootholdTracker | None:
        route = self._routes.route
        if route is None or not (steps := route.upcoming(state)) or route.lost:
            return None
        feet = [route.foot(state, steps[0].side), route.foot(state, -steps[0].side), *steps]
        feedback = self._feedback and self._model.scaled(self._feedback)
        return FootholdTracker(self._settings, self._model, feedback, feet, route.exact)

    def _walk(self, state: WalkState) -> Plan:
        tracker = self._tracker
        route = self._routes.route
        if tracker is None or route is None:
            self._tracker = None
            return self._come_to_rest(state)
        if isinstance(route, FootstepSequence) and len(tracker.feet) > 2 + route.rows_left:
            tracker.aim(tracker.feet[: 2 + route.rows_left])
        step, forward = tracker.plan(state)
        self._adaptive.resume(step)
        if tracker.hopeless and tracker.level:
            self._tracker = None
            return self._come_to_rest(state)
        if route.climbs:
            self._height = self._height or StairHeight(self._model.omega, state)
            height = self._height.follow(state, tracker.preview, step.residual_time)
            step = replace(step, climbs=True, height=height)
        else:
            self._height = None
        return replace(step, row=route.row), forward

    def _come_to_rest(self, state: WalkState) -> Plan:
        self._height = None
        return self._adaptive.plan(replace(state, intent=Intent.HOLD), REST)

    def _stand(self, state: WalkState) -> Plan:
        """Once the robot is still, start walking or report how the route has ended."""
        routes = self._routes
        standing, forward = self._come_to_rest(state)
        slow = _STILL * self._model.omega * self._settings.gait.com_height
        still = standing.action == Action.STAND and math.hypot(*state.com_velocity[:2]) < slow
        first = None if self._leaning_since is None else self._place(state)
        if first is None and still and not state.too_low_to_walk:
            if (first := self._place(state)) is None:
                routes.finish(state)
            if routes.waiting is not None:
                routes.admit(state)
                if (first := self._place(state)) is None:
                    routes.finish(state)
        if first is None:
            self._leaning_since = None
            return standing, forward
        return self._step_off(state, standing, first)

    def _step_off(self, state: WalkState, standing: StepPlan, first: FootholdTracker) -> Plan:
        """Shift the weight, and then take the route's first step."""
        if self._leaning_since is None:
            self._leaning_since = state.time
        shift = replace(standing, stance=first.feet[1].side, timer=state.time - self._leaning_since)
        step, forward = shift_weight(self._model, state, shift, first.preview.dcms[0])
        if step.action == Action.STEP and (route := self._routes.route) is not None:
            self._routes.stepping_off = True
            # A fallback planner that takes over now needs the footholds.
            step = replace(step, row=route.row, **first.footholds())
        return step, forward

    def _take_over(self, state: WalkState, plan: StepPlan) -> None:
        """Stop on the footholds that the other planner's last plan holds."""
        self._inherited = None
        self._routes.inherit(state, plan)
        self._step = plan.step
        self._stood = not plan.placed
        if plan.placed:
            self._tracker = self._place(replace(state, stance=plan.stance))
            if self._tracker is not None:
                self._tracker.resume(plan)
