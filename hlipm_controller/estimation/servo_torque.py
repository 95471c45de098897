"""The torques of position servos that measure none, from their following error."""

import math
from collections import deque

import numpy as np

from hlipm_controller.robot.servos import ServoGains
from hlipm_controller.signals import Array, Command, Sensors

_LONGEST_TICK = 0.05  # [s]


class ServoTorqueEstimator:
    """Applies the servos' law to the targets that were in effect since the last measurement."""

    def __init__(self, gains: ServoGains, latency: float, limit: Array) -> None:
        """`latency` is from a measurement until its command takes effect [s]."""
        self._gains = gains
        self._latency = latency
        self._limit = limit
        self._targets: deque[tuple[float, Array]] = deque()  # With the time from which each holds.
        self._last: Sensors | None = None

    def update(self, sensors: Sensors, command: Command | None) -> Array | None:
        """Return the mean torques [N m], or None while no target is known.

        `command` answered the last measurement.
        """
        last = self._last or sensors
        self._last = sensors.copy()
        if command is None:
            self._targets.clear()
            return None
        start = last.time + self._latency if self._targets else -math.inf
        self._targets.append((start, command.position))
        period = min(sensors.time - last.time, _LONGEST_TICK)
        if period <= 0:
            return None
        target = self._mean_target(sensors.time - period, sensors.time)
        position = (sensors.position + last.position) / 2
        velocity = (sensors.position - last.position) / (sensors.time - last.time)
        return self._gains.torque(target, position, velocity).clip(-self._limit, self._limit)

    def _mean_target(self, start: float, end: float) -> Array:
        targets = self._targets
        while len(targets) > 1 and targets[1][0] <= start:
            targets.popleft()
        edges = np.clip([-math.inf, *(time for time, _ in list(targets)[1:]), math.inf], start, end)
        return np.asarray(np.diff(edges).dot([target for _, target in targets]) / (end - start))
