"""The swing foot's path between footholds at different heights.

The stair edges are unknown. Each is assumed to lie in the nearer part of the gap between two soles,
so a climbing foot rises before it advances, and a descending foot advances first.
"""

import math
from itertools import pairwise

import numpy as np

from hlipm_controller.common.polynomials import Sample, quintic
from hlipm_controller.settings.sections.robot import FeetSettings
from hlipm_controller.settings.sections.walking import GaitSettings
from hlipm_controller.signals import TICK, FootPose

_EDGE = 0.2  # Fraction of the gap between two soles, from the lower one, that is assumed free.
_CLEARANCE = 0.09  # Height of the apex above the highest foothold, in CoM heights.
_OVER_EDGE = 0.6  # Fraction of that clearance kept over an edge.
_SETTLING = 0.05  # Fraction of the flight time in which the foot only descends.
_KNOTS = 10  # Number of knots that approximate the path in a plan.
_PHASES = np.linspace(0.0, 1.0, 101)
_RISEN = _PHASES**2 * (3 - 2 * _PHASES)
_ADVANCED = _PHASES**3 * (10 - 15 * _PHASES + 6 * _PHASES**2)


class StairSwingTrajectory:
    """The swing path as a function of the phase, which is 0 at lift-off and 1 at touchdown."""

    def __init__(
        self,
        gait: GaitSettings,
        feet: FeetSettings,
        start: FootPose,
        stance: FootPose,
        landing: FootPose,
    ) -> None:
        self._start = start
        self._landing_speed = gait.landing_speed
        self._phase = 0.0
        # The times of that phase and of the touchdown.
        self._times: tuple[float, float] | None = None
        self._length = feet.length
        self._clearance = _CLEARANCE * gait.com_height
        self._top = max(start[2], stance[2], landing[2]) + self._clearance
        up, down = (math.sqrt(self._top - foot[2]) for foot in (start, landing))
        self._peak = up / (up + down)
        self._leaves = self._delay(start, stance, landing, self._peak)
        self._arrives = 1 - max(self._delay(landing, stance, start, 1 - self._peak), _SETTLING)

    def knots(
        self, time: float, start: float, touchdown: float, landing: FootPose
    ) -> list[tuple[float, list[Sample]]]:
        """Spread the rest of the path over knots from `start` to `touchdown` [s] after `time`."""
        if self._times is not None:
            then, end = self._times
            passed = (time + start - then) / max(end - then, TICK)
            self._phase = min(self._phase + (1 - self._phase) * passed, 0.99)
        self._times = (time + start, time + touchdown)
        phase = self._phase
        flight = (touchdown - start) / (1 - phase)
        marks = [mark / _KNOTS for mark in range(1, _KNOTS) if mark > phase * _KNOTS + 0.6]
        return [(start + (m - phase) * flight, self.sample(m, landing, flight)) for m in marks]

    def sample(self, phase: float, landing: FootPose, flight: float) -> list[Sample]:
        """Sample x, y, z and yaw on the way to `landing`, for a swing of `flight` seconds."""
        span = self._arrives - self._leaves
        time = min(max(phase - self._leaves, 0.0), span) * flight
        path = [
            quintic((start, 0.0, 0.0), (end, 0.0, 0.0), span * flight, time)
            for start, end in zip(self._start, landing, strict=True)
        ]
        if phase < self._peak:
            path[2] = _cubic(self._start[2], self._top, 0.0, self._peak * flight, phase * flight)
        else:
            length = (1 - self._peak) * flight
            time = (phase - self._peak) * flight
            path[2] = _cubic(self._top, landing[2], -self._landing_speed, length, time)
        return path

    def _delay(self, start: FootPose, stance: FootPose, end: FootPose, peak: float) -> float:
        """Return the phase at which the foot may start to advance and clear each rising edge."""
        stride = complex(end[0] - start[0], end[1] - start[1])
        if not stride:
            return 0.0
        passed = (complex(stance[0] - start[0], stance[1] - start[1]) / stride).real
        sole = self._length / abs(stride)
        treads = [(0.0, start[2]), *([(passed, stance[2])] if passed > 0.0 else []), (1.0, end[2])]
        delay = 0.0
        for (here, low), (there, high) in pairwise(treads):
            if high > max(low, start[2]) + _OVER_EDGE * self._clearance:
                # Beside the lower foothold, the swing foot's toe is as far forward as that sole's.
                edge = min(here, 1.0) + max(_EDGE * (there - here - sole), 0.02 * sole)
                needed = (high + _OVER_EDGE * self._clearance - start[2]) / (self._top - start[2])
                clear = peak * float(np.interp(needed, _RISEN, _PHASES))
                meets = float(np.interp(edge, _ADVANCED, _PHASES))
                delay = max(delay, (clear - meets) / (1 - meets + 1e-9))
        return min(delay, 0.45)


def _cubic(start: float, end: float, speed: float, length: float, time: float) -> Sample:
    """Sample the cubic from rest at `start` to `end`, reached with `speed` at `length` [s]."""
    square = (3 * (end - start) - speed * length) / length**2
    cube = (speed * length - 2 * (end - start)) / length**3
    return (
        start + time**2 * (square + time * cube),
        time * (2 * square + 3 * time * cube),
        2 * square + 6 * time * cube,
    )
