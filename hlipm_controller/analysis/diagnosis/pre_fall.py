"""The dynamics of the last seconds before a failure, computed from the measurements alone."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin

from hlipm_controller.analysis.loads import (
    asked_torques,
    feels_by_torques,
    interval_means,
    mean_efforts,
    wrenches_by_torques,
)
from hlipm_controller.analysis.motion import configurations
from hlipm_controller.bags.run import Run
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.signals import LEFT, RIGHT, Array

PERIOD = 0.01  # [s]
_AT_STOP = 0.02  # [rad]


@dataclass(frozen=True)
class FootEvidence:
    """One foot's part of `Evidence`, in world axes.

    Attributes:
        force: The force on it, as a fraction of the weight.
        centre: x and y of its sole's centre [m].
        lowest: Its sole's lowest corner [m].
        sliding: The velocity of its sole's lower edge along the floor [m/s].
    """

    force: Array
    centre: Array
    lowest: Array
    sliding: Array


@dataclass(frozen=True)
class Evidence:
    """One row for each interval of 10 ms. What the bag cannot give is NaN.

    Attributes:
        time: The middle of the interval [s].
        outside_force: Horizontal external force, other than the ground reaction [N].
        carried: Upward external force, as a fraction of the weight.
        edge: How near a single foot's CoP is to the edge of its sole; 1 is on it.
        delivered: Joint torques by inverse dynamics, or as measured without foot sensors [N m].
        commanded: Joint torques as sent, with what the motors' own loops add [N m].
    """

    time: Array
    outside_force: Array
    carried: Array
    feet: dict[int, FootEvidence]
    edge: Array
    delivered: Array
    commanded: Array


def gather(run: Run, start: float, end: float) -> Evidence:
    """Compute the evidence from `start` to `end` [s]."""
    robot = run.robot
    model = run.robot.model
    data = run.robot.model.createData()
    edges = PERIOD * np.arange(np.ceil(start / PERIOD), np.floor(end / PERIOD) + 1)
    edges = edges if len(edges) > 3 else start + PERIOD * np.arange(4)
    count = len(edges) - 1
    q = configurations(run, edges)
    v = np.array([pin.difference(model, a, b) for a, b in itertools.pairwise(q)]) / PERIOD
    a = np.gradient(v, PERIOD, axis=0)
    wrenches = {side: np.full((count, 6), np.nan) for side in (LEFT, RIGHT)}
    for side, track in run.wrenches.items():
        rows = slice(int(track.index(edges[0])), int(track.index(edges[-1])) + 1)
        near = replace(track, time=track.time[rows])
        wrenches[side] = interval_means(near, track["wrench"][rows], edges)
    if by_torques := feels_by_torques(run):
        wrenches = wrenches_by_torques(run, edges, q)
    commanded = np.full((count, model.nv - 6), np.nan)
    if asked := asked_torques(run):
        commanded = mean_efforts(run, asked, edges)

    speed = np.zeros((count, 3))
    delivered = np.zeros_like(commanded)
    shapes = (count, 3), (count, 2), (count, 3), (count, 2)
    feet = {side: FootEvidence(*(np.zeros(shape) for shape in shapes)) for side in wrenches}
    edge = np.zeros(count)
    weight = robot.mass * GRAVITY
    half = robot.corners[0, :2]
    for k in range(count):
        middle = pin.interpolate(model, q[k], q[k + 1], 0.5)
        torque = pin.rnea(model, data, middle, v[k], a[k]).copy()
        pin.computeJointJacobians(model, data, middle)
        pin.centerOfMass(model, data, middle, v[k])
        pin.updateFramePlacements(model, data)
        speed[k] = data.vcom[0]
        for side, frame in robot.wrench_frames.items():
            wrench = wrenches[side][k]
            sole = data.oMf[robot.soles[side]]
            torque -= wrench @ pin.getFrameJacobian(model, data, frame, pin.LOCAL)
            feet[side].force[k] = data.oMf[frame].rotation @ wrench[:3] / weight
            _, _, load, roll, pitch, _ = sole.actInv(data.oMf[frame]).dualAction @ wrench
            if load > 0.8 * weight:
                edge[k] = np.abs(np.array([pitch, roll]) / load / half).max()
            twist = pin.getFrameVelocity(model, data, robot.soles[side], pin.LOCAL_WORLD_ALIGNED)
            arms = robot.corners @ sole.rotation.T
            # A foot that tips has an edge that stays where it is.
            arms = arms[np.argsort(arms[:, 2])[:2]]
            sliding = twist.linear[:2] + (arms @ pin.skew(twist.angular).T)[:, :2]
            feet[side].sliding[k] = sliding.mean(axis=0)
            feet[side].centre[k] = sole.translation[:2]
            feet[side].lowest[k] = sole.translation + arms[0]
        # At a stop, the stop adds a torque of its own.
        room = np.minimum(middle - model.lowerPositionLimit, model.upperPositionLimit - middle)
        delivered[k] = np.where(room[7:] > _AT_STOP, torque[6:], np.nan)
    if by_torques and run.joints:
        delivered = mean_efforts(run, run.joints, edges)
    force = weight * (feet[LEFT].force + feet[RIGHT].force)
    outside = robot.mass * np.gradient(speed, PERIOD, axis=0) - force
    time = edges[1:] - PERIOD / 2
    carried = 1 + outside[:, 2] / weight
    return Evidence(time, outside[:, :2], carried, feet, edge, delivered, commanded)
