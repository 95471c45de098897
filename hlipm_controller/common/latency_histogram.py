"""Percentiles of a compute time, in constant memory."""

import numpy as np

from hlipm_controller.signals import Vector3

_FINE = 2000  # Bins are 1 us wide up to this duration [us].
_COARSE = 100  # The width of the bins beyond it [us].
_BINS = 3000


class LatencyHistogram:
    """A histogram of durations."""

    def __init__(self) -> None:
        self._counts = np.zeros(_BINS, np.int64)
        self._view = self._counts.data  # quicker than numpy for a single element
        self._longest = 0.0

    def add(self, seconds: float) -> None:
        """Count one duration."""
        place = int(seconds * 1e6)
        if place > _FINE:
            place = min(_FINE + (place - _FINE) // _COARSE, _BINS - 1)
        self._view[place] += 1
        if seconds > self._longest:
            self._longest = seconds

    def percentiles(self) -> Vector3:
        """Return p50, p99 and the maximum [us]."""
        total = self._counts.cumsum()
        places = total.searchsorted((0.5 * total[-1], 0.99 * total[-1])).tolist()
        p50, p99 = (max(place, _FINE + (place - _FINE) * _COARSE) for place in places)
        return float(p50), float(p99), round(self._longest * 1e6, 1)
