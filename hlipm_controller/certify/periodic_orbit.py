"""The periodic walk along one axis, and what the planner makes of a state beside it.

A state is xi = x + v / omega and the swing foot, both from the stance foot, at a foot switch.
Sideways, the swing foot's side is positive, so that every step looks the same. Times count from
the switch. Every function takes arrays.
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

Values = Any  # a number, or an array of them
Span = tuple[Values, Values]  # the lowest and the highest

PUSH_TIME = 0.1  # [s] over which a certified push is spread
_NOTICE = 0.02  # [s] until a push shows in the plans


class AxisOrbit:
    """The forward (0) or the sideways (1) axis of a straight walk at one speed.

    Attributes:
        mirror: 1 forward, and -1 sideways, where the positive side changes with each step.
        duration: T of the periodic walk [s].
        home: Its state [m].
        centre: Its CoP [m]. `cop` is the farthest that is asked for.
        delay: From a measurement to the CoP that answers it [s].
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
        self._commit = self.duration - planner.lead - planner.commit  # from then on a step stands
        self._spare = TOLERATED * planner.cop_y
        self.centre, self.cop = ((0.0, planner.cop_x), (planner.inset, planner.cop_y))[index]

    def periodic(self, time: Values) -> Values:
        """xi of the periodic walk [m]."""
        return self.centre + (self.home[0] - self.centre) * np.exp(self.omega * time)

    def drift(self, dcm: Values, foot: Values) -> Values:
        """The velocity of a CoM that is midway between the feet [m/s]."""
        return self.omega * (dcm - foot / 2)

    def times(self, dcm: Array, foot: Array) -> Span:
        """The floor of the step time from these states, and the time that the planner picks [s]."""
        here: Values = dcm[..., None], foot[..., None], self.drift(dcm, foot)[..., None]
        axis = replace(self.axis, dcm=here[0], foot=(here[1], 0.0), drift=here[2])
        return self._search(axis, 0.0)

    def pushed_times(self, shifts: Array, onset: float) -> Array:
        """The time that it picks in a periodic step, for these pushes along this axis [s]."""
        seen = float(self.seen(onset))
        if seen > self._commit:
            return np.full(shifts.shape, self.duration)
        axis = self.at(seen)
        moved = shifts[..., None] * push_gain(self.omega, seen - onset)
        axis = replace(axis, dcm=axis.dcm + moved, drift=axis.drift + self.omega * moved)
        return np.asarray(self._search(axis, seen)[1])

    def foothold(self, end: Values) -> Array:
        """The nearest foothold to the nominal one that leaves xi near enough to periodic."""
        exact = end - self.axis.offset
        return np.asarray(np.clip(self.axis.nominal, exact - self._spare, exact + self._spare))

    def window(self, foot: Values, speed: Values, drift: Values, flight: Values) -> Span:
        """As `DcmStepModel.reachable`, for a foot at this place and speed."""
        limits = self.settings.limits
        coast = speed * flight / 2
        turn = limits.swing_acceleration / 4 * np.maximum(flight - REACTION, 0.0) ** 2
        turn = turn + self._spare * (flight > REACTION)
        back = foot + np.maximum((drift - limits.swing_speed) * flight, coast - turn)
        on = foot + np.minimum((drift + limits.swing_speed) * flight, coast + turn)
        return np.clip(back, *self.axis.reach), np.clip(on, *self.axis.reach)

    def seen(self, onset: Values) -> Values:
        """When the plans answer a push [s]: half-way through it, or in their last change."""
        seen = onset + PUSH_TIME / 2 + STATE_PERIOD / 2 + PLAN_LATENCY * TICK + self.delay
        return np.where(onset + _NOTICE > self._commit, seen, np.minimum(seen, self._commit))

    def at(self, time: Values) -> AxisState:
        """What the planner sees in the periodic walk, whose swing foot follows a quintic."""
        flight = self.duration - 2 * self.planner.lead
        way = self.axis.nominal - self.home[1]
        s = np.clip((time - self.planner.lead) / flight, 0.0, 1.0)
        place = s**3 * (10 - 15 * s + 6 * s**2)
        speed = 30 * s**2 * (1 - s) ** 2 / flight
        # The convergent component, x - v / omega, is xi mirrored in time.
        trailing = -self.mirror * self.periodic(self.duration - time)
        drift = self.omega * (self.periodic(time) - trailing) / 2
        foot = self.home[1] + way * place, way * speed
        return replace(self.axis, dcm=self.periodic(time), foot=foot, drift=drift)

    @cached_property
    def _other(self) -> "AxisOrbit":
        return AxisOrbit(self.settings, self.speed, 1 - self.index)

    def _search(self, own: AxisState, elapsed: float) -> Span:
        """The planner's own search, with the other axis undisturbed.

        That axis may ask for a shorter step, down to a floor: the soonest time at which the foot
        can be where this one wants it.
        """
        planner = self.planner
        duration = self.duration
        left = self.duration - elapsed
        times = np.r_[left, np.linspace(*planner.window(duration, elapsed, left), 41)]
        other = self._other.at(elapsed)
        wait = max(planner.lead - elapsed, 0.0)
        axes = (own, other) if self.index == 0 else (other, own)
        costs = foothold_costs(planner, axes, RIGHT, times, wait)[0]
        costs = with_time_costs(self.settings, costs, times, elapsed, duration, left)
        picked = times[costs.argmin(-1)]
        arrives = planner.footholds(own, times, wait)[1] == 0
        floor = np.minimum(np.where(arrives, times, np.inf).min(-1), picked)
        return elapsed + floor, elapsed + picked


def push_gain(omega: float, age: Values) -> Values:
    """By how much a push that began `age` seconds ago has grown. It rises with the age.

    What is still to come of it counts as if it came just now.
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
    ahead = length / (planner.growth(velocity) - 1)
    aside = planner.sideways_offset(LEFT, velocity)
    return (
        AxisState(
            dcm=ahead,
            cops=(-planner.cop_x * limits.heel_share, planner.cop_x),
            nominal=length,
            offset=ahead,
            reach=(-limits.step_backward, planner.longest(length)),
            foot=(-length, 0.0),
            drift=omega * (ahead + length / 2),
        ),
        AxisState(
            dcm=-aside,
            cops=(-planner.cop_y, planner.cop_y),
            nominal=width,
            offset=aside,
            reach=(limits.min_width, limits.max_width),
            foot=(width, 0.0),
            drift=omega * (-aside - width / 2),
        ),
    )
