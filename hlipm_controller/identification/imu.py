"""The IMU's mounting and biases."""

import math

import numpy as np

from hlipm_controller.identification.estimate import Estimate
from hlipm_controller.identification.rigid_body import RigidBody
from hlipm_controller.identification.samples import Samples
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.signals import Array

NEEDS_LEVEL = "some seconds of standing, or of straight walking, on a level floor"
NEEDS_REST = "two seconds of standing still"
NEEDS_TILTING = "the robot at rest in poses that are far from upright, which a walk does not have"
_SOLES = 0.015  # How well the encoders, with their offsets and backlash, give the vertical [rad].
_TURNING = 0.1  # A faster turn adds a centripetal force [rad/s].
_STILL = 0.01  # The fastest that a joint of a robot at rest moves, on average [rad/s].
_CHUNKS = 4
_EVERY = 0.02  # [s]


def mounting(body: RigidBody, samples: Samples, loaded: Array) -> tuple[list[Estimate], Estimate]:
    """Return the IMU's turn about its own x, y and z [rad], and its vertical bias [m/s^2].

    On average the specific force is vertical, and so normal to the sole that carries the robot.
    A horizontal bias cannot be told from a tilt, and a turn about the vertical does not show.
    """
    turning = np.linalg.norm(samples.smooth(body.gyro, width=0.5), axis=1) > _TURNING
    rows = np.flatnonzero((loaded != 0) & ~turning)
    rows = rows[:: max(round(_EVERY / samples.period), 1)]
    if len(rows) * _EVERY < 1.0:
        return [Estimate(needs=NEEDS_LEVEL)] * 3, Estimate(needs=NEEDS_LEVEL)
    force = samples.smooth(body.sensed[:, :3], width=_EVERY)
    turns = []
    for row in rows:
        body.move_to(row)
        turns.append(body.sole(loaded[row]).rotation.T @ body.imu().rotation)
    in_sole = np.einsum("kij,kj->ki", turns, force[rows])
    to_imu = np.mean(turns, axis=0).T
    tilt, scatter = _mean(np.cross(in_sole / GRAVITY, (0, 0, 1)) @ to_imu.T)
    vertical = np.abs(to_imu[:, 2]).argmax()
    tilts = [
        Estimate.within(tilt[axis], math.hypot(scatter[axis], _SOLES), 0.1, NEEDS_LEVEL)
        if axis != vertical
        else Estimate(needs=NEEDS_TILTING)
        for axis in range(3)
    ]
    direction = in_sole.mean(axis=0) / np.linalg.norm(in_sole.mean(axis=0))
    bias, uncertainty = _mean(in_sole @ direction - GRAVITY)
    # Gravity itself differs by this much from place to place [m/s^2].
    return tilts, Estimate.within(float(bias), math.hypot(uncertainty, 0.02), 0.3, NEEDS_LEVEL)


def gyro_bias(body: RigidBody, samples: Samples, loaded: Array) -> list[Estimate]:
    """Return the mean reading of a robot that stands still [rad/s]."""
    speeds = np.abs(samples.smooth(samples.position, 1, 0.1)).max(axis=1)
    still = samples.throughout((speeds < _STILL) & (loaded != 0), 0.2)
    if still.sum() * samples.period < 0.5:
        return [Estimate(needs=NEEDS_REST)] * 3
    # It may still sway in its backlash, by this angle [rad].
    sway = 0.002 / (still.sum() * samples.period)
    return [
        Estimate.within(bias, math.hypot(scatter, sway), 0.02, NEEDS_REST)
        for bias, scatter in zip(*_mean(body.gyro[still]), strict=True)
    ]


def _mean(values: Array) -> tuple[Array, Array]:
    """Return the mean, and its uncertainty by how the parts of the signal differ."""
    parts = np.array([part.mean(axis=0) for part in np.array_split(values, _CHUNKS)])
    student = 3.2  # For 95 %, with three degrees of freedom.
    return values.mean(axis=0), student * parts.std(axis=0, ddof=1) / math.sqrt(_CHUNKS)
