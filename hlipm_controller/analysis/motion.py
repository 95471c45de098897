"""Reconstruct the robot's motion from a bag's ground truth, odometry or leg kinematics."""

from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin

from hlipm_controller.analysis.attitude import Attitude, angle, attitude
from hlipm_controller.bags.run import Run
from hlipm_controller.bags.time_series import Track
from hlipm_controller.signals import LEFT, RIGHT, Array

_PERIOD = 0.01  # [s]
_MOST_SAMPLES = 40_000
_UP = np.array([0.0, 0.0, 1.0])
_STAYS = 0.03  # A foot that is nearer to its last place has not stepped, in CoM heights.
_LOWER = 0.012  # Such a foot takes over only once it is this much lower.
_AGREED = 0.1  # Within this angle, a level sole gives the tilt better than the IMU does [rad].


@dataclass(frozen=True)
class Motion:
    """The robot's motion, with one row per sample.

    Attributes:
        feet: x, y, z and yaw of each side's sole.
        yaw: The unwrapped yaw of the pelvis [rad].
        source: Where the pose of the base came from, in words.
    """

    time: Array
    com: Array
    feet: dict[int, Array]
    yaw: Array
    tilt: Array
    source: str


def configurations(run: Run, times: Array) -> Array:
    """Return q at each of these increasing times. Without odometry, the lower foot is fixed."""
    robot = run.robot
    q = np.zeros((len(times), robot.model.nq))
    q[:, 6] = 1.0
    q[:, 7:] = robot.posture
    if run.joints:
        measured = run.joint_values(run.joints, "position", run.joints.index(times))
        q[:, 7:] = np.where(np.abs(measured) < 1e3, measured, robot.posture)
    if odometry := _odometry(run):
        q[:, :7] = odometry["pose"][odometry.index(times)]
        q[:, 3:7] /= np.linalg.norm(q[:, 3:7], axis=1, keepdims=True)
    else:
        _leg_odometry(run, times, q)
    if not run.truth and (seen := attitude(run)):
        _apply_imu_tilt(run, seen, times, q)
    return q


def _odometry(run: Run) -> Track | None:
    """Return the valid poses of the best odometry."""
    if not (track := run.true_odom or run.odom):
        return None
    valid = np.isfinite(track["pose"]).all(axis=1) & track["pose"][:, 3:].any(axis=1)
    return replace(track, time=track.time[valid], columns={"pose": track["pose"][valid]}) or None


def tilting_odometry(run: Run) -> Track | None:
    """Return the odometry, unless it is planar, as a navigation stack's is."""
    track = _odometry(run)
    return track if track and np.abs(track["pose"][:, 3:5]).max() > 1e-9 else None


def _apply_imu_tilt(run: Run, seen: Attitude, times: Array, q: Array) -> None:
    """Rotate the robot about its lower foot wherever the IMU shows that it is tipping."""
    robot = run.robot
    data = run.robot.model.createData()
    covered = (seen.time[0] <= times) & (times < seen.time[-1] + 0.25)
    for k, up_in_imu in zip(
        np.flatnonzero(covered), seen.up[seen.rows(times[covered])], strict=True
    ):
        pin.framesForwardKinematics(robot.model, data, q[k])
        up = data.oMf[seen.frame].rotation @ up_in_imu
        if (fraction := min(float(angle(up, _UP)) / _AGREED - 1, 1.0)) > 0:
            turn = pin.exp3(fraction * pin.log3(pin.Quaternion.FromTwoVectors(up, _UP).matrix()))
            pivot = min((data.oMf[sole].translation for sole in robot.soles.values()), key=up.dot)
            tipping = pin.SE3(turn, pivot - turn @ pivot)
            q[k, :7] = pin.SE3ToXYZQUAT(tipping * pin.XYZQUATToSE3(q[k, :7]))


def _leg_odometry(run: Run, times: Array, q: Array) -> None:
    robot = run.robot
    data = run.robot.model.createData()
    seen = attitude(run)
    turns = None if not seen or seen.orientation is None else seen.orientation[seen.rows(times)]
    side = RIGHT
    anchor = None
    left_behind = None  # The other foot's anchor, for as long as that foot stays near it.
    for index, row in enumerate(q):
        pin.framesForwardKinematics(robot.model, data, row)
        soles = {foot: data.oMf[frame] for foot, frame in robot.soles.items()}
        if anchor is None:
            anchor = pin.SE3(np.eye(3), np.array([0.0, -run.settings.gait.step_width / 2, 0.0]))
        base = anchor * soles[side].inverse()
        if seen and turns is not None:
            turn = pin.Quaternion(turns[index]).normalized().matrix()
            base.rotation = turn @ data.oMf[seen.frame].rotation.T
            base.translation = anchor.translation - base.rotation @ soles[side].translation
        other = base * soles[-side]
        if left_behind is not None:
            moved = np.linalg.norm(other.translation - left_behind.translation)
            left_behind = None if moved > _STAYS * run.settings.gait.com_height else left_behind
        # A new anchor at each sway of a standing robot would add up the model's errors.
        lower = 1e-4 if left_behind is None else _LOWER * run.settings.gait.com_height
        if other.translation[2] < anchor.translation[2] - lower:
            level = pin.rpy.rpyToMatrix(0.0, 0.0, pin.rpy.matrixToRpy(other.rotation)[2])
            level = level if left_behind is None else left_behind.rotation
            side = -side
            left_behind = anchor
            anchor = pin.SE3(level, other.translation * (1, 1, 0))
        row[:7] = pin.SE3ToXYZQUAT(base)


def motion(run: Run) -> Motion:
    """Return the motion of the CoM, the feet and the torso."""
    if truth := run.truth:
        feet = {LEFT: truth["left_foot"], RIGHT: truth["right_foot"]}
        return Motion(truth.time, truth["com"], feet, truth["yaw"], truth["tilt"], "ground truth")
    start, end = run.span
    times = np.linspace(start, end, min(round((end - start) / _PERIOD), _MOST_SAMPLES) + 1)
    robot = run.robot
    data = run.robot.model.createData()
    rows = np.zeros((len(times), 13))
    for row, q in zip(rows, configurations(run, times), strict=True):
        row[:3] = pin.centerOfMass(robot.model, data, q)
        for at, side in ((3, LEFT), (7, RIGHT)):
            sole = pin.updateFramePlacement(robot.model, data, robot.soles[side]).homogeneous
            row[at : at + 4] = *sole[:3, 3], np.arctan2(sole[1, 0], sole[0, 0])
        forward = data.oMi[1].rotation @ robot.upright[0]
        up = pin.updateFramePlacement(robot.model, data, robot.torso).rotation[2, 2]
        row[11:] = np.arctan2(forward[1], forward[0]), up
    source = "odometry" if _odometry(run) else "the legs"
    source += " and the IMU" if attitude(run) else ""
    feet = {LEFT: rows[:, 3:7], RIGHT: rows[:, 7:11]}
    tilt = np.arccos(rows[:, 12].clip(-1, 1))
    return Motion(times, rows[:, :3], feet, np.unwrap(rows[:, 11]), tilt, source)
