"""Keeps the waist within its torque, as a waist that runs out of it lets the torso topple.

The strain is the torque of the waist's pitch joints, as a fraction of their limit. First the lean
gives way. If that is not enough, the arms sink under their load, which shortens its lever.
"""

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.squat import LARGEST_LEAN
from hlipm_controller.signals import Array

_PITCH_AXIS = 0.9  # The least y component of the axis of a pitch joint.
_SMOOTHING = 0.06  # [s]
# The strains at which the lean gives way, and at which the arms sink. They are lower while a hand
# has a target, as it may take up a load at any time.
_STRAINS = 0.7, 0.8
_REACHING_STRAINS = 0.5, 0.7
_LEAN_PER_STRAIN = 0.7  # [rad]
# The speeds at which the arms sink and rise again, for each unit of strain [rad/s]. With a load at
# the waist's limit, the quick ones would pump the arms at each step.
_SPEEDS = 6.0, 4.0
_REACHING_SPEEDS = 15.0, 1.0
_DEEPEST = 1.2  # [rad]


class WaistGuard:
    """A robot with no pitch joint in its waist has no strain.

    Attributes:
        sag: What to add to the reference of each of the robot's joints [rad].
    """

    def __init__(self, robot: Robot, pose: Array) -> None:
        """`pose` is the standing configuration."""
        data = robot.model.createData()
        world = pin.LOCAL_WORLD_ALIGNED
        pitch = pin.computeFrameJacobian(robot.model, data, pose, robot.torso, world)[4, 6:]
        self._per_torque = (np.abs(pitch) > _PITCH_AXIS) / robot.effort_limit
        self._in_arm = np.zeros(len(pitch))
        self._in_arm[[joint for arm in robot.arms.values() for joint in arm]] = 1.0
        self.reset()

    def reset(self) -> None:
        """Start again, with no strain."""
        self.sag = np.zeros(len(self._in_arm))
        self._torque = np.zeros(len(self._in_arm))
        self._spare = 0.0  # The strain that is left for a lean.

    def largest_lean(self, pitch: float) -> float:
        """Return the forward pitch that the body may head for from this one [rad]."""
        return min(max(pitch + _LEAN_PER_STRAIN * self._spare, 0.0), LARGEST_LEAN)

    def update(self, torque: Array, reaches: bool, period: float) -> None:
        """Take the motors' torques [N m], and whether a hand has a target."""
        self._torque += period / _SMOOTHING * (torque - self._torque)
        strain = float(np.abs(self._per_torque * self._torque).max())
        leaning, sinking = _REACHING_STRAINS if reaches else _STRAINS
        down, up = _REACHING_SPEEDS if reaches else _SPEEDS
        self._spare = leaning - strain
        excess = strain - sinking
        depth = float(np.abs(self.sag).max())
        if excess > 0 and depth < _DEEPEST:
            holding = self._in_arm * self._torque
            self.sag -= period * down * excess * holding / (np.abs(holding).max() + 1e-9)
        elif excess < 0 and depth:
            self.sag *= max(1 + period * up * excess / depth, 0.0)
