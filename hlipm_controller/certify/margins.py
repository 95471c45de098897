"""How far a walk is from the edge of the certified set."""

import math
from dataclasses import replace
from functools import lru_cache

from hlipm_controller.certify.bounds import Switch
from hlipm_controller.certify.capture_region import Grid, Region
from hlipm_controller.certify.periodic_orbit import AxisOrbit
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Support, Vector2, WalkState

_UNKNOWN = math.nan, math.nan
_LONGEST = 1.0  # The longest step duration [s]. A slower gait's set would delay start-up.


class Margins:
    """Looks up the first state of each step in the set that the settings' `bounds` give."""

    def __init__(self, settings: Settings) -> None:
        """Compute the set, which takes a few tenths of a second."""
        self._regions: tuple[Region, ...] = ()
        certifiable = settings.planner.kind == "adaptive" and settings.limits_on
        if certifiable and settings.bounds.speed and settings.gait.step_duration <= _LONGEST:
            sections = ("robot", "feet", "gait", "limits", "planner", "bounds")
            plant = {"delay": settings.plant.delay}
            shape = {name: getattr(settings, name) for name in sections} | {"plant": plant}
            self._regions = _regions(Settings.model_validate(shape))
        self._height = settings.gait.com_height
        self._step = -1
        self._stood = True
        self._margin: Vector2 = _UNKNOWN

    def added(self, state: WalkState, step: StepPlan) -> StepPlan:
        """Add the `margin` to a plan. A step from standing or to a planned foothold has none.

        Nor has any after a change of the settings, as the bounds were measured for the old ones.
        """
        if not self._regions or state.revision:
            return step
        if state.step != self._step:
            self._step = state.step
            self._margin = _UNKNOWN
            if state.support == Support.TRANSFER and not (self._stood or step.placed):
                omega = math.sqrt(GRAVITY / (state.pendulum_height or self._height))
                forward, sideways = Switch.of(state, omega).axes
                self._margin = self._regions[0].margin(*forward), self._regions[1].margin(*sideways)
        self._stood = state.support == Support.STANDING
        return replace(step, margin=self._margin)


@lru_cache(maxsize=4)
def _regions(settings: Settings) -> tuple[Region, ...]:
    lines = (AxisOrbit(settings, settings.bounds.speed, index) for index in (0, 1))
    return tuple(Region(Grid(line), settings.bounds) for line in lines)
