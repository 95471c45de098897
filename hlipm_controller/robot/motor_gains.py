"""The largest gains that a motor's own PD loop is given."""

import numpy as np

from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.inertia import felt_inertia
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array

# In units of m g z. These are close to the vendor's gains for the Unitree G1.
_MOST_KP = 1.25
_MOST_KD = 0.027
_QUICKEST = 0.007  # The shortest time constant, inertia / kd, allowed in a motor's loop [s].


def toppling_stiffness(robot: Robot, settings: Settings) -> float:
    """Return m g z, the gravitational stiffness that topples the upright robot [N m/rad]."""
    return robot.mass * GRAVITY * settings.gait.com_height


def largest_kp(robot: Robot, settings: Settings) -> float:
    """Return the largest kp, which is the same for every joint [N m/rad]."""
    return settings.motors.max_kp or _MOST_KP * toppling_stiffness(robot, settings)


def largest_kd(robot: Robot, settings: Settings, pose: Array) -> Array:
    """Return the largest kd of each joint [N m s/rad]. `pose` is the standing configuration."""
    most = settings.motors.max_kd or _MOST_KD * toppling_stiffness(robot, settings)
    stable = felt_inertia(robot, pose) / _QUICKEST
    return np.asarray(robot.couplings.driven * np.minimum(stable, most))
