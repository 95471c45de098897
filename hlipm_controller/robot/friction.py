"""The friction that a robot file declares for its joints."""

import numpy as np

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array

SLIDING = 0.2  # Below this speed, the sign of Coulomb friction is uncertain [rad/s].


def friction_torque(robot: Robot, speed: Array, sliding: float = SLIDING) -> Array:
    """Return the torque that is lost: friction tanh(speed / sliding) + damping speed [N m]."""
    return np.asarray(robot.friction * np.tanh(speed / sliding) + robot.damping * speed)


def friction_feedforward(robot: Robot, speed: Array, sliding: float = SLIDING) -> Array:
    """Return the motor torques that make up for `friction_torque` [N m]."""
    return np.asarray(robot.couplings.transmission.dot(friction_torque(robot, speed, sliding)))
