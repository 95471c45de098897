"""The adaptive longitudinal planner, with goals and footsteps on top.

    request -> `validation` -> `sources` -> `weight_shift` -> `step_tracker` -> feedback

The adaptive planner takes over when there is no route, or a push forces a step off it.
"""

import math
from dataclasses import replace

from hlipm_controller.footsteps.footstep import Footstep, tread_of
from hlipm_controller.lipm.certificate import Certificate
from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.planning.command.request import (
    GoalStatus,
    NavigationFeedback,
    NavigationRequest,
)
from hlipm_controller.planning.footsteps.dcm_reference import StairHeight
from hlipm_controller.planning.footsteps.sources import FootstepSequence, GoalFootsteps, Route
from hlipm_controller.planning.footsteps.step_tracker import FootholdTracker
from hlipm_controller.planning.footsteps.validation import validate_footsteps, validate_goal
from hlipm_controller.planning.footsteps.weight_shift import center_weight, shift_weight
from hlipm_controller.planning.longitudinal.adaptive import AdaptivePlanner
from hlipm_controller.planning.plans import Action, AxisPlan, StepPlan
from hlipm_controller.planning.stepping.standing import settling
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, REST, RIGHT, Intent, Mode, Support, Vector3, WalkState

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
        self._model = DcmStepModel(settings)
        self._adaptive = AdaptivePlanner(settings, feedback, certificate)
        self._pending_feedback: list[NavigationFeedback] = []
        self._waiting: tuple[Footstep, ...] = ()  # These wait until the robot stands.
        self._inherited: StepPlan | None = None  # Another planner's last plan on stairs.
        self._route: Route | None = None
        self._cancelled = False  # If true, the route continues only to a safe stop.
        self._on_stairs = False  # If true, the last route left the feet at different heights.
        self._leaning_since: float | None = None
        self._height: StairHeight | None = None
        # The current step's count, its tracker, and whether it targets this route.
        self._step: int | None = None
        self._tracker: FootholdTracker | None = None
        self._aimed = False
        self._stood = True

    def feedback(self) -> list[NavigationFeedback]:
        """Return the feedback on requests since the last call."""
        pending = self._pending_feedback
        self._pending_feedback = []
        return pending

    def receive(self, state: WalkState, request: NavigationRequest) -> None:
        """Receive a request before planning for this state. A refused one changes nothing."""
        if request.cancels:
            self._cancel(state, "a velocity was commanded")
        elif reason := self._refusal(state, request):
            self._pending_feedback.append(
                NavigationFeedback(state.time, GoalStatus.REFUSED, reason)
            )
        else:
            self._route = (
                None
                if request.goal is None
                else GoalFootsteps(self._settings.gait, self._settings.limits, request.goal)
            )
            self._waiting = request.footsteps
            self._leaning_since = None
            self._cancelled = self._aimed = False
            self._pending_feedback.append(NavigationFeedback(state.time, GoalStatus.WALKING))

    def resume(self, plan: StepPlan) -> None:
        """Continue from another planner's plan. On stairs, take that plan's footsteps first."""
        self._adaptive.resume(plan)
        self._inherited = plan if plan.placed and plan.climbs else None

    def plan(self, state: WalkState, request: Vector3) -> Plan:
        """Plan the step and the forward motion for this state."""
        if self._inherited is not None:
            self._take_over(state, self._inherited)
        if self._route is None and not self._waiting and self._tracker is None:
            if self._on_stairs:  # An unplanned step would hit a riser.
                state = replace(state, intent=Intent.HOLD)
            return self._adaptive.plan(state, request)
        if state.step != self._step:
            self._next_step(state)
        self._stood = state.support == Support.STANDING
        if _held(state):
            self._cancel(state, "the robot was stopped")
        step, forward = self._stand(state) if self._stood else self._walk(state)
        return replace(step, request=request, routed=True), forward

    def _next_step(self, state: WalkState) -> None:
        """Report a touchdown to the route, and start tracking its next foothold, if any."""
        route = self._route
        if route is not None and self._step is not None and not self._stood:
            route.landed(state, self._aimed)
        self._step = state.step
        self._tracker = None
        self._aimed = False
        if state.support != Support.STANDING:
            self._leaning_since = None
            self._tracker = self._place(state)
            self._aimed = self._tracker is not None

    def _place(self, state: WalkState) -> FootholdTracker | None:
        route = self._route
        if route is None or not (steps := route.upcoming(state)) or route.lost:
            return None
        feet = [route.foot(state, steps[0].side), route.foot(state, -steps[0].side), *steps]
        return FootholdTracker(self._settings, self._model, self._feedback, feet, route.exact)

    def _walk(self, state: WalkState) -> Plan:
        placed = self._tracker
        route = self._route
        if placed is None:
            return self._come_to_rest(state)
        step, forward = placed.plan(state)
        self._adaptive.resume(step)
        if placed.hopeless and placed.level:
            self._tracker = None
            self._aimed = False
            return self._come_to_rest(state)
        if route is not None and route.climbs:
            self._height = self._height or StairHeight(self._model.omega, state)
            height = self._height.follow(state, placed.preview, step.residual_time)
            step = replace(step, climbs=True, height=height)
        return replace(step, row=route.row if route else 0), forward

    def _come_to_rest(self, state: WalkState) -> Plan:
        self._height = None
        return self._adaptive.plan(replace(state, intent=Intent.HOLD), REST)

    def _stand(self, state: WalkState) -> Plan:
        """Once the robot is still, start walking or report how the route has ended."""
        standing, forward = self._come_to_rest(state)
        slow = _STILL * self._model.omega * self._settings.gait.com_height
        still = standing.action == Action.STAND and math.hypot(*state.com_velocity[:2]) < slow
        if not still and self._leaning_since is None:
            gently = settling(self._settings, state, self._model.omega)
            return standing, center_weight(self._model, state, standing, gently)
        if self._waiting:
            self._admit_footsteps(state)
        if (first := self._place(state)) is None:
            self._finish(state)
            return standing, forward
        if self._leaning_since is None:
            self._leaning_since = state.time
        shift = replace(standing, stance=first.feet[1].side, timer=state.time - self._leaning_since)
        return shift_weight(self._model, state, shift, first.preview.dcms[0])

    def _admit_footsteps(self, state: WalkState) -> None:
        soles, reason = validate_footsteps(self._settings, state, self._waiting)
        self._waiting = ()
        if reason:
            self._pending_feedback.append(
                NavigationFeedback(state.time, GoalStatus.ABANDONED, reason)
            )
        else:
            treads = [tread_of(self._settings, sole) for sole in soles]
            heights = {side: state.foot(side)[2] for side in (LEFT, RIGHT)}
            self._route = FootstepSequence(self._settings, heights, treads)

    def _finish(self, state: WalkState) -> None:
        if (route := self._route) is not None:
            apart = abs(route.foot(state, LEFT).z - route.foot(state, RIGHT).z)
            self._on_stairs = apart > self._settings.gait.step_height / 2
            if not self._cancelled:
                status = GoalStatus.ABANDONED if route.lost else GoalStatus.ARRIVED
                self._pending_feedback.append(
                    NavigationFeedback(state.time, status, route.lost or route.note)
                )
        self._route = self._leaning_since = self._step = None

    def _cancel(self, state: WalkState, reason: str) -> None:
        """A goal is dropped at once. On footsteps, the robot stops on the next two rows."""
        if (self._route is None and not self._waiting) or self._cancelled:
            return
        self._pending_feedback.append(NavigationFeedback(state.time, GoalStatus.CANCELLED, reason))
        self._waiting = ()
        self._leaning_since = None
        if isinstance(self._route, FootstepSequence):
            self._cancelled = True
            self._route.end_after(0 if state.support == Support.STANDING else 2)
            if self._tracker is not None:
                self._tracker.aim(self._tracker.feet[:4])
        else:
            self._route = self._tracker = self._step = None

    def _refusal(self, state: WalkState, request: NavigationRequest) -> str:
        if _held(state):
            return "the robot is stopped or not yet standing. Call start first"
        if self._route is not None and self._route.climbs:
            return "the robot is on stairs. Wait for it to arrive, or stop it"
        if request.goal is None:
            standing = state if state.support == Support.STANDING else None
            return validate_footsteps(self._settings, standing, request.footsteps)[1]
        if self._on_stairs:
            return "the feet are on different stairs. Send footsteps that lead to a level floor"
        return validate_goal(self._settings, state, request.goal)

    def _take_over(self, state: WalkState, plan: StepPlan) -> None:
        """Stop on the two footholds that the other planner's last plan holds."""
        self._route = FootstepSequence.from_plan(self._settings, state, plan)
        self._inherited = None
        self._step = plan.step
        self._stood = False
        self._cancelled = True
        self._aimed = True
        if plan.step == state.step and (placed := self._place(state)) is not None:
            self._tracker = placed
            placed.resume(plan)


def _held(state: WalkState) -> bool:
    return state.mode != Mode.ACTIVE or state.intent == Intent.HOLD
