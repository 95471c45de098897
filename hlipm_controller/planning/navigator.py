"""The adaptive longitudinal planner, with goals and footsteps on top."""

import math
from dataclasses import replace

from hlipm_controller.lipm.certificate import Certificate
from hlipm_controller.lipm.feedback import Feedback, saturate
from hlipm_controller.planning.adaptive import AdaptivePlanner
from hlipm_controller.planning.capture import StepModel
from hlipm_controller.planning.errands import Errand, News, Status
from hlipm_controller.planning.frame import StepFrame
from hlipm_controller.planning.pilot import REST
from hlipm_controller.planning.placed import Height, PlacedStep
from hlipm_controller.planning.plans import Action, AxisPlan, StepPlan
from hlipm_controller.planning.routes import OnFootsteps, ToGoal
from hlipm_controller.planning.standing import shifted, standing_plan
from hlipm_controller.settings.footsteps import Footstep, first_refusal
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.world import FARTHEST_GOAL, MOST_FOOTSTEPS
from hlipm_controller.signals import LEFT, RIGHT, Intent, Mode, Support, Vector3, WalkState

_STILL = 0.02  # in units of omega times the CoM's height
_LEAN = 0.6  # share of the sole over which the CoM may lean before the first step
_LONGEST_SHIFT = 5.0  # in units of 1 / omega

Plan = tuple[StepPlan, AxisPlan]


class Navigator:
    """Places the steps of a route. The adaptive planner has the rest, and catches hard pushes."""

    def __init__(
        self, settings: Settings, feedback: Feedback | None, certificate: Certificate | None
    ) -> None:
        """With no `feedback`, the paper's law is never used."""
        self._settings, self._feedback, self._model = settings, feedback, StepModel(settings)
        self._free = AdaptivePlanner(settings, feedback, certificate)
        self._route: ToGoal | OnFootsteps | None = None
        self._waiting: Errand | None = None  # footsteps, until the robot stands
        self._placed: PlacedStep | None = None
        self._height: Height | None = None
        self._news: list[News] = []
        self._step, self._stood, self._aimed = -1, True, False
        self._shift: float | None = None  # when it began
        self._cancelled, self._on_stairs = False, False

    def news(self) -> list[News]:
        """What has become of the errands since the last call."""
        news, self._news = self._news, []
        return news

    def hear(self, state: WalkState, errand: Errand) -> None:
        """Take an errand, before the plan for this state. One that is refused changes nothing."""
        if errand.cancels:
            self._cancel(state, "a velocity was commanded")
        elif reason := self._refusal(state, errand):
            self._news.append(News(state.time, Status.REFUSED, reason))
        else:
            self._route = None if errand.goal is None else ToGoal(self._settings, errand.goal)
            self._waiting = errand if errand.footsteps else None
            self._shift, self._cancelled, self._aimed = None, False, False
            self._news.append(News(state.time, Status.WALKING))

    def resume(self, plan: StepPlan) -> None:
        """Carry on from another planner's plan. On stairs, it first takes the footsteps in that."""
        self._free.resume(plan)
        self._taken = plan if plan.placed and plan.climbs else None

    _taken: StepPlan | None = None

    def plan(self, state: WalkState, request: Vector3) -> Plan:
        """The step and the forward motion for this state."""
        if self._taken is not None:
            self._take_over(state, self._taken)
        if self._route is None and self._waiting is None and self._placed is None:
            if self._on_stairs:  # a step that is not planned would meet a riser
                state = replace(state, intent=Intent.HOLD)
            return self._free.plan(state, request)
        standing = state.support == Support.STANDING
        if state.step != self._step:
            if self._route is not None and not self._stood and self._step >= 0:
                self._route.landed(state, self._aimed)
            self._step, self._placed, self._aimed = state.step, None, False
            if not standing:
                self._begin(state)
        self._stood = standing
        if state.intent == Intent.HOLD or state.mode != Mode.ACTIVE:
            self._cancel(state, "the robot was stopped")
        step, forward = self._stand(state) if standing else self._walk(state)
        return replace(step, request=request, routed=True), forward

    def _begin(self, state: WalkState) -> None:
        """A new step is placed if the route has one that the balance allows."""
        route, self._shift = self._route, None
        if route is not None and not route.lost and (steps := route.ahead(state)):
            self._placed, self._aimed = self._place(state, route, steps), True

    def _place(
        self, state: WalkState, route: ToGoal | OnFootsteps, steps: list[Footstep]
    ) -> PlacedStep:
        feet = [route.foot(state, steps[0].side), route.foot(state, -steps[0].side), *steps]
        return PlacedStep(self._settings, self._model, self._feedback, feet, route.exact)

    def _walk(self, state: WalkState) -> Plan:
        placed, route = self._placed, self._route
        if placed is None:
            self._height = None
            return self._free.plan(replace(state, intent=Intent.HOLD), REST)
        step, forward = placed.plan(state)
        if placed.hopeless and placed.level:
            self._placed, self._aimed = None, False
            self._free.resume(step)
            return self._walk(state)
        self._free.resume(step)
        if route is not None and route.climbs:
            self._height = self._height or Height(self._model.omega, state)
            height = self._height.follow(state, placed.preview, step.residual_time)
            step = replace(step, climbs=True, height=height)
        return replace(step, row=route.row if route else 0), forward

    def _stand(self, state: WalkState) -> Plan:
        plan, self._height = self._free.plan(replace(state, intent=Intent.HOLD), REST), None
        unit = self._model.omega * self._settings.gait.com_height
        still = math.hypot(*state.com_velocity[:2]) < _STILL * unit
        if (plan[0].action != Action.STAND and self._shift is None) or not (still or self._shift):
            return plan
        if self._waiting is not None:
            errand, self._waiting = self._waiting, None
            feet = _feet(state)
            steps, reason = _checked(self._settings, feet, errand.footsteps)
            if reason:
                self._news.append(News(state.time, Status.ABANDONED, reason))
            else:
                self._route = OnFootsteps(self._settings, feet, steps)
        if (route := self._route) is not None:
            if (steps := route.ahead(state)) and not route.lost:
                return self._lean(state, plan[0], self._place(state, route, steps))
            apart = abs(route.foot(state, LEFT).z - route.foot(state, RIGHT).z)
            self._on_stairs = apart > self._settings.gait.step_height / 2
            if not self._cancelled:
                status = Status.ABANDONED if route.lost else Status.ARRIVED
                self._news.append(News(state.time, status, route.lost or route.note))
        self._route, self._shift, self._step = None, None, -1
        return plan

    def _lean(self, state: WalkState, step: StepPlan, first: PlacedStep) -> Plan:
        """Move the weight to where the first step needs it, and then take that step."""
        model, stance, dcm = self._model, first.feet[1].side, first.preview.dcms[0]
        self._shift = self._shift or state.time
        frame, timer = StepFrame(state.foot(stance), step.heading), state.time - self._shift
        ahead, aside = model.axes(state, stance, frame, REST)
        needed, other = frame.point(dcm.real, dcm.imag), ahead.foot[0]
        lean = saturate(needed[0], _LEAN * model.cop_x)
        near = abs(ahead.dcm - lean) < _LEAN * model.cop_x
        ready = near and stance * (needed[1] - aside.dcm) < 0.2 * model.cop_y
        step = replace(
            step,
            action=Action.STEP if ready or timer * model.omega > _LONGEST_SHIFT else Action.SHIFT,
            stance=stance,
            timer=timer,
            landing_x=other,
            landing_yaw=state.foot(-stance)[3],
        )
        target = other / 2 + (lean - other / 2) * shifted(step, model.omega)
        return step, standing_plan(state, target, other, model.cop_x, model.omega)

    def _cancel(self, state: WalkState, reason: str) -> None:
        """A goal is dropped at once. On footsteps, the robot stops on the next two rows."""
        route, placed = self._route, self._placed
        if (route is None and self._waiting is None) or self._cancelled:
            return
        self._news.append(News(state.time, Status.CANCELLED, reason))
        self._waiting, self._shift = None, None
        if isinstance(route, OnFootsteps):
            self._cancelled = True
            route.end_after(0 if state.support == Support.STANDING else 2)
            if placed is not None:
                placed.aim(placed.feet[:4])
        else:
            self._route, self._placed, self._step = None, None, -1

    def _refusal(self, state: WalkState, errand: Errand) -> str:
        if state.mode != Mode.ACTIVE or state.intent == Intent.HOLD:
            return "the robot is stopped or not yet standing. Call start first"
        standing = state.support == Support.STANDING
        if self._route is not None and self._route.climbs:
            return "the robot is on stairs. Wait for it to arrive, or stop it"
        if errand.goal is None:
            return _checked(self._settings, _feet(state) if standing else None, errand.footsteps)[1]
        if self._on_stairs:
            return "the feet are on different stairs. Send footsteps that lead to a level floor"
        if not math.dist(errand.goal[:2], state.com[:2]) + 0 * errand.goal[2] < 2 * FARTHEST_GOAL:
            return "the goal is not finite, or more than 2 km away"
        if not ToGoal(self._settings, errand.goal).approach.possible:
            return "a goal needs all four speeds in `limits` above zero"
        return ""

    def _take_over(self, state: WalkState, plan: StepPlan) -> None:
        side, self._taken = -plan.stance, None
        steps = [Footstep(side, *plan.foothold), Footstep(-side, *plan.following)]
        del steps[2 - (plan.following == plan.foothold) :]
        # The plan's heights count from its last row, and not from the odometry's zero.
        lift = plan.foothold[2] - plan.rise - state.foot(plan.stance)[2]
        feet = {s: foot._replace(z=foot.z + lift) for s, foot in _feet(state).items()}
        self._route = route = OnFootsteps(self._settings, feet, steps)
        route.climbs = self._cancelled = self._aimed = True
        self._step, self._stood = plan.step, False
        if plan.step == state.step:
            self._placed = self._place(state, route, steps)
            self._placed.resume(plan)


def _feet(state: WalkState) -> dict[int, Footstep]:
    return {side: Footstep(side, *state.foot(side)) for side in (LEFT, RIGHT)}


def _checked(
    settings: Settings, feet: dict[int, Footstep] | None, steps: tuple[Footstep, ...]
) -> tuple[list[Footstep], str]:
    """The footsteps with their sides, and why they cannot be taken."""
    if len(steps) > MOST_FOOTSTEPS:
        return [], f"a plan has at most {MOST_FOOTSTEPS} rows"
    sided = list(steps)
    if not steps[0].side and math.isfinite(sum(map(sum, steps))):
        if len(steps) > 1:
            left = steps[0].to(steps[1]).imag < 0
        else:
            left = feet is None or sum(foot.to(steps[0]).imag for foot in feet.values()) > 0
        first = LEFT if left else RIGHT
        sided = [step._replace(side=first * (-1) ** index) for index, step in enumerate(steps)]
    found = first_refusal(settings, feet, sided)
    return sided, "" if found is None else f"row {found[0] + 1}: {found[1]}"
