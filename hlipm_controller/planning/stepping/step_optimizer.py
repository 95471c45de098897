"""The optimiser of step time and place, over this step and the next.

    minimise over t_1, t_2:   sum_k  w_k |p_k - nominal_k|^2 + m_k |e_k|^2 + c_k (t_k / T_k - 1)^2

For given times, the best foothold p_k on each axis has a closed form: `DcmStepModel.footholds`. It
leaves the DCM error e_k, from which the next step starts. So only the times are searched, on a
grid. A given foothold is one whose reach is a single point.

Free walking, given footsteps and the certificate all use this class. Its axes may hold arrays of
states, whose last two dimensions have the size 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hlipm_controller.planning.stepping.step_adjustment import AxisState, DcmStepModel
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, WalkState

Axes = tuple[AxisState, AxisState]

_TIMES = np.linspace(0.0, 1.0, 29) ** 1.5  # From the earliest switch to the latest.
_NEXT_TIMES = np.array([0.0, 0.15, 0.35, 0.6, 1.0])  # From the shortest step to the nominal one.
_SLOW = (1.2,)  # The next step may also take this fraction of its nominal duration.
_NEXT_MOVE_COST = 0.5  # w_2. A length of 1 m in this step costs 1.
_MISS_COST = 6.0  # m_1
_NEXT_MISS_COST = 3.0  # m_2
# c_1 and c_2, at robot.scale 1 [m^2].
_TIME_COST = 0.3
_NEXT_TIME_COST = 0.15
# Cost of postponing the touchdown [m^2/s]. Without it, a lagging foot would never land.
_DELAY_COST = 1.0
_LATE_COST = 12.0  # Of the distance by which the swing foot cannot get within its reach in time.
GUARD_BAND = 0.2  # Fraction of T by which the paper's law may move the foot switch.


@dataclass(frozen=True, slots=True)
class Timing:
    """The times of the step under way [s].

    Attributes:
        duration: Its nominal duration T. `next_duration` is that of the step after it.
        elapsed: The time since the last foot switch.
        planned: The time to the next one, by the last plan.
        wait: The time until the swing foot may lift.
        haste: The least fraction of a nominal time, and of the planned one, that may be chosen.
    """

    duration: float
    next_duration: float
    elapsed: float
    planned: float
    wait: float
    haste: float = 0.0

    @staticmethod
    def of(
        state: WalkState, duration: float, next_duration: float, planned: float, haste: float = 0.0
    ) -> "Timing":
        """Return the timing in this state."""
        wait = waiting_time(state)
        return Timing(duration, next_duration, elapsed_time(state), planned, wait, haste)


def elapsed_time(state: WalkState) -> float:
    """Return the time since the pendulum's last foot switch [s]."""
    return state.time - state.step_start - state.transfer_time / 2


def waiting_time(state: WalkState) -> float:
    """Return the time until the swing foot may lift [s]."""
    return max(0.0, state.step_start + state.transfer_time - state.time)


class StepOptimizer:
    """Chooses when to switch feet."""

    def __init__(self, settings: Settings, model: DcmStepModel) -> None:
        self._model = model
        self._area = settings.robot.scale**2
        self._delay_cost = self._area * _DELAY_COST / settings.time_scale
        self._shortest = settings.limits.min_step_duration

    def accepts(self, axes: Axes, timing: Timing, time: float) -> bool:
        """Whether a switch in `time` seconds, onto the nominal foothold, keeps the balance.

        The paper's law stays in charge for as long as this holds for its time.
        """
        model = self._model
        if not abs(timing.elapsed + time - timing.duration) < GUARD_BAND * timing.duration:
            return False
        cost = sum(self._this_step(axis, np.array(time), timing.wait)[0] for axis in axes)
        # A long step amplifies a small error into a large change of foothold.
        growth = np.exp(model.omega * timing.duration)
        return bool(cost < (model.slack * max(growth / 10, 0.5)) ** 2)

    def solve(self, axes: Axes, timing: Timing) -> tuple[Array, Array]:
        """Return the best time to the foot switch, and the best duration of the next step [s]."""
        times = self._candidates(timing)[:, None]
        shortest = max(self._shortest / timing.next_duration, timing.haste)
        fractions = np.concatenate((1 + (_NEXT_TIMES - 1) * max(1 - shortest, 0.0), _SLOW))
        costs = self._area * (
            _TIME_COST * ((times + timing.elapsed) / timing.duration - 1) ** 2
            + _NEXT_TIME_COST * (fractions - 1) ** 2
        )
        costs = costs + self._delay_cost * np.maximum(times - timing.planned, 0.0)
        durations = fractions * timing.next_duration
        for axis in axes:
            cost, foothold, error = self._this_step(axis, times, timing.wait)
            costs = costs + cost + self._next_step(axis, foothold, error, durations)
        best = costs.reshape(*costs.shape[:-2], -1).argmin(-1)
        return times[best // len(durations), 0], durations[best % len(durations)]

    def earliest(self, axes: Sequence[AxisState], timing: Timing) -> Array:
        """Return the first time at which the foot can land where these axes need it, or inf [s]."""
        times = self._candidates(timing)[:, None]
        error = sum(np.abs(self._model.footholds(axis, times, timing.wait)[1]) for axis in axes)
        return np.asarray(np.where(error == 0, times, np.inf).min((-2, -1)))

    def _candidates(self, timing: Timing) -> Array:
        """Return the times to the foot switch that are tried [s], with the nominal and planned."""
        soonest, latest = self._model.window(timing.duration, timing.elapsed, timing.planned)
        unhurried = min(timing.haste * timing.duration - timing.elapsed, timing.planned)
        soonest = max(soonest, unhurried, timing.haste * timing.planned)
        latest = max(latest, soonest)
        usual = np.array([timing.duration - timing.elapsed, timing.planned]).clip(soonest, latest)
        return np.concatenate((usual, soonest + (latest - soonest) * _TIMES))

    def _this_step(self, axis: AxisState, times: Array, wait: float) -> tuple[Array, Array, Array]:
        """Return the cost [m^2], the foothold and the DCM error [m] for each time."""
        foothold, error, late = self._model.footholds(axis, times, wait)
        cost = (foothold - axis.nominal) ** 2 + _MISS_COST * error**2 + _LATE_COST * late**2
        return cost, foothold, error

    def _next_step(
        self, axis: AxisState, foothold: Array, error: Array, durations: Array
    ) -> Array | float:
        """Return the cost [m^2] of the step that starts from this foothold and DCM error."""
        model = self._model
        if (following := model.following(axis, foothold, error)) is None:
            return 0.0
        foothold, error, _ = model.footholds(following, durations, model.lead)
        moved = foothold - following.nominal
        return np.asarray(_NEXT_MOVE_COST * moved**2 + _NEXT_MISS_COST * error**2)
