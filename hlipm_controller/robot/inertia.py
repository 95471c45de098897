"""The effective inertia of the joints, and plausible torque limits for them."""

import numpy as np
import pinocchio as pin

from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array

_DENSITY = 120.0  # [kg/m^3] a humanoid's mass over the cube of its CoM's height


def mass_matrix(robot: Robot, q: Array, armature: Array | None = None) -> Array:
    """Return M(q), with the robot's rotor inertias, or with `armature` in their place."""
    upper = np.triu(pin.crba(robot.model, robot.model.createData(), q))
    if armature is not None:
        upper += np.diag(armature - robot.model.armature)
    return upper + np.triu(upper, 1).T


def felt_inertia(robot: Robot, q: Array, armature: Array | None = None) -> Array:
    """Return the effective inertia of each joint with all the others free [kg m^2].

    Damping in proportion to it stays stable with a delay, however light the link.
    """
    return np.asarray(1 / np.diag(np.linalg.inv(mass_matrix(robot, q, armature)))[6:])


def hanging_inertia(robot: Robot, q: Array) -> Array:
    """Return a joint mass matrix between that of a fixed base and that of a free base.

    Gains designed for a fixed base would make a light, free pelvis oscillate.
    """
    matrix = mass_matrix(robot, q)
    held = np.linalg.inv(matrix[6:, 6:])
    free = np.linalg.inv(matrix)[6:, 6:]
    return np.asarray(np.linalg.inv(0.6 * held + 0.4 * free))


def typical_height(robot: Robot) -> float:
    """Estimate the CoM height from the mass alone [m]."""
    return float((robot.mass / _DENSITY) ** (1 / 3))


def rated_torque(robot: Robot) -> Array:
    """Return the torque limits, capped at what is plausible for the robot's size [N m].

    A URDF may claim far more.
    """
    return np.asarray(np.minimum(robot.effort_limit, robot.mass * GRAVITY * typical_height(robot)))
