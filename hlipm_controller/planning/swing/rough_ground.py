"""Notices a floor that is not as planned, from how the swing foot meets it."""

import math

from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.planning.plans import FootPlan
from hlipm_controller.settings.sections.walking import GaitSettings
from hlipm_controller.signals import NEVER, WalkState

_SMOOTH = 0.015  # A smaller error of a touchdown's height, in CoM heights, is the robot's own.
_FADING = 0.85  # The fraction of the extra clearance that the next step keeps.
# A foot has stumbled if it lags by this much, and has been this slow for this long. One that only
# turns round is slow for a shorter time. The units are z, sqrt(g z) and sqrt(z / g).
_LAG = 0.04
_STILL = 0.14
_BLOCKED = 0.1


class RoughGround:
    """Raises the steps after a surprise, for some steps.

    Attributes:
        clearance: What to add to `gait.step_height` [m]. It at most doubles that.
    """

    def __init__(self, gait: GaitSettings) -> None:
        self.gait = gait
        self._still = _STILL * math.sqrt(GRAVITY * gait.com_height)
        self._blocked = _BLOCKED * math.sqrt(gait.com_height / GRAVITY)
        self._moved = NEVER
        self._last = NEVER, 0j
        self.clearance = 0.0

    def landed(self, surprise: float) -> None:
        """Take the height of a touchdown above the planned one [m]."""
        unexpected = abs(surprise) - _SMOOTH * self.gait.com_height
        self.clearance = min(max(unexpected, _FADING * self.clearance), self.gait.step_height)

    def stumbles(self, state: WalkState, plan: FootPlan) -> bool:
        """Whether something has stopped the swing foot, which follows this plan."""
        foot = complex(*state.foot(-state.stance)[:2])
        then, before = self._last
        self._last = state.time, foot
        # The state's own velocity partly follows the commanded acceleration, and so hides a stop.
        period = state.time - then
        moves = period > self._blocked or abs(foot - before) > self._still * period
        if moves or state.time < state.step_start + state.transfer_time + self._blocked:
            self._moved = state.time
        x, y, _, _ = plan.sample(state.time)
        lag = abs(complex(x[0], y[0]) - foot)
        if state.time < self._moved + self._blocked or lag < _LAG * self.gait.com_height:
            return False
        self._moved = state.time
        self.clearance = self.gait.step_height
        return True
