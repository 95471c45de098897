"""With the footholds fixed, the step times are what is left to balance with.

The error e is the state's xi less the one that the footholds need. A CoP that stays e from its
nominal place, on every foothold, balances the robot. So the times of this step and the next are
chosen to bring e inside the sole, and a foothold moves only by what then remains.
"""

from dataclasses import dataclass

import numpy as np

from hlipm_controller.planning.stepping.step_adjustment import AxisState, DcmStepModel
from hlipm_controller.signals import Array

NEXT_SHARES = np.array([0.7, 0.8, 0.9, 1.0, 1.12, 1.25])  # of the next step's nominal duration
_TIME_COST = 4.0  # of a step twice as long as nominal. An e at the sole's edge costs 1
_EDGE_COST = 3.0  # of e^4
_CHANGE_COST, _DELAY_COST = 0.3, 1.0  # of changing the last plan by a whole step, and more if later
_LATE_COST = 30.0  # of a foot that is one CoP range short of its foothold


@dataclass(frozen=True, slots=True)
class AxisPreview:
    """The preview along one axis of the step frame [m].

    Attributes:
        axis: The state, with the planned foothold as `nominal`.
        cops: The nominal CoP of this step, and of the next.
        onward: xi when the next step ends.
        room: How far the CoP may go back and on, from its nominal place.
        trust: The share of that which is used before a foothold moves.
        slack: How far it may move.
    """

    axis: AxisState
    cops: tuple[float, float]
    onward: float
    room: tuple[float, float]
    trust: float
    slack: float

    def error(self, decay: Array | float, next_decay: Array | float) -> Array:
        """e, for exp(-omega t) of the time left in this step, and of the next step's."""
        now, then = self.cops
        switch = then + next_decay * (self.onward - then)
        return np.asarray(self.axis.dcm - now - decay * (switch - now))

    def share(self, error: Array) -> Array:
        """Of the CoP's room, that this error takes."""
        return np.maximum(-error / self.room[0], error / self.room[1])

    def beyond(self, error: float, share: float = 1.0) -> float:
        """The part of an error that lies outside this share of the CoP's room."""
        return error - min(max(error, -share * self.room[0]), share * self.room[1])


def best_times(
    model: DcmStepModel,
    ways: tuple[AxisPreview, AxisPreview],
    times: Array,
    costs: Array,
    next_duration: float,
    wait: float,
) -> tuple[float, float]:
    """The time left in this step, from `times` with their own `costs`, and the next step's [s].

    `wait` is the time until the swing foot may lift [s].
    """
    decay = np.exp(-model.omega * times)[:, None]
    next_decay = np.exp(-model.omega * next_duration * NEXT_SHARES)
    total = costs[:, None] + _TIME_COST * (NEXT_SHARES - 1) ** 2
    for way in ways:
        used = way.share(way.error(decay, next_decay)) ** 2
        short = model.reachable(way.axis, way.axis.nominal, times, wait) - way.axis.nominal
        total += used * (1 + _EDGE_COST * used) + _LATE_COST * (short[:, None] / model.cop_y) ** 2
    first, second = np.unravel_index(total.argmin(), total.shape)
    return float(times[first]), next_duration * float(NEXT_SHARES[second])


def time_costs(times: Array, nominal: float, planned: float, duration: float) -> Array:
    """Of leaving the nominal time, and of changing the last plan, which jolts the swing foot."""
    change = _CHANGE_COST * np.abs(times - planned) + _DELAY_COST * np.maximum(times - planned, 0.0)
    return np.asarray(_TIME_COST * ((times - nominal) / duration) ** 2 + change / duration)
