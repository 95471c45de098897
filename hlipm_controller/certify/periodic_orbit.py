"""The periodic walk along one axis, and the planner's response to a deviation from it.

A state is the DCM xi = x + v / omega and the swing foot position at a foot switch, both relative to
the stance foot. Laterally, the swing foot's side is positive, so that every step looks the same.
Times are measured from the switch. Every function accepts arrays.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from hlipm_controller.planning.longitudinal.adaptive import foothold_costs, with_time_costs
from hlipm_controller.planning.stepping.step_adjustment import (
    REACTION,
    TOLERATED,
    AxisState,
    DcmStepModel,
)
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, PLAN_LATENCY, RIGHT, STATE_PERIOD, TICK, Array

Values = Any  # A number or an array of numbers.
Span = tuple[Values, Values]  # The lowest and the highest value.

PUSH_TIME = 0.1  # Duration of a certified push [s].
_NOTICE = 0.02  # Delay until a push shows in the plans [s].


class AxisOrbit:
    """The forward (0) or the sideways (1) axis of a straight walk at one speed.

    Attributes:
        mirror: 1 forward, and -1 sideways, where the positive side changes with each step.
        duration: T of the periodic walk [s].
        home: The state of the periodic walk [m].
        centre: The nominal CoP [m]. `cop` is the largest CoP that is commanded.
        delay: The delay from a measurement to the CoP that responds to it [s].
    """

    def __init__(self, settings: Settings, speed: float, index: int) -> None:
        self.settings = settings
        self.index = index
        self.mirror = (1, -1)[index]
        self.planner = planner = DcmStepModel(settings)
        self.omega = planner.omega
        self.duration = planner.duration((speed, 0.0, 0.0))
        self.delay = settings.plant.delay + TICK
        self.speed = speed
        self.axis = _periodic_axes(settings, planner, speed)[index]
        self.home = self.axis.dcm, self.axis.foot[0]
        # The step is frozen from this time on.
        self._commit = self.duration - planner.lead - planner.commit
        self._spare = TOLERATED * planner.cop_y
        self.centre, self.cop = ((0.0, planner.cop_x), (planner.inset, planner.cop_y))[index]

    def periodic(self, time: Values) -> Values:
        """Return the DCM of the periodic walk at this time [m]."""
        return self.centre + (self.home[0] - self.centre) * np.exp(self.omega * time)

    def drift(self, dcm: Values, foot: Values) -> Values:
        """The velocity of a CoM that is midway between the feet [m/s]."""
        return self.omega * (dcm - foot / 2)

    def times(self, dcm: Array, foot: Array) -> Span:
        """Return the step time's lower bound and the planner's choice for these states [s]."""
        here: Values = dcm[..., None], foot[..., None], self.drift(dcm, foot)[..., None]
        axis = replace(self.axis, dcm=here[0], foot=(here[1], 0.0), drift=here[2])
        return self._search(axis, 0.0)

    def pushed_times(self, shifts: Array, onset: float) -> Array:
        """Return the planner's step time for these pushes on this axis in a periodic step [s]."""
        seen = float(self.seen(onset))
        if seen > self._commit:
            return np.full(shifts.shape, self.duration)
        axis = self.at(seen)
        moved = shifts[..., None] * push_gain(self.omega, seen - onset)
        axis = replace(axis, dcm=axis.dcm + moved, drift=axis.drift + self.omega * moved)
        return np.asarray(self._search(axis, seen)[1])

    def foothold(self, end: Values) -> Array:
        """Return the foothold nearest to nominal that leaves a tolerable DCM error."""
        exact = end - self.axis.offset
        return np.asarray(np.clip(self.axis.nominal, exact - self._spare, exact + self._spare))

    def window(self, foot: Values, speed: Values, drift: Values, flight: Values) -> Span:
        """Return the range of `DcmStepModel.reachable` for a foot at this position and speed."""
        limits = self.settings.limits
        coast = speed * flight / 2
        turn = limits.swing_acceleration / 4 * np.maximum(flight - REACTION, 0.0) ** 2
        turn = turn + self._spare * (flight > REACTION)
        back = foot + np.maximum((drift - limits.swing_speed) * flight, coast - turn)
        on = foot + np.minimum((drift + limits.swing_speed) * flight, coast + turn)
        return np.clip(back, *self.axis.reach), np.clip(on, *self.axis.reach)

    def seen(self, onset: Values) -> Values:
        """Return when the plans react to a push [s]: half-way through, or at their last change."""
        seen = onset + PUSH_TIME / 2 + STATE_PERIOD / 2 + PLAN_LATENCY * TICK + self.delay
        return np.where(onset + _NOTICE > self._commit, seen, np.minimum(seen, self._commit))

    def at(self, time: Values) -> AxisState:
        """What the planner sees in the periodic walk, whose swing foot follows a quintic."""
        flight = self.duration - 2 * self.planner.lead
        way = self.axis.nominal - self.home[1]
        s = np.clip((time - self.planner.lead) / flight, 0.0, 1.0)
        place = s**3 * (10 - 15 * s + 6 * s**2)
        speed = 30 * s**2 * (1 - s) ** 2 / flight
        # The convergent component, x - v / omega, is the DCM mirrored in time.
        trailing = -self.mirror * self.periodic(self.duration - time)
        drift = self.omega * (self.periodic(time) - trailing) / 2
        foot = self.home[1] + way * place, way * speed
        return replace(self.axis, dcm=self.periodic(time), foot=foot, drift=drift)

    @cached_property
    def _other(self) -> "AxisOrbit":
        return AxisOrbit(self.settings, self.speed, 1 - self.index)

    def _search(self, own: AxisState, elapsed: float) -> Span:
        """Run the planner's own search, with the other axis undisturbed.

        The other axis may require a shorter step, down to a floor. The floor is the earliest time
        at which the foot can reach the foothold that this axis needs.
        """
        planner = self.planner
        duration = self.duration
        time_remaining = self.duration - elapsed
        times = np.r_[
            time_remaining, np.linspace(*planner.window(duration, elapsed, time_remaining), 41)
        ]
        other = self._other.at(elapsed)
        wait = max(planner.lead - elapsed, 0.0)
        axes = (own, other) if self.index == 0 else (other, own)
        costs = foothold_costs(planner, axes, RIGHT, times, wait)[0]
        costs = with_time_costs(self.settings, costs, times, elapsed, duration, time_remaining)
        picked = times[costs.argmin(-1)]
        arrives = planner.footholds(own, times, wait)[1] == 0
        floor = np.minimum(np.where(arrives, times, np.inf).min(-1), picked)
        return elapsed + floor, elapsed + picked


def push_gain(omega: float, age: Values) -> Values:
    """Return the growth factor of a push that began `age` seconds ago. It rises with the age.

    The part of the push that is still to come counts as if it were applied now.
    """
    lasted = np.clip(age, 0.0, PUSH_TIME)
    grown = np.exp(omega * (age - lasted)) * np.expm1(omega * lasted) / omega
    return (grown + PUSH_TIME - lasted) / PUSH_TIME


def _periodic_axes(
    settings: Settings, planner: DcmStepModel, speed: float
) -> tuple[AxisState, AxisState]:
    """What the planner sees as a periodic step on the right foot begins."""
    velocity = (speed, 0.0, 0.0)
    limits = settings.limits
    omega = planner.omega
    length = speed * planner.duration(velocity)
    width = planner.sideways_step(RIGHT, velocity)
    offset_x = length / (planner.growth(velocity) - 1)
    offset_y = planner.sideways_offset(LEFT, velocity)
    return (
        AxisState(
            dcm=offset_x,
            cops=(-planner.cop_x * limits.heel_share, planner.cop_x),
            nominal=length,
            offset=offset_x,
            reach=(-limits.step_backward, planner.longest(length)),
            foot=(-length, 0.0),
            drift=omega * (offset_x + length / 2),
        ),
        AxisState(
            dcm=-offset_y,
            cops=(-planner.cop_y, planner.cop_y),
            nominal=width,
            offset=offset_y,
            reach=(limits.min_width, limits.max_width),
            foot=(width, 0.0),
            drift=omega * (-offset_y - width / 2),
        ),
    )
