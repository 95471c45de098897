"""How far the CoM sinks for a fast walk, and for a lunge: a step longer than the nominal one."""

from hlipm_controller.planning.plans import Plans
from hlipm_controller.settings.schema import Settings

_SHORT, _LONG = 0.15, 0.4  # lunges, in CoM heights, at which it begins to sink and is lowest
_STRIDE, _LONGEST = 0.6, 1.0  # nominal steps, likewise
_RISING = 1.0  # [s] from the lowest back to the usual height


class Crouch:
    """After a long step the leg behind is nearly straight, and then swings too slowly.

    So the CoM sinks as soon as one is planned, and stays low for the steps that follow.
    """

    def __init__(self, settings: Settings) -> None:
        self._height = settings.gait.com_height
        self._deepest = settings.gait.crouch
        self._rising = _RISING * settings.time_scale
        self._share = 0.0
        self._time = 0.0

    def depth(self, time: float, plans: Plans | None) -> float:
        """Below `gait.com_height` [m]. Call it for each new plan."""
        self._share = max(self._share - abs(time - self._time) / self._rising, 0.0)
        self._time = time
        if plans is not None and plans.foot.times and not plans.step.placed:
            nominal = max(2 * plans.step.half_step, 0.0) / self._height
            lunge = plans.step.landing_x / self._height - nominal
            shares = (lunge - _SHORT) / (_LONG - _SHORT), (nominal - _STRIDE) / (_LONGEST - _STRIDE)
            self._share = min(max(self._share, *shares), 1.0)
        return self._share * self._deepest * self._height
