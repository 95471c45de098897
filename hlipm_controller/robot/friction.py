"""The friction that a robot file declares for its joints."""

import numpy as np

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array

_SLIDING = 0.2  # [rad/s] around rest, dry friction has no known sign


def friction_torque(robot: Robot, speed: Array) -> Array:
    """What the joints lose at these speeds: friction tanh(speed / 0.2) + damping speed [N m]."""
    return np.asarray(robot.friction * np.tanh(speed / _SLIDING) + robot.damping * speed)
