"""A stick figure of any robot, from its kinematic tree. It needs no meshes."""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT, Array


@dataclass(frozen=True)
class Bone:
    """A rod that is fixed to a joint.

    Attributes:
        ends: In that joint's frame, shape (2, 3).
        side: LEFT or RIGHT for a leg, or else 0.
    """

    joint: int
    ends: Array
    radius: float
    side: int


def bones(robot: Robot) -> list[Bone]:
    """One from each joint to the next, one for each last link, and the outline of the soles."""
    model, found = robot.model, []
    feet = {model.frames[frame].parentJoint: side for side, frame in robot.soles.items()}
    for joint in range(1, model.njoints):
        side = sum(side for side in (LEFT, RIGHT) if joint - 2 in robot.legs[side])
        body = model.inertias[joint]
        tips = [model.jointPlacements[child].translation for child in model.children[joint]]
        if joint in feet:
            sole = model.frames[robot.soles[feet[joint]]].placement
            corners = [sole.act(corner) for corner in robot.corners]
            found += [
                Bone(joint, np.array([corners[k - 1], corners[k]]), 0.006, side) for k in range(4)
            ]
            tips = [sole.translation]
        radius = 0.012 + 0.014 * body.mass ** (1 / 2)
        for tip in tips or [1.6 * body.lever]:
            if np.linalg.norm(tip) > 0.01:
                found.append(Bone(joint, np.array([np.zeros(3), tip]), min(radius, 0.06), side))
    return found


def pose_bones(robot: Robot, figure: list[Bone], configurations: Array) -> Array:
    """The ends of the bones in the world, shape (configurations, bones, 2, 3)."""
    data, joints = robot.model.createData(), [bone.joint for bone in figure]
    ends = np.array([np.c_[bone.ends, np.ones(2)] for bone in figure])
    posed = np.zeros((len(configurations), len(figure), 2, 3))
    for row, q in zip(posed, configurations, strict=True):
        pin.forwardKinematics(robot.model, data, q)
        frames = np.array([data.oMi[joint].homogeneous[:3] for joint in joints])
        row[:] = ends @ frames.swapaxes(1, 2)
    return posed
