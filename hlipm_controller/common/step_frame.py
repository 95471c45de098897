"""The step frame: origin at the stance foot, x along the heading."""

import math

from hlipm_controller.signals import Vector2, WalkState


class StepFrame:
    """Converts between the odometry frame and a step frame, along the floor."""

    __slots__ = ("_cos", "_sin", "_x", "_y")

    def __init__(self, origin: tuple[float, ...], heading: float) -> None:
        self._x = origin[0]
        self._y = origin[1]
        self._cos = math.cos(heading)
        self._sin = math.sin(heading)

    def vector(self, x: float, y: float) -> Vector2:
        """Express an odometry-frame vector in this frame."""
        return self._cos * x + self._sin * y, self._cos * y - self._sin * x

    def point(self, x: float, y: float) -> Vector2:
        """Express an odometry-frame point in this frame."""
        return self.vector(x - self._x, y - self._y)

    def to_odometry(self, x: float, y: float) -> Vector2:
        """Express a point of this frame in the odometry frame."""
        return self._x + self._cos * x - self._sin * y, self._y + self._sin * x + self._cos * y

    def pendulum(self, state: WalkState) -> tuple[Vector2, Vector2]:
        """Return the pendulum's position and velocity along x, and then along y."""
        x, y = self.point(*state.pendulum[:2])
        vx, vy = self.vector(*state.pendulum[2:])
        return (x, vx), (y, vy)
