"""Detects an oscillating joint torque, the sign of an unstable loop."""

import math
from typing import NamedTuple

import numpy as np

from hlipm_controller.robot.inertia import rated_torque
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array

_SWING = 0.3  # Smallest peak-to-peak reversal that counts, as a fraction of the rated torque.
# Lowest frequencies that count [Hz], at robot.scale 1. The harmonics of a walk reach the first.
_SLOWEST_WALKING, _SLOWEST_STANDING = 11.0, 4.0
# Minimum number of reversals, and minimum duration. The ringing of a touchdown never reaches both.
_REVERSALS, DURATION = 7, 0.24  # The duration is in seconds.


class Oscillation(NamedTuple):
    """An oscillation of one joint's torque. `frequency` is in Hz."""

    joint: int
    frequency: float


class OscillationDetector:
    """Counts each joint's torque reversals for as long as they follow each other quickly."""

    def __init__(self, robot: Robot, time_scale: float) -> None:
        count = len(robot.joint_names)
        self._play = _SWING / 2 * rated_torque(robot)
        self._time_scale = time_scale
        self._centre = np.zeros(count)  # This follows the torque with a backlash.
        self._direction = np.ones(count)
        self._first = [0.0] * count
        self._last = [-math.inf] * count
        self._reversals = [0] * count
        self._found: Oscillation | None = None

    def update(self, time: float, torque: Array, standing: bool) -> None:
        """Process the torques of one tick [N m]."""
        offset = torque - self._centre
        moved = offset - np.minimum(np.maximum(offset, -self._play), self._play)
        self._centre += moved
        for joint in (moved * self._direction < 0).nonzero()[0].tolist():
            self._direction[joint] *= -1
            self._count(time, joint, _SLOWEST_STANDING if standing else _SLOWEST_WALKING)

    def take(self) -> Oscillation | None:
        """Return the first oscillation detected since the last call, if any."""
        found = self._found
        self._found = None
        return found

    def _count(self, time: float, joint: int, slowest: float) -> None:
        if not 0 < time - self._last[joint] <= self._time_scale / (2 * slowest):
            self._first[joint] = time
            self._reversals[joint] = 0
        self._last[joint] = time
        self._reversals[joint] += 1
        duration = time - self._first[joint]
        if self._reversals[joint] >= _REVERSALS and duration >= DURATION and not self._found:
            frequency = (self._reversals[joint] - 1) / (2 * duration)
            self._found = Oscillation(joint, frequency)
