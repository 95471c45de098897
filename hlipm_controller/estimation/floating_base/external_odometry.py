"""Another estimator's odometry, made continuous: a jump moves the world, and not the robot."""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.common.rotations import yaw_of, yaw_rotation
from hlipm_controller.signals import Sensors

# Beyond what the twist explains since the last new pose, with this share to spare.
_SHIFT, _TURN, _SPARE = 0.005, 0.02, 0.5  # [m], [rad]
_SURGE = 20.0  # [m/s^2] and [rad/s^2] that may hide between two poses
_SLOWEST = 0.05  # [s] a pose that stays for longer is that of a robot at rest


class ExternalOdometry:
    """Absorbs jumps of position and yaw. Roll and pitch stay as given, as gravity fixes them."""

    def __init__(self) -> None:
        self._given_in_odom = pin.SE3.Identity()
        self._last: tuple[float, pin.SE3, pin.Motion] | None = None

    def update(self, sensors: Sensors, loads: dict[int, float]) -> tuple[pin.SE3, pin.Motion]:
        """The root link in the continuous frame, and its twist."""
        assert sensors.base is not None
        time = sensors.time
        base = sensors.base
        pose = np.r_[base.pose[:3], base.pose[3:] / np.linalg.norm(base.pose[3:])]
        root_in_given = pin.XYZQUATToSE3(pose)
        twist = pin.Motion(np.array(base.twist))
        if self._last is None or root_in_given != self._last[1]:
            if self._last is not None:
                self._absorb(time, root_in_given, *self._last)
            self._last = time, root_in_given, twist
        return self._given_in_odom * root_in_given, twist

    def prepare(self) -> None:
        """Nothing here can wait."""

    def _absorb(
        self, time: float, found: pin.SE3, then: float, before: pin.SE3, twist: pin.Motion
    ) -> None:
        period = min(time - then, _SLOWEST)
        expected = before * pin.exp6(twist * period)
        turn = yaw_of(expected.rotation @ found.rotation.T)
        tolerance = _SPARE * period * np.linalg.norm(twist.vector) + _SURGE * period**2 / 2
        shift = math.dist(expected.translation, found.translation)
        if shift > _SHIFT + tolerance or abs(turn) > _TURN + tolerance:
            new_in_old = pin.SE3(yaw_rotation(turn), np.zeros(3))
            new_in_old.translation = expected.translation - new_in_old * found.translation
            self._given_in_odom = self._given_in_odom * new_in_old
