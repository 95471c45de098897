"""Notices readings that stay the same under new stamps."""

from dataclasses import dataclass

import numpy as np

from hlipm_controller.signals import Array, Sensors

_SHORTEST, _UNKNOWN = 0.04, 0.25  # [s] of no change: the least, and for a sensor of unknown rate
_PAUSES = 3.5  # of a sensor's own longest pause that it may take
_MEMORY = 0.98  # of that pause, from change to change
_NOISE = 1e-4  # a sensor that changed by more has not come to rest by degrees
_MOVING = 0.1  # [rad/s]
_LEARNING = 3  # changes that show a sensor's rate


@dataclass
class _Signal:
    values: Array
    changed: float
    changes: int = 0
    pause: float = 0.0
    step: float = 0.0

    def frozen(self, time: float, values: Array, moving: bool) -> bool:
        step, still = float(np.abs(values - self.values).max()), time - self.changed
        if step:
            self.pause = max(_MEMORY * self.pause, min(still, _UNKNOWN))
            self.values, self.changed, self.step = values.copy(), time, step
            self.changes += 1
            return False
        known = self.changes >= _LEARNING
        patience = max(_SHORTEST, _PAUSES * self.pause) if known else _UNKNOWN
        return still > patience and (moving or (known and self.step > _NOISE))


class FreezeDetector:
    """Judges each sensor by its own rate, so a slow one is ordinary.

    So is a simulator without noise: its readings settle by degrees, and only at rest.
    """

    def __init__(self) -> None:
        self._signals: dict[str, _Signal] = {}

    def update(self, sensors: Sensors) -> list[str]:
        """The names of the readings that are frozen. 100 calls a second will do."""
        moving = max(np.abs(sensors.velocity).max(), np.abs(sensors.gyro).max()) > _MOVING
        readings = {
            "joint states": np.r_[sensors.position, sensors.velocity],
            "IMU": np.r_[sensors.gyro, sensors.accelerometer],
            "left wrench": sensors.left_wrench,
            "right wrench": sensors.right_wrench,
            "joint torques": sensors.effort,
            "odometry": None if sensors.base is None else sensors.base.pose,
        }
        frozen = []
        for name, values in readings.items():
            if values is None or not values.any():  # as a foot in the air may read
                self._signals.pop(name, None)
            elif name not in self._signals:
                self._signals[name] = _Signal(values.copy(), sensors.time)
            elif self._signals[name].frozen(sensors.time, values, moving):
                frozen.append(name)
        return frozen
