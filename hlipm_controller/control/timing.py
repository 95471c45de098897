"""Percentiles of a compute time, in constant memory."""

import numpy as np

from hlipm_controller.signals import Vector3

_BINS = 4000  # of 1 us each; the last takes all that is longer


class Stopwatch:
    """A histogram of durations."""

    def __init__(self) -> None:
        self._counts = np.zeros(_BINS, np.int64)
        self._view = self._counts.data  # quicker than numpy for a single element
        self._longest = 0.0

    def add(self, seconds: float) -> None:
        """Count one duration."""
        self._view[min(int(seconds * 1e6), _BINS - 1)] += 1
        if seconds > self._longest:
            self._longest = seconds

    def percentiles(self) -> Vector3:
        """p50, p99 and max [us]."""
        total = self._counts.cumsum()
        p50, p99 = total.searchsorted((0.5 * total[-1], 0.99 * total[-1])).tolist()
        return float(p50), float(p99), round(self._longest * 1e6, 1)
