"""Estimates the error of the model's CoM, from how the robot falls. With v as the ALIP velocity:

    dv/dt = omega^2 (com + error - cop)

A wrong mass, an encoder's zero, a tilted IMU and an ankle that gives less than it is asked all
show as that one error. It is kept for each foot, as the legs have faults of their own.
"""

import cmath

from hlipm_controller.lipm.feedback import within
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.signals import LEFT, RIGHT, Vector2

_RATE = 2.0  # [1/s]
_STILL_RATE = 0.5  # At the full rate, a standing robot may sway by a centimetre in its backlash.
_SMOOTHING = 0.02  # [s]
# In CoM heights: the clamp on the innovation, which a push exceeds, and the largest error.
_INNOVATION_CLAMP, _LARGEST = 0.015, 0.15


class ComBiasEstimator:
    """Points along the floor are complex numbers here.

    Attributes:
        height: Of the pendulum [m].
        keeps_still: Whether a standing robot must not sway, as a hand is held in the world.
    """

    def __init__(self, height: float) -> None:
        self.height = height
        self.keeps_still = False
        self._errors = {LEFT: 0j, RIGHT: 0j}  # x + iy, in the robot's axes
        self._last: tuple[float, complex] | None = None
        self._innovation = 0j

    def error(self, left_fraction: float, heading: float) -> Vector2:
        """Return the error in the odometry frame, for this load on the left foot [m]."""
        mixed = left_fraction * self._errors[LEFT] + (1 - left_fraction) * self._errors[RIGHT]
        turned = mixed * cmath.rect(1.0, heading)
        return turned.real, turned.imag

    def pause(self) -> None:
        """Skip this tick, as the feet are changing."""
        self._last = None
        self._innovation = 0j

    def update(
        self, time: float, lean: complex, alip_velocity: complex, heading: float, side: int
    ) -> None:
        """`lean` is from the planned CoP to the corrected CoM. `side` is 0 on both feet."""
        rate = _STILL_RATE if self.keeps_still and not side else _RATE
        last = self._last
        self._last = (time, alip_velocity)
        if last is None or time <= last[0]:
            return
        period = time - last[0]
        innovation = (alip_velocity - last[1]) / period * self.height / GRAVITY - lean
        self._innovation += min(period / _SMOOTHING, 1.0) * (innovation - self._innovation)
        clamped = within(self._innovation, _INNOVATION_CLAMP * self.height) / cmath.rect(
            1.0, heading
        )
        for foot, error in self._errors.items():
            weight = 0.5 if foot == -side else 1.0  # most of an error is common to both
            self._errors[foot] = within(
                error + weight * rate * period * clamped, _LARGEST * self.height
            )
