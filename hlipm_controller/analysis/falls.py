"""Detect a fall in a bag, even one with no ground truth."""

import math
from dataclasses import dataclass

import numpy as np

from hlipm_controller.analysis.attitude import attitude
from hlipm_controller.analysis.motion import Motion, tilting_odometry
from hlipm_controller.bags.run import Run
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.signals import LEFT, RIGHT, Array

# Each row has thresholds on the torso tilt [rad], the CoM's drop, and the CoM's horizontal distance
# from the nearer foot. Lengths are in units of gait.com_height.
_DOWN = np.array([1.0, 0.45, 0.9])  # The simulator uses the same values.
_GOING_DOWN = np.array([0.7, 0.33, 0.65])
_NOT_UPRIGHT = np.array([0.35, 0.2, 0.45])
_FAST = 0.3  # CoM speed, in CoM heights per second.
_OUT_OF_REACH = 0.7  # Distance of the DCM from the nearer foot, in CoM heights.
_LASTING = 0.1  # [s]
_UNSEEN = 0.25  # A fall could go unnoticed in a final gap this long in the sensor data [s].


@dataclass(frozen=True)
class Ending:
    """Whether the run ended in a fall. At most one of the two fields is set.

    Attributes:
        fall_s: When the robot was first down [s].
        unknown_reason: Why the bag does not show whether the robot fell.
    """

    fall_s: float | None = None
    unknown_reason: str = ""


def detect_fall(run: Run, moved: Motion) -> Ending:
    """Find the first fall, even if the robot got up again. Lying down at the start is no fall."""
    if run.truth:
        return Ending(run.span[1] if run.truth["fallen"][-1] else None)
    time = moved.time
    height = run.settings.gait.com_height
    from_feet = np.array([moved.com - foot[:, :3] for foot in moved.feet.values()]) / height
    seen = _tilt_known_until(run)
    if seen > -math.inf:
        reach = np.linalg.norm(from_feet[..., :2], axis=2).min(axis=0)
        signs = np.c_[moved.tilt, 1 - from_feet[..., 2].max(axis=0), reach]
    else:  # Leg flexion shows a collapse even when the vertical is unknown.
        signs = np.outer(1 - np.linalg.norm(from_feet, axis=2).max(axis=0), (0, 1, 0))
    back = max(int(np.searchsorted(time, time[-1] - _LASTING)) - 1, 0)
    velocity = (moved.com[-1] - moved.com[back]) / (time[-1] - time[back] or 1) / height

    down = _exceeds(signs, _DOWN)
    has_stood = np.maximum.accumulate(~_exceeds(signs, _NOT_UPRIGHT))
    count = max(len(time) - 1 - back, 1)
    lasting = np.convolve(down & has_stood, np.ones(count), "valid") == count
    if lasting.any():
        return Ending(float(time[lasting.argmax()]))
    # A recording often ends with the fall, a moment before the robot is down.
    if down[-1] or (_exceeds(signs, _GOING_DOWN)[-1] and np.linalg.norm(velocity) > _FAST):
        return Ending(float(time[-1]))

    capture = from_feet[:, -1, :2] + velocity[:2] * math.sqrt(height / GRAVITY)
    if seen == -math.inf:
        return Ending(unknown_reason="no IMU or odometry in the bag shows which way is up")
    if seen < time[-1] - _UNSEEN:
        return Ending(
            unknown_reason=f"nothing shows which way is up in the last {time[-1] - seen:.2f} s"
        )
    if run.joints and not _legs_known_after(run, time[-1] - _UNSEEN):
        return Ending(unknown_reason="the legs' joints are not all known at the end")
    if _exceeds(signs, _NOT_UPRIGHT)[-1] or np.linalg.norm(capture, axis=1).min() > _OUT_OF_REACH:
        return Ending(unknown_reason="the bag ends with the robot neither upright nor down")
    return Ending()


def _exceeds(signs: Array, limits: Array) -> Array:
    return np.asarray((signs > limits).any(axis=1))


def _tilt_known_until(run: Run) -> float:
    sources = attitude(run), tilting_odometry(run)
    return max((float(source.time[-1]) for source in sources if source), default=-math.inf)


def _legs_known_after(run: Run, time: float) -> bool:
    assert run.joints
    positions = run.joint_values(run.joints, "position", run.joints.time >= time)
    legs = run.robot.legs[LEFT] + run.robot.legs[RIGHT]
    return bool(np.isfinite(positions[:, legs]).any(axis=0).all())
