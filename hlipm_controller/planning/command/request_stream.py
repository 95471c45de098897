"""Tells a request that is sent once from one that a program keeps sending."""

import math

from hlipm_controller.planning.command.request import NavigationRequest
from hlipm_controller.signals import NEVER

# The longest pause within a stream of equal requests, and of changing ones [s].
# `ros2 topic pub` repeats its message once a second.
REPEAT_PAUSE, _CHANGE_PAUSE = 1.5, 0.5
_LONGEST_PERIOD = 2.0  # Requests at a regular period up to this [s] may also skip one.


class RequestStream:
    """Requests on one topic that follow each other closely form a stream.

    Attributes:
        continues: Whether the last request continued a stream.
        blocked: Set it on a stop. It stays set while that stream continues, or the stream would
            start the robot again.
    """

    def __init__(self) -> None:
        self.continues = False
        self.blocked = False
        self._last: NavigationRequest | None = None
        self._time = NEVER
        self._pause = math.inf
        self._period = 0.0

    def add(self, time: float, request: NavigationRequest) -> None:
        """Record a request that arrives at this time [s]."""
        pause = abs(time - self._time)
        longest = REPEAT_PAUSE if request == self._last else _CHANGE_PAUSE
        self.continues = pause <= max(longest, 2 * self._period)
        self.blocked = self.blocked and self.continues
        self._last = request
        self._time = time
        regular = math.isclose(pause, self._pause, rel_tol=0.25) and pause <= _LONGEST_PERIOD
        if regular or not self.continues:
            self._period = pause if regular else 0.0
        self._pause = pause
