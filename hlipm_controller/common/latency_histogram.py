"""Percentiles of a compute time, in constant memory."""

import numpy as np

from hlipm_controller.signals import Vector3

_FINE, _COARSE = 2000, 100  # bins are 1 us wide up to the first [us], and then the second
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
        """p50, p99 and max [us]."""
        total = self._counts.cumsum()
        places = total.searchsorted((0.5 * total[-1], 0.99 * total[-1])).tolist()
        p50, p99 = (max(place, _FINE + (place - _FINE) * _COARSE) for place in places)
        return float(p50), float(p99), round(self._longest * 1e6, 1)
