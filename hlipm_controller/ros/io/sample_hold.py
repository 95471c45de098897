"""Holds the last message of a sensor that is slower than the joint states."""

import math
import statistics
from collections import deque

from hlipm_controller.wire import layout

_PERIODS = 3.5  # Timeout in sensor periods. It allows for two lost messages and jitter.
# Upper bounds on that timeout [s]. The IMU's is shorter, because balance depends on it.
_LONGEST, _LONGEST_IMU = 0.1, 0.035
_MIN_INTERVALS = 3  # Number of intervals needed to estimate a sensor's rate.


class SampleAndHold:
    """Times a sensor out by its own rate, but never sooner than `safety.state_timeout`.

    Attributes:
        arrival: Arrival time of the last message [s], or infinity before the first.
    """

    def __init__(self, topic: layout.Topic, timeout: float) -> None:
        self._timeout = timeout
        self._longest = _LONGEST_IMU if topic == layout.IMU else _LONGEST
        self._gaps: deque[float] = deque(maxlen=15)
        self._raw: bytes | None = None
        self.arrival = math.inf

    def at(self, now: float, received: bytes | None) -> bytes | None:
        """Return the message to use at this time, if any. `received` is a new message, or None."""
        if received is not None:
            if now > self.arrival:
                self._gaps.append(now - self.arrival)
            self._raw = received
            self.arrival = now
        age = now - self.arrival + 1e-9
        return self._raw if age < self._timeout or age < self._patience() else None

    def _patience(self) -> float:
        if len(self._gaps) < _MIN_INTERVALS:
            return self._longest
        # The median keeps an outage from being mistaken for a slower rate.
        return min(_PERIODS * statistics.median(self._gaps), self._longest)
