"""Step timing adaptation, which keeps the balance when the footholds are fixed.

The error e is the measured DCM minus the DCM that the footholds require. A CoP offset of e from its
nominal position, on every foothold, balances the robot. So the durations of this step and the next
are chosen to bring e inside the sole, and a foothold moves only by the remainder.
"""

from dataclasses import dataclass

import numpy as np

from hlipm_controller.planning.stepping.step_adjustment import AxisState, DcmStepModel
from hlipm_controller.signals import Array

# Candidate durations of the next step, as fractions of its nominal duration.
NEXT_FRACTIONS = np.array([0.7, 0.8, 0.9, 1.0, 1.12, 1.25])
_TIME_COST = 4.0  # Cost of a step twice as long as nominal. An e at the sole's edge costs 1.
_EDGE_COST = 3.0  # Weight of e^4.
# Cost of changing the last plan by a whole step duration, and the extra cost if it is a delay.
_CHANGE_COST, _DELAY_COST = 0.3, 1.0
_LATE_COST = 30.0  # Cost of a foot that is one CoP range short of its foothold.


@dataclass(frozen=True, slots=True)
class AxisPreview:
    """The preview along one axis of the step frame [m].

    Attributes:
        axis: The state, with the planned foothold as `nominal`.
        cops: The nominal CoP of this step, and of the next.
        onward: The DCM at the end of the next step.
        room: The CoP range in the negative and positive direction, from the nominal CoP.
        trust: The fraction of that range that is used before the foothold moves.
        slack: How far the foothold may move.
    """

    axis: AxisState
    cops: tuple[float, float]
    onward: float
    room: tuple[float, float]
    trust: float
    slack: float

    def error(self, decay: Array | float, next_decay: Array | float) -> Array:
        """Return the DCM error e.

        `decay` is exp(-omega t) for the time remaining in this step, and `next_decay` is the same
        for the next step's duration.
        """
        now, then = self.cops
        switch = then + next_decay * (self.onward - then)
        return np.asarray(self.axis.dcm - now - decay * (switch - now))

    def fraction(self, error: Array) -> Array:
        """Return the DCM error as a fraction of the CoP range."""
        return np.maximum(-error / self.room[0], error / self.room[1])

    def beyond(self, error: float, fraction: float = 1.0) -> float:
        """Return the part of a DCM error that lies outside this fraction of the CoP range."""
        return error - min(max(error, -fraction * self.room[0]), fraction * self.room[1])


def best_times(
    model: DcmStepModel,
    previews: tuple[AxisPreview, AxisPreview],
    times: Array,
    costs: Array,
    next_duration: float,
    wait: float,
) -> tuple[float, float]:
    """Return the best time remaining in this step, and the next step's duration [s].

    `times` are the candidates for this step, and `costs` are their own costs. `wait` is the time
    until the swing foot may lift [s].
    """
    decay = np.exp(-model.omega * times)[:, None]
    next_decay = np.exp(-model.omega * next_duration * NEXT_FRACTIONS)
    total = costs[:, None] + _TIME_COST * (NEXT_FRACTIONS - 1) ** 2
    for preview in previews:
        used = preview.fraction(preview.error(decay, next_decay)) ** 2
        short = (
            model.reachable(preview.axis, preview.axis.nominal, times, wait) - preview.axis.nominal
        )
        total += used * (1 + _EDGE_COST * used) + _LATE_COST * (short[:, None] / model.cop_y) ** 2
    first, second = np.unravel_index(total.argmin(), total.shape)
    return float(times[first]), next_duration * float(NEXT_FRACTIONS[second])


def time_costs(times: Array, nominal: float, planned: float, duration: float) -> Array:
    """Return the cost of deviating from the nominal time and from the last plan.

    A change of plan jolts the swing foot.
    """
    change = _CHANGE_COST * np.abs(times - planned) + _DELAY_COST * np.maximum(times - planned, 0.0)
    return np.asarray(_TIME_COST * ((times - nominal) / duration) ** 2 + change / duration)
