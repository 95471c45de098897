"""Lowers the CoM for a fast walk and for a lunge, which is a step longer than nominal."""

from hlipm_controller.planning.plans import Plans
from hlipm_controller.settings.sections.walking import GaitSettings

_SHORT, _LONG = 0.15, 0.4  # Lunges at which the CoM starts to sink and is lowest, in CoM heights.
_STRIDE, _LONGEST = 0.6, 1.0  # The same for the nominal step length.
_RISING = 1.0  # Time to rise from the lowest height to the usual one [s].


class Crouch:
    """Lowers the CoM as soon as a long step is planned, and keeps it low for the next steps.

    After a long step the trailing leg is nearly straight, and would swing too slowly.
    """

    def __init__(self, gait: GaitSettings, time_scale: float) -> None:
        self._height = gait.com_height
        self._deepest = gait.crouch
        self._rising = _RISING * time_scale
        self._fraction = 0.0
        self._time = 0.0

    def depth(self, time: float, plans: Plans | None) -> float:
        """Return the depth below `gait.com_height` [m]. Call it for each new plan."""
        self._fraction = max(self._fraction - abs(time - self._time) / self._rising, 0.0)
        self._time = time
        if plans is not None and plans.foot.times and not plans.step.placed:
            nominal = max(2 * plans.step.half_step, 0.0) / self._height
            lunge = plans.step.landing_x / self._height - nominal
            fractions = (
                (lunge - _SHORT) / (_LONG - _SHORT),
                (nominal - _STRIDE) / (_LONGEST - _STRIDE),
            )
            self._fraction = min(max(self._fraction, *fractions), 1.0)
        return self._fraction * self._deepest * self._height
