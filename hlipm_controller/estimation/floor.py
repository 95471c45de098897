"""Learns the floor's slope from each step: from how the sole lies, and how high the next lands."""

import cmath

from hlipm_controller.lipm.feedback import saturate, within
from hlipm_controller.signals import FootPose, Vector2

_SOLE_GAIN = 0.6  # share of a sole's slope that one step teaches
_LANDING_GAIN = 0.4  # likewise, of the height by which a foot misses
_MISS = 0.006  # in CoM heights: a foot that misses by more has found an edge, and not a slope
_SHORT = 0.2  # in CoM heights: a shorter step says little of the slope
_STEEPEST, _ASKEW = 0.4, 0.06  # the whole slope, and the part that the soles do not show


class Floor:
    """A slope is the complex number dz/dx + i dz/dy.

    The robot's own faults make a level floor look sloped. That part turns with the robot.
    """

    def __init__(self, height: float) -> None:
        self._height, self._soles, self._askew = height, 0j, 0j

    def slope(self, heading: float) -> Vector2:
        """In the odometry frame."""
        slope = self._soles + self._askew * cmath.rect(1.0, heading)
        return slope.real, slope.imag

    def feel(self, normal: tuple[float, float, float]) -> None:
        """Take the normal of a sole that lies flat on the floor."""
        slope = -complex(*normal[:2]) / max(normal[2], 0.5)
        self._soles = within(self._soles + _SOLE_GAIN * (slope - self._soles), _STEEPEST)

    def land(self, old: FootPose, new: FootPose) -> None:
        """Take a step from one foothold to the next."""
        step, slope = complex(new[0] - old[0], new[1] - old[1]), complex(*self.slope(old[3]))
        miss = new[2] - old[2] - (slope.conjugate() * step).real
        miss = saturate(miss, _MISS * self._height)
        lesson = miss * step / (abs(step) ** 2 + (_SHORT * self._height) ** 2)
        self._askew = within(self._askew + _LANDING_GAIN * lesson / cmath.rect(1.0, old[3]), _ASKEW)
