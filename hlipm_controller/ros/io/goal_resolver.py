"""Turns goals and footsteps in any frame into navigation requests in odom."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hlipm_controller.common.rotations import yaw_of
from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.planning.command.request import (
    GoalStatus,
    NavigationFeedback,
    NavigationRequest,
)
from hlipm_controller.planning.command.request_stream import REPEAT_PAUSE
from hlipm_controller.planning.footsteps.validation import validate_goal
from hlipm_controller.ros.io.frame_locator import FrameLocator, FrameMissingError, Location
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.simulation import MOST_FOOTSTEPS
from hlipm_controller.signals import NEVER, FootPose, Intent, Vector3, WalkState
from hlipm_controller.wire.transform_buffer import placement

FRAME_TIMEOUT = 2.0  # Wall time that a message waits for its frame [s].
_CORRECTION_PERIOD = 0.1  # [s]
_NOTICED_SHIFT, _NOTICED_TURN = 0.015, 0.02  # The least correction of a goal [m, rad].
_WIDENING = 0.25  # Growth of those two with each correction in the last step's length.
_STOPPED = "the robot was stopped while it waited for its frame. Call start first"

FramedPose = tuple[str, tuple[float, ...]]  # A frame, and x, y, z and a quaternion in it.


@dataclass(frozen=True, slots=True)
class RouteMessage:
    """The content of a message on goal_pose or footsteps, without its stamps."""

    is_goal: bool
    poses: tuple[FramedPose, ...]


@dataclass(slots=True)
class _Conversion:
    """A message and its repetitions.

    Attributes:
        deadline: The wall time until which it may wait for its frame, or None if it is not due.
        request: What it was first converted to.
        stopped: Whether the robot was stopped before it could be converted.
        refusal: The last reason given for refusing it.
    """

    message: RouteMessage
    deadline: float | None = None
    request: NavigationRequest | None = None
    on_robot: bool = False
    stopped: bool = False
    refusal: str = ""


class GoalResolver:
    """Converts each message once, and keeps a goal that is off the robot in its own frame.

    For each state, call `receive` with any new message, then `take`, and then `follow`.
    """

    def __init__(
        self, settings: Settings, locator: FrameLocator, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._settings = settings
        self._locator = locator
        self._clock = clock
        self._newest: _Conversion | None = None
        self._received = NEVER
        self._period = 0.0
        self._stops = 0
        self._sent: _Conversion | None = None  # The one that went to the planner with this state.
        self._under_way: _Conversion | None = None
        self._goal: Vector3 | None = None  # Where the planner has that one's goal.
        self._checked = NEVER
        self._late_corrections = 0

    @property
    def waiting(self) -> bool:
        """Whether a message waits for its frame."""
        return self._newest is not None and self._newest.deadline is not None

    def receive(self, state: WalkState, message: RouteMessage) -> None:
        """Receive a message. One that repeats the last in a stream gives the same request again."""
        self._note_stops(state)
        pause = abs(state.time - self._received)
        in_stream = pause <= max(REPEAT_PAUSE, 2 * self._period)
        self._received = state.time
        self._period = pause if pause <= 2 * REPEAT_PAUSE else 0.0
        if self._newest is None or message != self._newest.message or not in_stream:
            self._newest = _Conversion(message)
        if self._newest.deadline is None:
            self._newest.deadline = self._clock() + FRAME_TIMEOUT

    def drop_waiting(self, state: WalkState) -> list[NavigationFeedback]:
        """Refuse a message that waits for its frame, because a velocity was commanded."""
        if self._newest is None or not self.waiting:
            return []
        return _refuse(
            state, self._newest, "a velocity was commanded while it waited for its frame"
        )

    def take(self, state: WalkState) -> tuple[list[NavigationRequest], list[NavigationFeedback]]:
        """Return the requests for this state, and the refusal of a message, if any."""
        self._note_stops(state)
        self._sent = None
        newest = self._newest
        if newest is None or newest.deadline is None:
            return self._corrections(state), []
        if newest.stopped:
            return self._corrections(state), _refuse(state, newest, _STOPPED)
        try:
            if newest.request is None:
                newest.request, newest.on_robot = self._convert(newest.message, state)
        except ValueError as error:
            waits = isinstance(error, FrameMissingError) and self._clock() < newest.deadline
            return self._corrections(state), [] if waits else _refuse(state, newest, str(error))
        newest.deadline = None
        self._sent = newest
        # The correction goes first, as it is meant for the goal that is under way now.
        return [*self._corrections(state), newest.request], []

    def follow(self, feedback: Sequence[NavigationFeedback]) -> None:
        """Learn from the planner's feedback on this state which goal is under way."""
        sent = self._sent
        if sent and self._under_way and sent.request == self._under_way.request:
            self._under_way = sent  # The planner sees no change, but the frame may be another.
        for one in feedback:
            if one.status == GoalStatus.WALKING:
                self._under_way = sent
                self._goal = sent.request.goal if sent and sent.request else None
                self._checked = NEVER
                self._late_corrections = 0
            elif one.status != GoalStatus.REFUSED:
                self._under_way = None

    def _note_stops(self, state: WalkState) -> None:
        newest = self._newest
        if newest is not None and newest.request is None:
            stays_stopped = newest.stopped and state.intent != Intent.MARCH
            newest.stopped = stays_stopped or state.stops != self._stops
        self._stops = state.stops

    def _convert(self, message: RouteMessage, state: WalkState) -> tuple[NavigationRequest, bool]:
        """Return the request, and whether it is a goal in a frame on the robot."""
        if message.is_goal:
            frame, pose = message.poses[0]
            location = self._locator.locate(frame, state)
            x, y, _, yaw = _in_odom(location, pose)
            return NavigationRequest((x, y, yaw)), location.on_robot
        if (count := len(message.poses)) > MOST_FOOTSTEPS:
            raise ValueError(f"the path has {count} poses, and may have {MOST_FOOTSTEPS} at most")
        locations: dict[str, Location] = {}
        steps = []
        for row, (frame, pose) in enumerate(message.poses, 1):
            try:
                if frame not in locations:
                    locations[frame] = self._locator.locate(frame, state)
                steps.append(Footstep(0, *_in_odom(locations[frame], pose)))
            except ValueError as error:
                raise type(error)(f"row {row}: {error}") from None
        return NavigationRequest(footsteps=tuple(steps), releases=not steps), False

    def _corrections(self, state: WalkState) -> list[NavigationRequest]:
        """Return a correction of the goal under way, if its frame has moved noticeably."""
        under_way = self._under_way
        old = self._goal
        if under_way is None or under_way.on_robot or old is None:
            return []
        if abs(state.time - self._checked) < _CORRECTION_PERIOD:
            return []
        self._checked = state.time
        try:
            request, on_robot = self._convert(under_way.message, state)
        except ValueError:
            return []
        new = request.goal
        if new is None or on_robot:
            return []
        shift = math.dist(new[:2], old[:2]) / _NOTICED_SHIFT
        turn = abs(math.remainder(new[2] - old[2], math.tau)) / _NOTICED_TURN
        # The threshold widens at the goal, or a noisy localisation would keep the robot stepping.
        if max(shift, turn) < 1 + _WIDENING * self._late_corrections:
            return []
        if validate_goal(self._settings, state, new):
            return []
        if math.dist(new[:2], state.com[:2]) < self._settings.limits.step_forward:
            self._late_corrections += 1
        self._goal = new
        return [NavigationRequest(new, corrects=True)]


def _refuse(state: WalkState, conversion: _Conversion, reason: str) -> list[NavigationFeedback]:
    """End a message's wait. A stream gets the same refusal only once."""
    conversion.deadline = None
    if reason == conversion.refusal:
        return []
    conversion.refusal = reason
    return [NavigationFeedback(state.time, GoalStatus.REFUSED, reason)]


def _in_odom(location: Location, pose: Sequence[float]) -> FootPose:
    pose_in_odom = location.frame_in_odom * placement(pose)
    x, y, z = pose_in_odom.translation.tolist()
    return x, y, z, yaw_of(pose_in_odom.rotation)
