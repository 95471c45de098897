"""Chooses between the scenario's commands, cmd_vel, goals and footsteps."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable
from typing import Any

from hlipm_controller.footsteps.footstep import given_footsteps
from hlipm_controller.planning.command.request import (
    GoalStatus,
    NavigationFeedback,
    NavigationRequest,
)
from hlipm_controller.settings.schema import Settings, rows
from hlipm_controller.signals import REST, Vector3

ROUTE_START = 0.5  # Time at which a scenario's goal or footsteps replace its earlier commands [s].


def outside_deadband(velocity: Vector3, deadband: float) -> Vector3:
    """Return this velocity, or REST if all of it is within the deadband or any is not finite."""
    moves = math.isfinite(sum(velocity)) and max(map(abs, velocity)) >= deadband
    return velocity if moves else REST


class CommandMux:
    """Follows the scenario's commands until an external one arrives, then only external ones."""

    def __init__(self, settings: Settings) -> None:
        script = () if settings.run.hardware else settings.run.commands
        self._script = sorted(rows(script, 4), key=lambda row: row[0])
        self._requests: deque[NavigationRequest] = deque(maxlen=10)
        self._timed: list[tuple[float, NavigationRequest]] = []  # The scenario's requests.
        self._sent = False
        if (settings.run.goal or settings.run.footsteps) and not settings.run.hardware:
            goal: Any = settings.run.goal or None
            self._script = [row for row in self._script if row[0] > ROUTE_START]
            self._timed = [(ROUTE_START, NavigationRequest(goal, given_footsteps(settings)))]
            self._timed += [(row[0], NavigationRequest(releases=True)) for row in self._script[:1]]
        self._times = [row[0] for row in self._script]
        self._deadband = settings.planner.deadband
        self._timeout = settings.planner.command_timeout
        self._received: tuple[float, Vector3] | None = None

    def receive_velocity(self, time: float, velocity: Vector3) -> None:
        """Receive a cmd_vel: vx, vy, wz. A value that is not finite commands a stop."""
        velocity = outside_deadband(velocity, self._deadband)
        self._received = time, velocity
        if velocity == REST:  # An idle joystick or velocity smoother must not cancel a route.
            return
        self._timed = []
        if self._sent:
            self.send(NavigationRequest())

    hear = receive_velocity  # A released name.

    def send(self, request: NavigationRequest) -> None:
        """Queue a goal or footsteps. They end the scenario's commands."""
        self._requests.append(request)
        if request.corrects:
            return
        self._timed = []
        self._sent = not request.cancels
        if self._sent and self._received is None:
            self._received = -math.inf, REST

    def receive_feedback(self, feedback: Iterable[NavigationFeedback]) -> None:
        """Forget the last cmd_vel if the planner has accepted a request that was sent."""
        if self._received and any(one.status == GoalStatus.WALKING for one in feedback):
            self._received = -math.inf, REST

    def take_requests(self, time: float) -> list[NavigationRequest]:
        """Return the navigation requests that have arrived since the last call."""
        while self._timed and self._timed[0][0] <= time + 1e-9:
            self._requests.append(self._timed.pop(0)[1])
            self._sent = True
        requests = list(self._requests)
        self._requests.clear()
        return requests

    def velocity(self, time: float) -> Vector3:
        """Return the commanded velocity at this time."""
        if self._received is not None:
            return self._received[1] if 0.0 <= time - self._received[0] <= self._timeout else REST
        index = bisect_right(self._times, time + 1e-9)
        if not index:
            return REST
        _, vx, vy, wz = self._script[index - 1]
        return vx, vy, wz
