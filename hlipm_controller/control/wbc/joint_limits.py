"""Keeps the joints off their stops and under their speed limits."""

import numpy as np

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


class JointLimits:
    """The URDF's limits, or none.

    Attributes:
        effort: The largest torque of each joint [N m].
    """

    def __init__(
        self, robot: Robot, settings: Settings, pose: Array, legs: list[Leg], moved: Array
    ) -> None:
        """`pose` is the standing configuration, and `moved` lists the joints in the QP."""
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
            if leg.straightest < pose[7 + leg.knee]:
                lower[leg.knee] = max(lower[leg.knee], leg.straightest - _KNEE_SLACK)
            else:
                upper[leg.knee] = min(upper[leg.knee], leg.straightest + _KNEE_SLACK)
        stops = np.minimum([upper[moved], -lower[moved]], _FAR) - _STOP_MARGIN
        stop_rate = _STOP_RATE / settings.time_scale
        speed_rate = _SPEED_RATE / settings.time_scale
        self._at_rest = np.r_[stop_rate**2 * stops, speed_rate * np.tile(speed[moved], (2, 1))]
        self._full = self._at_rest
        self._reserved = self._at_rest.copy()
        if settings.estimator.link_bandwidth:
            self._reserved[2:] *= 1 - _RESERVE
        # From a joint's position and velocity to the acceleration that they use up: towards each
        # stop, as a critically damped spring would have it, and towards each speed limit.
        spring = np.array([stop_rate**2, 2 * stop_rate])
        damper = np.array([0.0, speed_rate])
        self._used = np.array([spring, -spring, damper, -damper])
        self._braking = np.full(stops.shape, -_BRAKING / settings.robot.scale)

    def keep_reserve(self, keeps: bool) -> None:
        """Set whether the speeds stay a little under their limits. A recovery needs all of them."""
        self._at_rest = self._reserved if keeps else self._full

    def accelerations(self, state: Array) -> Array:
        """The most that each moved joint may accelerate up, and down, shape (2, joints).

        `state` holds their positions and their velocities, a row each.
        """
        room = self._at_rest - self._used.dot(state)
        most: Array = np.maximum(np.minimum(room[:2], room[2:]), self._braking)  # stops, speeds
        return most

    def clip(self, targets: Array) -> Array:
        """Efforts, positions and velocities, a row each, within the limits."""
        return np.asarray(np.minimum(np.maximum(targets, self._lowest), self._highest))
