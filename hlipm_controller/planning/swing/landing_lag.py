"""Learns by how much the swing foot lands short of a planned foothold, and aims beyond it."""

from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.settings.sections.walking import GaitSettings
from hlipm_controller.signals import Vector2, WalkState

_LARGEST = 0.06  # The largest lag, as a fraction of the swing's length.
_HALF_GAIN = 0.3  # A swing of this length, in CoM heights, corrects half of the lag's error.


class LandingLag:
    """The foot follows its path a little late, so it misses by a fraction of the swing's length."""

    def __init__(self, gait: GaitSettings) -> None:
        self._prior = (_HALF_GAIN * gait.com_height) ** 2
        self._fraction = 0.0
        self._step: int | None = None  # The last step with a planned foothold.
        self._side = 0
        self._start = 0j
        self._target = 0j

    def aim(self, state: WalkState, step: StepPlan, foothold: Vector2) -> Vector2:
        """Return the point to aim at, in the odometry frame, for the foot to land on `foothold`."""
        if not step.placed:
            self._step = None
            return foothold
        if self._step != state.step:
            if self._step == state.step - 1:
                self._learn(complex(*state.foot(self._side)[:2]))
            self._step = state.step
            self._side = -step.stance
            self._start = complex(*state.foot(self._side)[:2])
        self._target = complex(*foothold)
        aim = self._target + self._fraction * (self._target - self._start)
        return aim.real, aim.imag

    def _learn(self, landed: complex) -> None:
        swing = self._target - self._start
        short = ((self._target - landed) * swing.conjugate()).real / (abs(swing) ** 2 + self._prior)
        self._fraction = min(max(self._fraction + short, 0.0), _LARGEST)
