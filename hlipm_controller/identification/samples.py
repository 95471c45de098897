"""A bag's measurements on an even grid of times."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from hlipm_controller.bags.run import Run
from hlipm_controller.bags.time_series import Track
from hlipm_controller.errors import InputError
from hlipm_controller.signals import LEFT, RIGHT, TICK, Array

LONGEST = 180.0  # Of a longer bag, only the part in which the legs move most is used [s].
SMOOTHING = 0.015  # Standard deviation of the filter through which both sides of a fit go [s].
_SHORTEST = 1.0  # [s]
_GAP = 3.5  # In periods.
_ABSURD = 1e5


@dataclass(frozen=True)
class Samples:
    """One row for each time. A signal that the bag lacks is None.

    Attributes:
        valid: Whether a row is far enough from every gap and NaN to be filtered.
        inertial: The gyro's reading, and then the accelerometer's.
    """

    time: Array
    period: float
    valid: Array
    position: Array
    effort: Array | None
    inertial: Array | None

    def smooth(self, values: Array, derivative: int = 0, width: float = SMOOTHING) -> Array:
        """Return a signal, or a derivative of it, through a Gaussian filter of this width [s]."""
        for _ in range(derivative):
            values = np.gradient(values, self.period, axis=0)
        return np.asarray(gaussian_filter1d(values, width / self.period, 0, mode="nearest"))

    def with_true_imu(self, mounting: Array, lag: float = 0.0) -> "Samples":
        """Return them as an IMU would read that is not turned by `mounting`, and does not lag."""
        assert self.inertial is not None
        prompt = self.inertial + lag * np.gradient(self.inertial, self.period, axis=0)
        return replace(self, inertial=(prompt.reshape(-1, 2, 3) @ mounting.T).reshape(-1, 6))

    def throughout(self, mask: Array, margin: float) -> Array:
        """Return where a condition holds from `margin` seconds before until that long after."""
        size = 2 * round(margin / self.period) + 1
        return np.asarray(minimum_filter1d(mask.astype(np.uint8), size, 0, mode="constant") > 0)


def take_samples(run: Run) -> Samples:
    """Resample a run that was loaded with `exact`. Raise `InputError` if it has too little."""
    joints = run.joints
    if not joints or np.ptp(joints.time) < _SHORTEST or len(joints) < 50:
        raise InputError(f"{run.name}: it has less than a second of joint states. Record a walk.")
    position = run.joint_values(joints, "position")
    start = _liveliest(run, joints.time, position)
    period = max(joints.period, 2 * TICK)
    time = np.arange(start, min(start + LONGEST, joints.time[-1]), period)
    # A joint that the bag lacks is taken to be at rest.
    absent: Array = np.asarray(~np.isfinite(position).any(axis=0))
    if absent[run.robot.legs[LEFT] + run.robot.legs[RIGHT]].any():
        name = run.robot.joint_names[int(absent.argmax())]
        raise InputError(f'{run.name}: it lacks the joint "{name}". Name the robot with --robot.')
    position[:, absent] = run.robot.posture[absent]
    position, valid = resample(joints, position, time)
    effort = inertial = None
    measured = run.joint_values(joints, "effort")
    if np.nan_to_num(measured).any():
        measured[:, ~np.isfinite(measured).any(axis=0)] = 0.0
        effort, known = resample(joints, measured, time)
        valid &= known
    if run.imu:
        inertial, known = resample(run.imu, np.c_[run.imu["gyro"], run.imu["accelerometer"]], time)
        valid &= known if known.any() else True
        inertial = inertial if known.any() else None
    samples = Samples(time, period, valid, position, effort, inertial)
    valid[:] = samples.throughout(valid, 4 * SMOOTHING)
    return samples


def resample(track: Track, values: Array, time: Array) -> tuple[Array, Array]:
    """Interpolate the rows that are whole. Return them, and whether each time is between two."""
    whole = (np.abs(values) < _ABSURD).all(axis=1)
    stamps = track.time[whole]
    if len(stamps) < 2:
        return np.zeros((len(time), values.shape[1])), np.zeros(len(time), bool)
    after = np.searchsorted(stamps, time).clip(1, len(stamps) - 1)
    known = stamps[after] - stamps[after - 1] < _GAP * track.period
    known &= (stamps[0] <= time) & (time <= stamps[-1])
    return np.column_stack([np.interp(time, stamps, column) for column in values[whole].T]), known


def _liveliest(run: Run, time: Array, position: Array) -> float:
    if np.ptp(time) <= LONGEST:
        return float(time[0])
    legs = position[:, run.robot.legs[LEFT]]
    path = np.r_[0, np.cumsum(np.nan_to_num(np.abs(np.diff(legs, axis=0))).clip(max=1).sum(axis=1))]
    start = float(time[(np.interp(time + LONGEST, time, path) - path).argmax()])
    run.notes.append(f"only its {LONGEST:g} s from {start:.0f} s on are used")
    return start
