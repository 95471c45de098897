"""An event of a fall's timeline, and the helpers that find one in a signal."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hlipm_controller.analysis.diagnosis.pre_fall import PERIOD
from hlipm_controller.signals import Array


@dataclass(frozen=True)
class Event:
    """Something that went wrong. docs/bags.md lists the kinds."""

    time_s: float
    end_s: float
    kind: str
    text: str


def spans(time: Array, mask: Array, shortest: float = 0.0) -> Iterator[tuple[float, float, slice]]:
    """Yield the start, the end and the rows of each run of true values that lasts long enough."""
    changes = np.flatnonzero(np.diff(np.r_[0, mask.astype(int), 0]))
    for first, after in changes.reshape(-1, 2):
        if (after - first) * PERIOD >= shortest - 1e-9:
            start = float(time[first] - PERIOD / 2)
            yield start, float(time[after - 1] + PERIOD / 2), slice(first, after)


def smooth(values: Array, count: int) -> Array:
    """Return the moving average over this many rows."""
    count = min(count, len(values))
    return np.apply_along_axis(np.convolve, 0, values, np.ones(count) / count, "same")
