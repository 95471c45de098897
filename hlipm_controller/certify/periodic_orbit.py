"""The periodic walk along one axis, and the planner's response to a deviation from it.

A state is the DCM xi = x + v / omega and the swing foot position at a foot switch, both relative to
the stance foot. Laterally, the swing foot's side is positive, so that every step looks the same.
Times are measured from the switch. Every function accepts arrays.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from hlipm_controller.common.arrays import clip
from hlipm_controller.planning.stepping.step_adjustment import AxisState, DcmStepModel, Values
from hlipm_controller.planning.stepping.step_optimizer import StepOptimizer, Timing
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import PLAN_LATENCY, STATE_PERIOD, TICK, Array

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
        self.axis = planner.periodic_axis(speed, index)
        self.home = self.axis.dcm, self.axis.foot[0]
        # The step is frozen from this time on.
        self._commit = self.duration - planner.lead - planner.commit
        self._optimizer = StepOptimizer(settings, planner)
        self.centre, self.cop = ((0.0, planner.cop_x), (planner.inset, planner.cop_y))[index]

    def periodic(self, time: Values) -> Values:
        """Return the DCM of the periodic walk at this time [m]."""
        return self.centre + (self.home[0] - self.centre) * np.exp(self.omega * time)

    def times(self, dcm: Array, foot: Array) -> Span:
        """Return the step time's lower bound and the planner's choice for these states [s]."""
        start: Values = dcm[..., None, None]
        behind: Values = foot[..., None, None]
        drift = self.planner.drift(start, behind)
        axis = replace(self.axis, dcm=start, foot=(behind, 0.0), drift=drift)
        return self._search(axis, 0.0)

    def pushed_times(self, shifts: Array, onset: float) -> Array:
        """Return the planner's step time for these pushes on this axis in a periodic step [s]."""
        seen = float(self.seen(onset))
        if seen > self._commit:
            return np.full(shifts.shape, self.duration)
        axis = self.at(seen)
        moved = shifts[..., None, None] * push_gain(self.omega, seen - onset)
        axis = replace(axis, dcm=axis.dcm + moved, drift=axis.drift + self.omega * moved)
        return np.asarray(self._search(axis, seen)[1])

    def foothold(self, end: Values) -> Array:
        """Return the planner's foothold for this DCM at the switch, if the foot gets there."""
        return clip(self.axis.nominal, *self.planner.acceptable(self.axis, end, end))

    def window(self, foot: Values, speed: Values, drift: Values, flight: Values) -> Span:
        """Return the range that the planner trusts a foot at this position and speed to reach."""
        back, on = self.planner.swing_range(foot, speed, drift, flight)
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
        wait = max(self.planner.lead - elapsed, 0.0)
        timing = Timing(self.duration, self.duration, elapsed, self.duration - elapsed, wait)
        other = self._other.at(elapsed)
        picked, _ = self._optimizer.solve((own, other) if self.index == 0 else (other, own), timing)
        floor = np.minimum(self._optimizer.earliest([own], timing), picked)
        return elapsed + floor, elapsed + picked


def push_gain(omega: float, age: Values) -> Values:
    """Return the growth factor of a push that began `age` seconds ago. It rises with the age.

    The part of the push that is still to come counts as if it were applied now.
    """
    lasted = np.clip(age, 0.0, PUSH_TIME)
    grown = np.exp(omega * (age - lasted)) * np.expm1(omega * lasted) / omega
    return (grown + PUSH_TIME - lasted) / PUSH_TIME
