"""Did it fall? For a bag with no ground truth."""

import math
from dataclasses import dataclass

import numpy as np

from hlipm_controller.analysis.attitude import attitude
from hlipm_controller.analysis.motion import Motion, tilting_odometry
from hlipm_controller.bags.run import Run
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.signals import LEFT, RIGHT, Array

# The torso's tilt [rad]; how far the CoM has sunk, and how far it is from the nearer foot along
# the floor, both in units of gait.com_height.
_DOWN = np.array([1.0, 0.45, 0.9])  # as in the simulator
_GOING_DOWN = np.array([0.7, 0.33, 0.65])
_IN_DOUBT = np.array([0.35, 0.2, 0.45])
_FAST, _OUT_OF_REACH = 0.3, 0.7  # the CoM's speed [1/s] and the capture point, in the same units
_LASTING = 0.1  # [s]
_UNSEEN = 0.25  # [s] at the end without a sensor, in which a fall could begin


@dataclass(frozen=True)
class Ending:
    """At most one of the two is given.

    Attributes:
        fall_s: When the robot was first down [s].
        doubt: Why the bag cannot tell whether it fell.
    """

    fall_s: float | None = None
    doubt: str = ""


def judge(run: Run, moved: Motion) -> Ending:
    """A fall counts even if the robot got up again. Lying at the start does not."""
    if run.truth:
        return Ending(run.span[1] if run.truth["fallen"][-1] else None)
    time = moved.time
    height = run.settings.gait.com_height
    from_feet = np.array([moved.com - foot[:, :3] for foot in moved.feet.values()]) / height
    seen = _tilt_known_until(run)
    if seen > -math.inf:
        reach = np.linalg.norm(from_feet[..., :2], axis=2).min(axis=0)
        signs = np.c_[moved.tilt, 1 - from_feet[..., 2].max(axis=0), reach]
    else:  # folded legs are folded, whichever way is up
        signs = np.outer(1 - np.linalg.norm(from_feet, axis=2).max(axis=0), (0, 1, 0))
    back = max(int(np.searchsorted(time, time[-1] - _LASTING)) - 1, 0)
    velocity = (moved.com[-1] - moved.com[back]) / (time[-1] - time[back] or 1) / height

    down = _past(signs, _DOWN)
    has_stood = np.maximum.accumulate(~_past(signs, _IN_DOUBT))
    count = max(len(time) - 1 - back, 1)
    lasting = np.convolve(down & has_stood, np.ones(count), "valid") == count
    if lasting.any():
        return Ending(float(time[lasting.argmax()]))
    # A recording often ends with the fall, a moment before the robot is down.
    if down[-1] or (_past(signs, _GOING_DOWN)[-1] and np.linalg.norm(velocity) > _FAST):
        return Ending(float(time[-1]))

    capture = from_feet[:, -1, :2] + velocity[:2] * math.sqrt(height / GRAVITY)
    if seen == -math.inf:
        return Ending(doubt="no IMU or odometry in the bag shows which way is up")
    if seen < time[-1] - _UNSEEN:
        return Ending(doubt=f"nothing shows which way is up in the last {time[-1] - seen:.2f} s")
    if run.joints and not _legs_known_after(run, time[-1] - _UNSEEN):
        return Ending(doubt="the legs' joints are not all known at the end")
    if _past(signs, _IN_DOUBT)[-1] or np.linalg.norm(capture, axis=1).min() > _OUT_OF_REACH:
        return Ending(doubt="the bag ends with the robot neither upright nor down")
    return Ending()


def _past(signs: Array, limits: Array) -> Array:
    return np.asarray((signs > limits).any(axis=1))


def _tilt_known_until(run: Run) -> float:
    sources = attitude(run), tilting_odometry(run)
    return max((float(source.time[-1]) for source in sources if source), default=-math.inf)


def _legs_known_after(run: Run, time: float) -> bool:
    assert run.joints
    positions = run.joint_values(run.joints, "position", run.joints.time >= time)
    legs = run.robot.legs[LEFT] + run.robot.legs[RIGHT]
    return bool(np.isfinite(positions[:, legs]).any(axis=0).all())
