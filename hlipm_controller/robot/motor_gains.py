"""The largest gains that a motor's own PD loop is given."""

import numpy as np

from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.inertia import felt_inertia
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array

_MOST_KP, _MOST_KD = 1.25, 0.027  # in units of m g z: about what a Unitree G1's vendor uses
_QUICKEST = 0.007  # [s] the shortest inertia / kd that a motor's loop is trusted with


def toppling_stiffness(robot: Robot, settings: Settings) -> float:
    """m g z, with which the upright robot topples [N m/rad]."""
    return robot.mass * GRAVITY * settings.gait.com_height


def largest_kp(robot: Robot, settings: Settings) -> float:
    """For every joint [N m/rad]."""
    return settings.motors.max_kp or _MOST_KP * toppling_stiffness(robot, settings)


def largest_kd(robot: Robot, settings: Settings, pose: Array) -> Array:
    """For each joint [N m s/rad]. `pose` is the standing configuration."""
    most = settings.motors.max_kd or _MOST_KD * toppling_stiffness(robot, settings)
    stable = felt_inertia(robot, pose) / _QUICKEST
    return np.asarray(robot.couplings.driven * np.minimum(stable, most))
