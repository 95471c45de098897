"""How long the last message of a sensor that is slower than the joints stays good."""

import math
import statistics
from collections import deque

from hlipm_controller.wire import layout

_PERIODS = 3.5  # of its own that a sensor may be silent for: two lost messages, and jitter
_LONGEST, _LONGEST_IMU = 0.1, 0.035  # [s] however slow it is: the balance rests on the IMU
_LEARNING = 3  # gaps that show a sensor's rate


class SampleAndHold:
    """Judges a sensor by its own rate, and never more strictly than by `safety.state_timeout`.

    Attributes:
        heard: When its last message came [s], or infinity.
    """

    def __init__(self, topic: layout.Topic, timeout: float) -> None:
        self._timeout = timeout
        self._longest = _LONGEST_IMU if topic == layout.IMU else _LONGEST
        self._gaps: deque[float] = deque(maxlen=15)
        self._raw: bytes | None = None
        self.heard = math.inf

    def at(self, now: float, news: bytes | None) -> bytes | None:
        """The message to use at this time, if any. `news` is one that has just come."""
        if news is not None:
            if now > self.heard:
                self._gaps.append(now - self.heard)
            self._raw = news
            self.heard = now
        age = now - self.heard + 1e-9
        return self._raw if age < self._timeout or age < self._patience() else None

    def _patience(self) -> float:
        if len(self._gaps) < _LEARNING:
            return self._longest
        # The median, so that an outage does not pass for a slower rate.
        return min(_PERIODS * statistics.median(self._gaps), self._longest)
