"""Rotation helpers. In this package, `a_in_b` is the pose of a in the frame b."""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.signals import Array

Wrenches = dict[int, list[float]]  # force and torque of the floor on each side's sole, in its frame


def yaw_of(axes: Array) -> float:
    """Return the yaw of a rotation's x axis [rad]."""
    return math.atan2(axes.item(1, 0), axes.item(0, 0))


def yaw_rotation(yaw: float) -> Array:
    """Return the rotation about the vertical by this yaw [rad]."""
    return np.asarray(pin.rpy.rpyToMatrix(0.0, 0.0, yaw))
