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
