"""How the robot moved, from the best that a bag has: the truth, odometry, or just its legs."""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.bags.run import Run
from hlipm_controller.signals import LEFT, RIGHT, Array

_PERIOD = 0.01  # [s]
_MOST_SAMPLES = 40_000


@dataclass(frozen=True)
class Motion:
    """One row a sample.

    Attributes:
        feet: x, y, z and yaw of each side's sole.
        yaw: Of the pelvis, unwrapped [rad].
        source: Where the pose of the base came from, in words.
    """

    time: Array
    com: Array
    feet: dict[int, Array]
    yaw: Array
    tilt: Array
    source: str


def configurations(run: Run, times: Array) -> Array:
    """q at each of these rising times. With no odometry, the lower foot is taken to stand still."""
    robot = run.robot
    q = np.zeros((len(times), robot.model.nq))
    q[:, 6], q[:, 7:] = 1.0, robot.posture
    if run.joints:
        measured = run.joint_values(run.joints, "position", run.joints.index(times))
        q[:, 7:] = np.where(np.abs(measured) < 1e3, measured, robot.posture)
    if odometry := run.true_odom or run.odom:
        valid: Array = np.asarray(
            np.isfinite(odometry["pose"]).all(axis=1) & odometry["pose"][:, 3:].any(axis=1)
        )
        if valid.any():
            latest = np.maximum.accumulate(np.where(valid, np.arange(len(valid)), valid.argmax()))
            q[:, :7] = odometry["pose"][latest[odometry.index(times)]]
            q[:, 3:7] /= np.linalg.norm(q[:, 3:7], axis=1, keepdims=True)
            return q
    _walk_on_legs(run, times, q)
    return q


def _walk_on_legs(run: Run, times: Array, q: Array) -> None:
    robot, data, imu = run.robot, run.robot.model.createData(), run.imu
    turns = None
    if imu and imu["orientation_covariance"][0, 0] >= 0 and imu["orientation"][0].any():
        turns = imu["orientation"][imu.index(times)]
    side, anchor = RIGHT, None
    for index, row in enumerate(q):
        pin.framesForwardKinematics(robot.model, data, row)
        soles = {foot: data.oMf[frame] for foot, frame in robot.soles.items()}
        if anchor is None:
            anchor = pin.SE3(np.eye(3), np.array([0.0, -run.settings.gait.step_width / 2, 0.0]))
        base = anchor * soles[side].inverse()
        if turns is not None and abs(turns[index] @ turns[index] - 1) < 0.1:
            turn = pin.Quaternion(turns[index]).normalized().matrix()
            base.rotation = turn @ data.oMf[robot.imu].rotation.T
            base.translation = anchor.translation - base.rotation @ soles[side].translation
        other = base * soles[-side]
        if other.translation[2] < anchor.translation[2] - 1e-4:
            level = pin.rpy.rpyToMatrix(0.0, 0.0, pin.rpy.matrixToRpy(other.rotation)[2])
            side, anchor = -side, pin.SE3(level, other.translation * (1, 1, 0))
        row[:7] = pin.SE3ToXYZQUAT(base)


def motion(run: Run) -> Motion:
    """The CoM, the feet and the torso."""
    if truth := run.truth:
        feet = {LEFT: truth["left_foot"], RIGHT: truth["right_foot"]}
        return Motion(truth.time, truth["com"], feet, truth["yaw"], truth["tilt"], "ground truth")
    start, end = run.span
    times = np.linspace(start, end, min(round((end - start) / _PERIOD), _MOST_SAMPLES) + 1)
    robot, data = run.robot, run.robot.model.createData()
    rows = np.zeros((len(times), 13))
    for row, q in zip(rows, configurations(run, times), strict=True):
        row[:3] = pin.centerOfMass(robot.model, data, q)
        for at, side in ((3, LEFT), (7, RIGHT)):
            sole = pin.updateFramePlacement(robot.model, data, robot.soles[side]).homogeneous
            row[at : at + 4] = *sole[:3, 3], np.arctan2(sole[1, 0], sole[0, 0])
        ahead = data.oMi[1].rotation @ robot.upright[0]
        up = pin.updateFramePlacement(robot.model, data, robot.torso).rotation[2, 2]
        row[11:] = np.arctan2(ahead[1], ahead[0]), up
    source = "odometry" if run.odom or run.true_odom else "the legs"
    feet = {LEFT: rows[:, 3:7], RIGHT: rows[:, 7:11]}
    tilt = np.arccos(rows[:, 12].clip(-1, 1))
    return Motion(times, rows[:, :3], feet, np.unwrap(rows[:, 11]), tilt, source)
