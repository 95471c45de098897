"""Shapes for a body that has none, from its inertia and from the joints that it carries."""

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT, Array
from hlipm_controller.view.shapes import Shape

COLOURS = {LEFT: (217, 95, 2), RIGHT: (27, 158, 119), 0: (70, 120, 190)}
_ROD = (84, 92, 106)


def fallback_shapes(robot: Robot, joint: int, height: float) -> list[Shape]:
    """Return an ellipsoid with the body's inertia, a rod to each child joint, and any sole.

    Args:
        robot: The robot that the body belongs to.
        joint: The joint that moves the body.
        height: The robot's CoM height, which sets the proportions [m].
    """
    model = robot.model
    body = robot.model.inertias[joint]
    colour = COLOURS[sum(side for side in (LEFT, RIGHT) if joint - 2 in robot.legs[side])]
    tips = [model.jointPlacements[child].translation for child in model.children[joint]]
    shapes = []
    for sole in (model.frames[frame] for frame in robot.soles.values()):
        if sole.parentJoint == joint:
            size = np.r_[np.ptp(robot.corners[:, :2], axis=0), 0].clip(0.03 * height)
            middle = sole.placement * pin.SE3(np.eye(3), np.array([0, 0, size[2] / 2]))
            shapes.append(Shape(joint, middle, "box", size, colour))
            tips.append(middle.translation)
    if not shapes:
        # A solid ellipsoid has the second moment m a^2 / 5 along its half axis a.
        moments, axes = np.linalg.eigh(np.trace(body.inertia) / 2 * np.eye(3) - body.inertia)
        size = 2 * np.sqrt(5 * moments.clip(0) / body.mass)
        axes[:, 0] *= np.linalg.det(axes)
        size = size.clip(0.04 * height, np.array([0.3, 0.4, 0.8]) * height)
        shapes.append(Shape(joint, pin.SE3(axes, body.lever), "ellipsoid", size, colour))
    rods = (tip for tip in tips or [body.lever] if np.linalg.norm(tip) > 0.02 * height)
    return shapes + [_rod(joint, tip, 0.05 * height) for tip in rods]


def _rod(joint: int, tip: Array, width: float) -> Shape:
    turn = pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), tip).matrix()
    size = np.array([width, width, np.linalg.norm(tip) + width])
    return Shape(joint, pin.SE3(turn, tip / 2), "capsule", size, _ROD)
