"""What each command does to the route: accept, refuse, interrupt, resume or end it.

docs/commands.md has the table of these effects.
"""

from hlipm_controller.footsteps.footstep import tread_of
from hlipm_controller.planning.command.request import (
    GoalStatus,
    NavigationFeedback,
    NavigationRequest,
)
from hlipm_controller.planning.command.request_stream import RequestStream
from hlipm_controller.planning.footsteps.sources import FootstepSequence, GoalFootsteps, Route
from hlipm_controller.planning.footsteps.validation import validate_footsteps, validate_goal
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, REST, RIGHT, Intent, Mode, Support, Vector3, WalkState

STOPPING_ROWS = 2  # An interrupted walk on footsteps stops on this many more rows.
_NOT_READY = {
    Mode.WAITING: "the controller has not started. Call start first",
    Mode.RAMPING: "the robot is still standing up",
    Mode.HANGING: "the robot is suspended. Lower it onto its feet first",
    Mode.STOPPING: "the robot is stopped by a latched fault. Call reset first",
    Mode.DAMPING: "the robot is stopped by a latched fault. Call reset first",
}
_STILL_SENT = "it was being sent when the robot was stopped or steered. Call start first"
_ON_UNKNOWN_GROUND = (
    "the robot keeps to its footholds. Send footsteps, or an empty path if the floor around it is "
    "safe"
)
_ON_STAIRS = "the feet are on different stairs. Send footsteps that lead to a level floor"
_ON_ROWS = (
    "the robot keeps to its footsteps. Call start to finish them, send other footsteps, or send "
    "an empty path if the floor around it is safe"
)


class RouteManager:
    """Holds the route across stops, latches and resets.

    Attributes:
        route: The route being walked, perhaps only to a stop.
        waiting: A request that is accepted, and becomes the route at the next safe moment.
        on_footholds: Whether only given footsteps may move the robot, as the ground around it is
            unknown.
        stepping_off: Whether the last plan told a standing robot to take its first step.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.route: Route | None = None
        self.waiting: NavigationRequest | None = None
        self.on_footholds = False
        self.stepping_off = False
        self._feedback: list[NavigationFeedback] = []
        self._goals = RequestStream()
        self._paths = RequestStream()
        self._request: NavigationRequest | None = None  # The last one that was accepted.
        self._status: NavigationFeedback | None = None  # The last feedback on it.
        self._ended = -1  # The step count at which it ended.
        self._paused: FootstepSequence | None = None  # Interrupted footsteps.
        self._releasing = False  # If true, the footholds are released once the robot stands.
        self._stops: int | None = None
        self._velocity = REST
        self._last_refusal = ""

    @property
    def under_way(self) -> bool:
        """Whether the last accepted request is still being carried out."""
        return self._status is not None and self._status.status == GoalStatus.WALKING

    def take_feedback(self) -> list[NavigationFeedback]:
        """Return the feedback on requests since the last call."""
        feedback = self._feedback
        self._feedback = []
        return feedback

    def receive(self, state: WalkState, request: NavigationRequest) -> None:
        """Receive a request before planning for this state. A refused one changes nothing."""
        self._follow_controller(state)
        if request.releases:
            self._release(state)
        elif request.cancels:
            self._interrupt(state, "a velocity was commanded")
        elif request.corrects:
            if self.under_way and self._request and self._request.goal:
                self.waiting = request
        else:
            stream = self._paths if request.footsteps else self._goals
            stream.add(state.time, request)
            self._consider(state, request, stream)

    def update(self, state: WalkState, velocity: Vector3) -> None:
        """Follow the service calls in this state, and the commanded velocity."""
        self._follow_controller(state)
        if velocity != REST and self._velocity == REST:
            self._interrupt(state, "a velocity was commanded")
            if self.on_footholds and not self._releasing:
                self._refuse(state, f"cmd_vel is ignored, as {self._confinement(state)}")
        self._velocity = velocity
        if self._releasing:
            self._release(state)
        if state.intent == Intent.MARCH and velocity == REST and (request := self._resumable()):
            self._accept(state, request)

    def admit_goal(self) -> None:
        """Make a waiting goal the route. Call it between two steps."""
        if self.waiting is not None and (goal := self.waiting.goal) is not None:
            self.route = GoalFootsteps(self.settings.gait, self.settings.limits, goal)
            self.waiting = None

    def admit(self, state: WalkState) -> None:
        """Make any waiting request the route. Call it when the robot stands still."""
        self.admit_goal()
        if (request := self.waiting) is None:
            return
        self.waiting = None
        if self._paused is not None:
            self._paused.resume(state)
            self.route = self._paused
            self._paused = None
            return
        soles, reason = validate_footsteps(self.settings, state, request.footsteps)
        if reason:
            self._report(state, GoalStatus.ABANDONED, reason)
            return
        treads = [tread_of(self.settings, sole) for sole in soles]
        heights = {side: state.foot(side)[2] for side in (LEFT, RIGHT)}
        self.route = FootstepSequence(self.settings, heights, treads)
        self.on_footholds |= self.route.climbs or self.settings.planner.keep_footholds

    def finish(self, state: WalkState) -> None:
        """End the route, as the robot stands still and has no further step to take."""
        if (route := self.route) is None:
            return
        self.route = None
        if self.under_way and self.waiting is None:
            status = GoalStatus.ABANDONED if route.lost else GoalStatus.ARRIVED
            self._report(state, status, route.lost or route.note)
            self.on_footholds &= bool(route.lost)
        self.on_footholds |= route.climbs and self._on_two_stairs(state)

    def inherit(self, state: WalkState, plan: StepPlan) -> None:
        """Stop on the footholds that another planner's last plan holds."""
        self._follow_controller(state)
        self.route = FootstepSequence.from_plan(self.settings, state, plan)

    def _follow_controller(self, state: WalkState) -> None:
        if self._stops is None:  # An earlier planner may have left the robot on footholds.
            self._stops = state.stops
            self.on_footholds = state.on_footholds
            if state.on_footholds:
                self._report(state, GoalStatus.CANCELLED, "the planner has started anew")
        if state.mode != Mode.ACTIVE and state.support == Support.STANDING:
            self.stepping_off = False  # The controller has dropped that plan.
            self._end_route(state)
        if state.stops != self._stops or (state.mode != Mode.ACTIVE and self.under_way):
            self._stops = state.stops
            self._interrupt(state, "the robot was stopped")
        elif state.intent == Intent.MARCH:
            self._goals.blocked = self._paths.blocked = False
        if not state.mode.on_its_feet:
            self.route = self._paused = None
            self.on_footholds = self._releasing = False

    def _consider(
        self, state: WalkState, request: NavigationRequest, stream: RequestStream
    ) -> None:
        repeats = request == self._request
        if repeats and self.under_way:
            return
        if repeats and self._status and self._is_done(state, request, stream):
            if not stream.continues:  # Its sender may be waiting for an answer.
                self._report(state, self._status.status, self._status.reason)
        elif state.mode != Mode.ACTIVE:
            stream.blocked |= state.mode.latched
            self._refuse(state, _NOT_READY[state.mode], stream)
        elif stream.blocked:
            self._refuse(state, _STILL_SENT, stream)
        elif repeats and self._resumable():
            self._accept(state, request)
        elif reason := self._refusal(state, request):
            self._refuse(state, reason, stream)
        else:
            self._end_route(state)
            self._paused = None
            self._accept(state, request)

    def _is_done(self, state: WalkState, request: NavigationRequest, stream: RequestStream) -> bool:
        """Whether a repeated request has ended by itself. After a push, a goal counts again."""
        if self._status is None or self._status.status == GoalStatus.CANCELLED:
            return False
        if stream.continues and request.footsteps:
            return True
        return state.step == self._ended and self._status.status == GoalStatus.ARRIVED

    def _refusal(self, state: WalkState, request: NavigationRequest) -> str:
        if request.goal is not None:
            if self.on_footholds:
                return self._confinement(state)
            return validate_goal(self.settings, state, request.goal)
        if self.route is not None and self.route.climbs and self.under_way:
            return "the robot is on stairs. Wait for it to arrive, or stop it"
        standing = state if state.support == Support.STANDING else None
        return validate_footsteps(self.settings, standing, request.footsteps)[1]

    def _confinement(self, state: WalkState) -> str:
        if self.route is not None or self._resumable():
            return _ON_ROWS
        return _ON_STAIRS if self._on_two_stairs(state) else _ON_UNKNOWN_GROUND

    def _on_two_stairs(self, state: WalkState) -> bool:
        x, y, z, _ = (a - b for a, b in zip(state.left_foot, state.right_foot, strict=True))
        rise = z - state.slope[0] * x - state.slope[1] * y
        return abs(rise) > self.settings.gait.step_height / 2

    def _accept(self, state: WalkState, request: NavigationRequest) -> None:
        self._request = self.waiting = request
        self._releasing = False
        if request.footsteps and isinstance(self.route, GoalFootsteps):
            self.route = None
        if request.footsteps and state.support == Support.STANDING:
            self.on_footholds |= self.settings.planner.keep_footholds
        self._report(state, GoalStatus.WALKING)

    def _resumable(self) -> NavigationRequest | None:
        """Return the request that was interrupted, if the robot keeps to its footsteps."""
        interrupted = self._status is not None and self._status.status == GoalStatus.CANCELLED
        return self._request if interrupted and self.on_footholds else None

    def _interrupt(self, state: WalkState, reason: str) -> None:
        """Drop a goal at once. Stop on the next rows of footsteps, and keep the rest."""
        self._goals.blocked = self._paths.blocked = True
        if not self.under_way:
            return
        if isinstance(self.route, GoalFootsteps):
            self.route = None
        elif self.on_footholds and self.waiting is None:
            self._paused = self.route  # A resumed one that is still waiting stays paused.
        self._end_route(state)
        self.waiting = None
        self._report(state, GoalStatus.CANCELLED, reason)

    def _end_route(self, state: WalkState) -> None:
        if isinstance(self.route, FootstepSequence):
            stands = state.support == Support.STANDING and not self.stepping_off
            self.route.stop_after(0 if stands else STOPPING_ROWS)

    def _release(self, state: WalkState) -> None:
        """Cancel the route, and let the robot step anywhere once it stands on a level floor."""
        self._interrupt(state, "the footsteps were released")
        stopping = self.route is not None or state.support != Support.STANDING
        self._releasing = self.on_footholds and stopping
        if self._releasing:
            return
        if self.on_footholds and self._on_two_stairs(state):
            self._refuse(state, _ON_STAIRS)
        else:
            self._paused = self._request = None
            self.on_footholds = False

    def _report(self, state: WalkState, status: GoalStatus, reason: str = "") -> None:
        self._status = NavigationFeedback(state.time, status, reason)
        self._feedback.append(self._status)
        self._ended = state.step
        self._last_refusal = ""

    def _refuse(self, state: WalkState, reason: str, stream: RequestStream | None = None) -> None:
        """Report a refusal. A stream of requests gets the same one only once."""
        if not (stream and stream.continues and reason == self._last_refusal):
            self._feedback.append(NavigationFeedback(state.time, GoalStatus.REFUSED, reason))
        self._last_refusal = reason
