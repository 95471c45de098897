"""Detects readings that stay constant while their stamps advance."""

import math
from dataclasses import dataclass

import numpy as np

from hlipm_controller.settings.schema import EstimatorSettings
from hlipm_controller.signals import Array, Sensors

# Timeouts without a change [s]: the minimum, and the one for a sensor of unknown rate.
_SHORTEST, _UNKNOWN = 0.04, 0.25
_PAUSES = 3.5  # Timeout as a multiple of the sensor's own longest pause.
_MEMORY = 0.98  # Decay factor of that pause at each change.
_NOISE = 1e-4  # A sensor whose last change was larger than this has not settled gradually.
# Speeds above which the robot counts as moving, and as moving fast [rad/s].
_MOVING, _FAST = 0.1, 1.0
_MIN_CHANGES = 3  # Number of changes needed to estimate a sensor's rate.
_LONGEST_SAMPLE = 0.02  # Longest time that one sample of the motion may account for [s].
# The fields that may freeze alone, by the sensor that sends them together.
_PARTS = {
    "joint states": {"joint positions": "position", "joint speeds": "velocity"},
    "IMU": {"IMU's gyro": "gyro", "IMU's accelerometer": "accelerometer"},
}
# The names under which frozen joint speeds are reported.
SPEEDS = frozenset({"joint states", "joint speeds"})


@dataclass
class _Signal:
    """The history of one reading.

    Attributes:
        needed: Whether the controller uses it. If not, a constant may stand in for it.
        missed: Duration of fast joint motion since the reading last changed [s].
    """

    values: Array
    changed: float
    needed: bool
    changes: int = 0
    pause: float = 0.0
    step: float = 0.0
    missed: float = 0.0

    def take(self, time: float, values: Array, brisk: float) -> None:
        self.missed += brisk
        if step := float(np.abs(values - self.values).max()):
            self.pause = max(_MEMORY * self.pause, min(time - self.changed, _UNKNOWN))
            self.values = values.copy()
            self.changed = time
            self.step = step
            self.missed = 0.0
            self.changes += 1

    @property
    def patience(self) -> float:
        if self.changes >= _MIN_CHANGES:
            return max(_SHORTEST, _PAUSES * self.pause)
        return _UNKNOWN if self.needed else math.inf

    def misses_the_motion(self) -> bool:
        return self.missed > self.patience

    def frozen(self, time: float, moving: bool) -> bool:
        noisy = self.changes >= _MIN_CHANGES and self.step > _NOISE
        return time - self.changed > self.patience and (moving or noisy)


class FreezeDetector:
    """Checks each sensor against its own rate, so that a slow sensor is not a fault.

    A noiseless simulator is not a fault either: its readings settle gradually, and only at rest.
    One field of a sensor may be too coarse to change at rest, so it is checked only in fast motion.
    """

    def __init__(self, estimator: EstimatorSettings) -> None:
        by_imu = estimator.source == "sensors"
        self._unused = {"odometry"} if by_imu else {"IMU", *_PARTS["IMU"]}
        if estimator.contact != "torques":
            self._unused.add("joint torques")
        if estimator.contact != "wrenches":
            self._unused |= {"left wrench", "right wrench"}
        self._signals: dict[str, _Signal] = {}
        self._last: tuple[float, Array] | None = None

    def update(self, sensors: Sensors) -> list[str]:
        """Return the names of the frozen readings. 100 calls a second are enough."""
        time = sensors.time
        fastest = float(np.abs(sensors.velocity).max())
        moving = max(fastest, np.abs(sensors.gyro).max()) > _MOVING
        brisk = self._brisk_time(sensors, fastest)
        readings = {
            "joint states": np.concatenate((sensors.position, sensors.velocity)),
            "IMU": np.concatenate((sensors.gyro, sensors.accelerometer)),
            "left wrench": sensors.left_wrench,
            "right wrench": sensors.right_wrench,
            "joint torques": sensors.effort,
            "odometry": None if sensors.base is None else sensors.base.pose,
        }
        frozen = []
        for name, values in readings.items():
            parts = [
                part
                for part, field in _PARTS.get(name, {}).items()
                if self._take(part, time, getattr(sensors, field), brisk).misses_the_motion()
            ]
            if values is None or not values.any():  # A foot in the air may read exactly zero.
                self._signals.pop(name, None)
            elif self._take(name, time, values, brisk).frozen(time, moving):
                parts = [name]
            frozen += parts
        return frozen

    def _take(self, name: str, time: float, values: Array, brisk: float) -> _Signal:
        if (signal := self._signals.get(name)) is None:
            signal = self._signals[name] = _Signal(values.copy(), time, name not in self._unused)
        signal.take(time, values, brisk)
        return signal

    def _brisk_time(self, sensors: Sensors, fastest: float) -> float:
        """Return the time since the last call if a joint moves fast, or else zero [s].

        Both the reported speed and the change of position count.
        """
        now = sensors.time, sensors.position.copy()
        before, position = self._last or now
        self._last = now
        period = sensors.time - before
        quick = fastest > _FAST or np.abs(sensors.position - position).max() > _FAST * period
        return min(max(period, 0.0), _LONGEST_SAMPLE) if quick else 0.0
