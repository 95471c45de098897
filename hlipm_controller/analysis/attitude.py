"""Estimate the vertical from a bag's IMU, with or without the IMU's own orientation."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
import pinocchio as pin
from scipy.spatial.transform import Rotation

from hlipm_controller.bags.run import Run
from hlipm_controller.bags.time_series import Track
from hlipm_controller.signals import LEFT, RIGHT, Array

_PERIOD = 0.02  # [s]
_MOST_SAMPLES = 200_000
_MEMORY = 2.0  # Time constant over which a walker's accelerations average to gravity [s].
_SMALL_ERROR = 0.1  # Two estimates of the vertical agree within this angle [rad].
_LARGE_ERROR = 0.3  # They contradict each other beyond this angle [rad].
_STEADY = 0.02  # Largest standard deviation of the specific force at rest, as a fraction of g.
_LIFTED = 0.005  # A foot this far above the other is in the air [m].


@dataclass(frozen=True)
class Attitude:
    """The estimated vertical over time, with one row per sample.

    Attributes:
        frame: The frame of the model that carries the IMU.
        up: The vertical in that frame, as unit vectors.
        orientation: The IMU's own quaternions of that frame, if they are plausible.
    """

    frame: int
    time: Array
    up: Array
    orientation: Array | None

    def rows(self, times: Array) -> Array:
        """Return the index of the last sample at or before each time, or of the first sample."""
        return np.maximum(np.searchsorted(self.time, times + 1e-9) - 1, 0)


@functools.lru_cache(maxsize=2)
def attitude(run: Run) -> Attitude | None:
    """Return the estimated vertical, or None if the bag has no usable IMU data."""
    if not (imu := run.imu):
        return None
    model = run.robot.model
    link = imu.frame.rpartition("/")[2]
    known = model.existFrame(link, pin.FrameType.BODY)
    frame = model.getFrameId(link, pin.FrameType.BODY) if known else run.robot.imu
    reported = _reported(imu, frame)
    filtered = _filtered(imu, frame)
    # Some drivers give the orientation in a world whose z points down.
    if (
        reported
        and filtered
        and np.median(angle(reported.up[reported.rows(filtered.time)], filtered.up)) > 1
    ):
        reported = None
    found = reported or filtered
    return _as_mounted(run, found) if found and run.joints else found


def angle(a: Array, b: Array) -> Array:
    """Return the angle between unit vectors, row by row [rad]."""
    return np.asarray(np.arccos(np.sum(a * b, axis=-1).clip(-1, 1)))


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-12))


def _reported(imu: Track, frame: int) -> Attitude | None:
    """Return the IMU's own orientation, unless its driver left that at zero or constant."""
    valid = np.abs(np.linalg.norm(imu["orientation"], axis=1) - 1) < 0.05
    valid &= imu["orientation_covariance"][:, 0] >= 0
    turns = imu["orientation"][valid]
    if valid.mean() < 0.5:
        return None
    up = Rotation.from_quat(turns).inv().apply([0.0, 0.0, 1.0])
    return Attitude(frame, imu.time[valid], up, turns) if np.ptp(up, axis=0).max() > 1e-9 else None


def _filtered(imu: Track, frame: int) -> Attitude | None:
    """Return the specific force f, low-pass filtered in axes that the gyro stabilises.

    d(up)/dt = -gyro x up + (f - up) / memory
    """
    signals = np.c_[imu["gyro"], imu["accelerometer"]]
    valid = (np.abs(signals) < 1e4).all(axis=1) & signals[:, 3:].any(axis=1)
    signals = signals[valid]
    stamps = imu.time[valid]
    if len(stamps) < 2 or not np.ptp(signals[:, :3], axis=0).any():
        return None
    count = min(int(np.ptp(stamps) / _PERIOD), _MOST_SAMPLES) + 2
    time, step = np.linspace(stamps[0], stamps[-1], count, retstep=True)
    # Nothing is known of the turn during a gap.
    held = np.diff(stamps, prepend=stamps[0]).clip(max=5 * imu.period)
    sums = np.cumsum(signals * held[:, None], axis=0)
    changes = np.diff([np.interp(time, stamps, column) for column in sums.T]).T
    turns = Rotation.from_rotvec(changes[:, :3]).as_matrix()
    forces = changes[:, 3:] / step
    up = np.zeros((count, 3))
    up[0] = _first_up(turns[: int(1 / step) + 1], forces)
    gain = min(step / _MEMORY, 1.0)
    for k, (turn, force) in enumerate(zip(turns, forces, strict=True)):
        up[k + 1] = (1 - gain) * (up[k] @ turn) + gain * force
    return Attitude(frame, time, _unit(up), None)


def _first_up(turns: Array, forces: Array) -> Array:
    """Return the initial specific force if the robot is at rest, or else its mean over `turns`."""
    in_first_axes = np.array(
        [turn @ f for turn, f in zip(itertools.accumulate(turns, np.matmul), forces, strict=False)]
    )
    start = in_first_axes[: len(turns) // 6 + 1]
    at_rest = np.linalg.norm(start.std(axis=0)) < _STEADY * np.linalg.norm(start[0])
    return np.asarray((start if at_rest else in_first_axes).mean(axis=0))


def _as_mounted(run: Run, found: Attitude) -> Attitude | None:
    """Check the IMU's axes against the soles, which are level while the robot walks."""
    assert run.joints and run.imu
    robot = run.robot
    data = run.robot.model.createData()
    times = np.linspace(found.time[0], found.time[-1], 200)
    positions = run.joint_values(run.joints, "position", run.joints.index(times))
    normals = np.zeros((len(times), 3))
    lifts = np.zeros(len(times))
    for k, position in enumerate(np.where(np.abs(positions) < 1e3, positions, robot.posture)):
        pin.framesForwardKinematics(robot.model, data, np.r_[0, 0, 0, 0, 0, 0, 1.0, position])
        left, right = (
            data.oMf[found.frame].actInv(data.oMf[robot.soles[s]]) for s in (LEFT, RIGHT)
        )
        normals[k] = _unit(left.rotation[:, 2] + right.rotation[:, 2])
        lifts[k] = normals[k] @ (left.translation - right.translation)
    up = found.up[found.rows(times)]
    early = slice(len(times) // 2)
    error = angle(up, normals)
    if error[:10].min() < _SMALL_ERROR or np.quantile(error, 0.1) < _SMALL_ERROR:
        return found
    seen, level = (_unit(np.median(vectors[early], axis=0)) for vectors in (up, normals))
    mount = pin.Quaternion.FromTwoVectors(seen, level).matrix()
    steady = np.quantile(angle(up @ mount.T, normals)[early], 0.9) < _SMALL_ERROR
    if steady and min(lifts.max(), -lifts.min()) > _LIFTED:
        run.notes.append(
            f"{run.imu.topic} leans by {angle(seen, level):.2f} rad while the robot walks on level "
            "soles, so it is taken to be mounted that way. Check robot.imu"
        )
        return Attitude(found.frame, found.time, found.up @ mount.T, None)
    # Either the robot lay down from the start, or the IMU's axes differ from the robot file's.
    return None if min(error[:10].min(), np.median(error)) > _LARGE_ERROR else found
