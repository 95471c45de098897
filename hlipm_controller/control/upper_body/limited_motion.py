"""A reference that follows a goal within limits on its position, speed and acceleration."""

import numpy as np

from hlipm_controller.common.arrays import clip
from hlipm_controller.signals import Array

_BRAKING = 0.5  # The fraction of the acceleration limit that a planned stop uses.
_CLOSING = 0.5  # The fraction of the speed limit at which a distant goal is approached.


class LimitedMotion:
    """Near its goal it is critically damped, and far from it, it brakes at a constant rate.

    Attributes:
        position: Of each coordinate. Likewise `velocity` and `acceleration`.
    """

    def __init__(
        self, start: Array, lowest: Array, highest: Array, speed: Array, most: Array, rate: float
    ) -> None:
        """`most` is the largest acceleration, and `rate` is the natural frequency [rad/s]."""
        self._lowest = np.minimum(lowest, start)
        self._highest = np.maximum(highest, start)
        self._speed = speed
        self._most = most
        self._rate = rate
        self.position = start.copy()
        self.velocity = np.zeros(len(start))
        self.acceleration = np.zeros(len(start))

    def within_range(self, position: Array) -> Array:
        """Return the nearest position within the limits."""
        return clip(position, self._lowest, self._highest)

    def stopping_point(self) -> Array:
        """Return where it comes to rest if it brakes now."""
        distance = self.velocity * np.abs(self.velocity) / (2 * _BRAKING * self._most)
        return self.within_range(self.position + distance)

    def velocity_towards(self, goal: Array, goal_velocity: Array | float, period: float) -> Array:
        """Return the velocity that follows a goal, `period` seconds from now."""
        error = self.within_range(goal) - self.position
        closing = np.minimum(self._approach_speed(np.abs(error)), _CLOSING * self._speed)
        wanted = goal_velocity + np.sign(error) * closing
        fraction = min(2 * self._rate * period, 1.0)
        return np.asarray(self.velocity + fraction * (wanted - self.velocity))

    def velocity_range(self, period: float) -> tuple[Array, Array]:
        """Return the lowest and the highest velocity `period` seconds from now."""
        down = np.minimum(self._approach_speed(self.position - self._lowest), self._speed)
        up = np.minimum(self._approach_speed(self._highest - self.position), self._speed)
        slowest = self.velocity - self._most * period
        fastest = self.velocity + self._most * period
        return clip(-down, slowest, fastest), clip(up, slowest, fastest)

    def advance(self, velocity: Array, period: float) -> None:
        """Move on by `period` seconds, at a velocity that is within `velocity_range`."""
        self.acceleration = (velocity - self.velocity) / period
        self.velocity = velocity
        self.position = self.within_range(self.position + period * velocity)

    def follow(self, goal: Array, period: float) -> None:
        """Move on by `period` seconds, towards a goal that is at rest."""
        velocity = self.velocity_towards(goal, 0.0, period)
        self.advance(clip(velocity, *self.velocity_range(period)), period)

    def _approach_speed(self, distance: Array) -> Array:
        braking = np.sqrt(2 * _BRAKING * self._most * distance)
        return np.asarray(np.minimum(braking, self._rate / 2 * distance))
