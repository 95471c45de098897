"""Finds the largest push after which the pushed step still ends in the certified set."""

import math

import numpy as np

from hlipm_controller.certify.capture_region import Region, among, whole_times, widened
from hlipm_controller.certify.periodic_orbit import AxisOrbit, Span
from hlipm_controller.certify.step_map import Step
from hlipm_controller.settings.sections.walking import BoundSettings
from hlipm_controller.signals import STATE_PERIOD, Array

_SLOT = 0.005  # Width of a slot, which is a bin of push onset times [s].
_RUNG = 0.002  # Width of a rung, which is a bin of push sizes, as a DCM shift in CoM heights.
_RUNGS = 250
_BATCH = 25


def classes(line: AxisOrbit, shift: float, onset: float) -> tuple[Span, Span]:
    """Return the size bin [m] and the onset time bin [s] of one push."""
    start = _SLOT * math.floor(min(max(onset, 0.0), line.duration - 1e-6) / _SLOT)
    low = math.floor(shift / _rung(line)) * _rung(line)
    return (low, low + _rung(line)), (start, start + _SLOT)


def largest_shift(
    regions: tuple[Region, Region], bounds: BoundSettings, index: int, sign: int
) -> float:
    """Return the DCM shift [m] up to which every push on this axis and `sign` is certified."""
    size = _rung(regions[index].line)
    for first in range(0, _RUNGS, _BATCH):
        low = np.arange(first, first + _BATCH)
        caught = _caught(regions, bounds, index, size * (low if sign > 0 else -low - 1))
        if not caught.all():
            return size * (first + int(caught.argmin()))
    return size * _RUNGS


def _caught(
    regions: tuple[Region, Region], bounds: BoundSettings, index: int, lows: Array
) -> Array:
    """For the size bin above each shift, whether every onset ends in the set on both axes."""
    line = regions[index].line
    size = _rung(line)
    starts = np.arange(0.0, line.duration, _SLOT)
    planned = np.array([line.pushed_times(lows + size / 2, start) for start in starts])
    first, last = (time[..., None] for time in widened((STATE_PERIOD, planned), bounds))
    times = whole_times(first, last)
    slot, row, tick = np.nonzero(among(times, first, last))
    caught = np.ones(len(lows), bool)
    for region in regions:
        shift = (lows[row], lows[row] + size) if region.line is line else (0.0, 0.0)
        step = Step.pushed(region.line, shift, (starts[slot], starts[slot] + _SLOT), times[tick])
        caught[row[~region.takes(step, bounds)]] = False
    return caught


def _rung(line: AxisOrbit) -> float:
    return _RUNG * line.settings.gait.com_height
