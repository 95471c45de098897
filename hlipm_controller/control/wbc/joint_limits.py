"""Keeps the joints off their stops and under their speed limits."""

from collections.abc import Mapping

import numpy as np

from hlipm_controller.common.arrays import clip
from hlipm_controller.robot.inertia import mass_matrix
from hlipm_controller.robot.legs import Leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array

_STOP_RATE = 30.0  # [rad/s] at which a joint may close in on its stop
_SPEED_RATE = 60.0  # [1/s] and on its speed limit
_RESERVE = 0.1  # of the speed limit, for the peaks that the link observer hides
_BRAKING = 40.0  # [rad/s^2] the most that a limit may demand, so that the QP stays feasible
_STOP_MARGIN = 0.01  # [rad]
_KNEE_SLACK = 0.1  # [rad] that a knee may straighten beyond its useful length
_FAR = 1e4
# A joint that swings against the legs: its top speed [rad/s] and acceleration [rad/s^2] at
# robot.scale 1, and the fraction of its torque limit that this may take.
_SWING_SPEED = 10.0
_SWING_ACCELERATION = 150.0
_SWING_TORQUE = 0.8


class JointLimits:
    """The URDF's limits, or none.

    Attributes:
        effort: The largest torque of each joint [N m].
    """

    def __init__(
        self,
        robot: Robot,
        settings: Settings,
        pose: Array,
        legs: list[Leg],
        moved: Array,
        swinging: Mapping[int, float] | None = None,
    ) -> None:
        """`pose` is the standing configuration, and `moved` lists the joints in the QP.

        The `swinging` joints also stay within their range of the posture [rad].
        """
        model = robot.model
        lower = model.lowerPositionLimit[7:].copy()
        upper = model.upperPositionLimit[7:].copy()
        speed = np.minimum(model.velocityLimit[6:], _FAR)
        self.effort = robot.effort_limit.copy()
        if not settings.limits_on:
            lower[:] = -_FAR
            upper[:] = _FAR
            speed[:] = _FAR
            self.effort[:] = np.inf
        self._lowest = np.array([-self.effort, lower, -speed])
        self._highest = np.array([self.effort, upper, speed])
        for leg in legs:
            if leg.bending > 0:
                lower[leg.knee] = max(lower[leg.knee], leg.straightest - _KNEE_SLACK)
            else:
                upper[leg.knee] = min(upper[leg.knee], leg.straightest + _KNEE_SLACK)
        ranges = np.full(len(speed), np.inf)
        for joint, swing in (swinging or {}).items():
            ranges[joint] = swing
            speed[joint] = min(speed[joint], _SWING_SPEED / settings.time_scale)
        self._moved = moved
        self._ranges = ranges[moved]
        self._stops = np.minimum([upper[moved], -lower[moved]], _FAR) - _STOP_MARGIN
        stop_rate = self._stop_rate = _STOP_RATE / settings.time_scale
        speed_rate = _SPEED_RATE / settings.time_scale
        self._full = np.tile(speed_rate * speed[moved], (4, 1))
        self._at_rest = self._full
        self._reserved = self._full.copy()
        if settings.estimator.link_bandwidth:
            self._reserved[2:] *= 1 - _RESERVE
        self.set_posture(pose[7:])
        # From a joint's position and velocity to the acceleration that they use up: towards each
        # stop, as a critically damped spring would have it, and towards each speed limit.
        spring = np.array([stop_rate**2, 2 * stop_rate])
        damper = np.array([0.0, speed_rate])
        self._used = np.array([spring, -spring, damper, -damper])
        scale = settings.robot.scale
        by_torque = _SWING_TORQUE * robot.effort_limit / np.diag(mass_matrix(robot, pose))[6:]
        quickest = np.minimum(by_torque, _SWING_ACCELERATION / scale)
        self._braking = -np.where(np.isinf(ranges), _BRAKING / scale, quickest)[moved]
        self._quickest = np.where(np.isinf(ranges), np.inf, quickest)[moved]

    def set_posture(self, posture: Array) -> None:
        """Take the positions of all the robot's joints, about which some may swing [rad]."""
        centre = posture[self._moved]
        stops = np.minimum(self._stops, (self._ranges + centre, self._ranges - centre))
        self._full[:2] = self._reserved[:2] = self._stop_rate**2 * stops

    def keep_reserve(self, keeps: bool) -> None:
        """Set whether the speeds stay a little under their limits. A recovery needs all of them."""
        self._at_rest = self._reserved if keeps else self._full

    def accelerations(self, state: Array) -> Array:
        """The most that each moved joint may accelerate up, and down, shape (2, joints).

        `state` holds their positions and their velocities, a row each.
        """
        room = self._at_rest - self._used.dot(state)
        return clip(np.minimum(room[:2], room[2:]), self._braking, self._quickest)  # stops, speeds

    def clip(self, targets: Array) -> Array:
        """Efforts, positions and velocities, a row each, within the limits."""
        return np.asarray(np.minimum(np.maximum(targets, self._lowest), self._highest))
