"""Learns where the CoM really is, from how the robot falls.

    d(sway)/dt = omega^2 (com + error - cop)

A wrong mass, an encoder's zero, a tilted IMU and an ankle that gives less than it is asked all
show as that one error. It is kept for each foot, as the legs have faults of their own.
"""

import cmath

from hlipm_controller.lipm.feedback import within
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.signals import LEFT, RIGHT, Vector2

_RATE = 2.0  # [1/s]
_SMOOTHING = 0.02  # [s]
# In CoM heights: the most that one moment may teach, which a push exceeds; and the largest error.
_LESSON, _LARGEST = 0.015, 0.15


class ComBiasEstimator:
    """Points along the floor are complex numbers here."""

    def __init__(self, height: float) -> None:
        self._height, self._errors = height, {LEFT: 0j, RIGHT: 0j}  # ahead + i left
        self._last: tuple[float, complex] | None = None
        self._surprise = 0j

    def error(self, left_share: float, heading: float) -> Vector2:
        """In the odometry frame, with this share of the weight on the left foot [m]."""
        mixed = left_share * self._errors[LEFT] + (1 - left_share) * self._errors[RIGHT]
        turned = mixed * cmath.rect(1.0, heading)
        return turned.real, turned.imag

    def pause(self) -> None:
        """Learn nothing from this tick, as the feet are changing."""
        self._last = None
        self._surprise = 0j

    def learn(
        self, time: float, lean: complex, alip_velocity: complex, heading: float, side: int
    ) -> None:
        """`lean` is from the planned CoP to the corrected CoM. `side` is 0 on both feet."""
        last = self._last
        self._last = (time, alip_velocity)
        if last is None or time <= last[0]:
            return
        period = time - last[0]
        surprise = (alip_velocity - last[1]) / period * self._height / GRAVITY - lean
        self._surprise += min(period / _SMOOTHING, 1.0) * (surprise - self._surprise)
        lesson = within(self._surprise, _LESSON * self._height) / cmath.rect(1.0, heading)
        for foot, error in self._errors.items():
            share = 0.5 if foot == -side else 1.0  # most of an error is common to both
            self._errors[foot] = within(
                error + share * _RATE * period * lesson, _LARGEST * self._height
            )
