"""The inertia that a joint feels."""

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array


def mass_matrix(robot: Robot, q: Array) -> Array:
    """M(q), with the rotors."""
    upper = np.triu(pin.crba(robot.model, robot.model.createData(), q))
    return upper + np.triu(upper, 1).T


def felt_inertia(robot: Robot, q: Array) -> Array:
    """Of each joint with all the others free [kg m^2].

    Damping in proportion to it stays stable with a delay, however light the link.
    """
    return np.asarray(1 / np.diag(np.linalg.inv(mass_matrix(robot, q)))[6:])


def hanging_inertia(robot: Robot, q: Array) -> Array:
    """The joints' mass matrix, between that with the root held and that with the root free.

    Gains made for a held root would shake a light pelvis that is free.
    """
    matrix = mass_matrix(robot, q)
    held, free = np.linalg.inv(matrix[6:, 6:]), np.linalg.inv(matrix)[6:, 6:]
    return np.asarray(np.linalg.inv(0.6 * held + 0.4 * free))
