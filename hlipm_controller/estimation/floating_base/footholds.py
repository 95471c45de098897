"""Where a loaded foot stands, and how far that place can be trusted to stay."""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.common.rotations import yaw_of
from hlipm_controller.signals import Array

LOADED = 0.15  # the fraction of the weight from which a foot counts as still
_UNLOADED = 0.1
# Beside a foot that carries much more, it may drag. These are fractions of that foot's load.
_TAKES_OVER, _HANDS_OVER = 0.5, 0.4
# Standard deviations of x, y, z [m] and yaw [rad]. They are for a robot of robot.scale 1.
_CREEP = np.array([0.002, 0.002, 0.002, 0.0005])  # over one second under the whole weight
_SETTLING = np.array([0.002, 0.002, 0.002, 0.01])  # as the whole weight comes or goes
# A lone foot may twist under the swing's recoil, by an amount that depends on its sole and the
# floor. So that deviation is learned from the last steps, within these bounds [rad/sqrt(s)].
_LEAST_TWIST, _MOST_TWIST = 0.001, 0.02
_TWIST_MARGIN = 3.0  # Of the learned deviation over the one that was seen.
_TWIST_GAIN = 0.25  # The weight of one step.
_SHORTEST_STANCE = 0.1  # [s]


class Foothold:
    """One foot's states in the Kalman filter. Loads are fractions of the weight.

    Attributes:
        planted: Whether the foot is on the floor.
        pose: x, y, z [m] and yaw [rad] of the sole's centre, in the world.
    """

    def __init__(self, scale: float) -> None:
        self.planted = False
        self.pose = np.zeros(4)
        self._units = np.array([scale, scale, scale, 1.0])
        self._load = 0.0
        self._twist = _MOST_TWIST
        self._first_yaw = 0.0
        self._alone = 0.0  # How long this foothold has carried all the weight [s].

    def holds(self, load: float, other_load: float) -> bool:
        """Whether the foot is still under these loads, with some hysteresis."""
        if self.planted:
            return load > max(_UNLOADED, _HANDS_OVER * other_load)
        return load > max(LOADED, _TAKES_OVER * other_load)

    def plant(self, sole: pin.SE3, load: float) -> None:
        """Begin where this sole is."""
        if self._alone > _SHORTEST_STANCE:
            seen = (_TWIST_MARGIN * (self.pose[3] - self._first_yaw)) ** 2 / self._alone
            variance = self._twist**2 + _TWIST_GAIN * (seen - self._twist**2)
            self._twist = min(max(math.sqrt(variance), _LEAST_TWIST), _MOST_TWIST)
        self.planted = True
        self.pose = np.r_[sole.translation, yaw_of(sole.rotation)]
        self._first_yaw = self.pose[3]
        self._alone = 0.0
        self._load = load

    def drift(self, load: float, period: float) -> Array:
        """The variance that `period` [s] adds to `pose`. A light foot slides more easily."""
        alone = min(max(2 * load - 1, 0.0), 1.0)
        self._alone += alone * period
        creep = _CREEP / min(load, 1.0)
        creep[3] += alone * self._twist
        settling = _SETTLING * (load - self._load)
        self._load = load
        return np.asarray(self._units**2 * (creep**2 * period + settling**2))

    def error(self, sole: pin.SE3) -> Array:
        """From `pose` to where the encoders put the sole."""
        x, y, z = (sole.translation - self.pose[:3]).tolist()
        return np.array([x, y, z, math.remainder(yaw_of(sole.rotation) - self.pose[3], math.tau)])
