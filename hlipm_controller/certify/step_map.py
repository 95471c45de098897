"""One step along one axis, as a map from an interval of states to all possible successors."""

from dataclasses import dataclass

import numpy as np

from hlipm_controller.certify.periodic_orbit import AxisOrbit, Span, push_gain
from hlipm_controller.planning.stepping.step_adjustment import Values
from hlipm_controller.signals import STATE_PERIOD

_IDLE = 0.07  # DCM error at the switch within which the CoP may do anything, in CoM heights.


@dataclass(frozen=True)
class Step:
    """A step of a given duration, before the disturbances are added.

    Attributes:
        free: The DCM at the switch if the CoP stayed at its nominal position [m].
        lever: How far that DCM moves back per unit of CoP shift.
        error_gain: The same sensitivity for a CoP error.
        window: The interval that the swing foot is guaranteed to reach [m].
    """

    line: AxisOrbit
    time: Values
    free: Span
    lever: Values
    error_gain: Values
    window: Span

    @staticmethod
    def starting(line: AxisOrbit, dcm: Span, foot: Values, time: Values) -> "Step":
        """Build a step that starts from this DCM interval, with the swing foot at rest."""
        growth = np.exp(line.omega * time)
        low, high = (line.centre + (end - line.centre) * growth for end in dcm)
        lever = np.expm1(line.omega * (time - line.delay))
        flight = time + STATE_PERIOD - 2 * line.planner.lead - line.delay
        window = line.window(foot, 0.0, line.planner.drift((dcm[0] + dcm[1]) / 2, foot), flight)
        return Step(line, time, (low, high), lever, growth - 1, window)

    @staticmethod
    def pushed(line: AxisOrbit, shift: Span, onset: Span, time: Values) -> "Step":
        """Build a periodic step with a push that would move the DCM by `shift` if instant."""
        gains = [push_gain(line.omega, time - start) for start in onset]
        moves = np.array(np.broadcast_arrays(*(size * gain for size in shift for gain in gains)))
        free = line.periodic(time) + moves.min(0), line.periodic(time) + moves.max(0)
        lever = np.expm1(line.omega * np.maximum(time - onset[1] - line.delay, 0.0))
        # After a late push the CoP error w still acts for T / 3, to account for the errors of the
        # walk before the push.
        error_gain = np.expm1(line.omega * np.maximum(time - onset[0], line.duration / 3))
        seen = line.seen(onset[0])
        then = line.at(seen)
        flight = np.maximum(time - line.planner.lead - seen, 0.0)
        drift = then.drift + line.omega * (shift[0] + shift[1]) / 2
        return Step(line, time, free, lever, error_gain, line.window(*then.foot, drift, flight))

    def ends(self, cop_errors: Span) -> Span:
        """Return the DCM interval at the switch [m], as near periodic as the sole allows."""
        back, on = self._authority()
        idle = self._idle()
        low = self.free[0] - cop_errors[1] * self.error_gain
        high = self.free[1] - cop_errors[0] * self.error_gain
        return np.clip(idle[0], low + back, low + on), np.clip(idle[1], high + back, high + on)

    def footholds(self, end: Values, errors: Span, reach_errors: Span) -> Span:
        """Return the interval of footholds for this DCM at the switch [m].

        The foot lands near the planner's foothold, or short of it but beyond `window`.
        """
        wanted = self.line.foothold(end)
        reach = self.line.axis.reach
        least = np.minimum(wanted.clip(*reach), self.window[1]) + reach_errors[0]
        most = np.maximum(wanted.clip(*reach), self.window[0]) + reach_errors[1]
        low, high = (np.clip(wanted + error, *reach) for error in errors)
        return np.minimum(least, low), np.maximum(most, high)

    def following(self, ends: Span, errors: Span, reach_errors: Span) -> tuple[Span, Span]:
        """Return the DCM and swing foot intervals at the start of the next step [m].

        Neither the foothold nor the DCM minus the foothold decreases as the DCM increases, so the
        ends of the interval are enough.
        """
        low, high = (self.footholds(end, errors, reach_errors) for end in ends)
        dcm = (ends[0] - low[1], ends[1] - high[0])
        foot = (-high[1], -low[0])
        if self.line.mirror > 0:
            return dcm, foot
        return (-dcm[1], -dcm[0]), (-foot[1], -foot[0])

    def errors(self, end: float, foothold: float) -> tuple[float, float, float]:
        """Return the least CoP, foothold and reach errors that explain this outcome [m]."""
        back, on = self._authority()
        idle = self._idle()
        lowest = self.free[0] + (on if end < idle[0] else back)
        highest = self.free[1] + (back if end > idle[1] else on)
        cop = float((max(lowest - end, 0.0) + min(highest - end, 0.0)) / self.error_gain)
        nearest = float(np.clip(foothold, *self.footholds(end, (0, 0), (0, 0))))
        reach = self.line.axis.reach
        miss = foothold - nearest
        unlimited = nearest == self.line.foothold(end) and reach[0] <= foothold <= reach[1]
        return (cop, miss, 0.0) if unlimited else (cop, 0.0, miss)

    def _authority(self) -> Span:
        """Return how far the CoP can move the DCM at the switch in each direction [m]."""
        line = self.line
        return (line.centre - line.cop) * self.lever, (line.centre + line.cop) * self.lever

    def _idle(self) -> Span:
        """Return the DCM interval within which the CoP may do anything [m].

        It spans the periodic DCM at this step's time and at T, plus a margin that shrinks in a
        short step.
        """
        line = self.line
        ends = line.periodic(self.time), line.periodic(line.duration)
        fraction = np.expm1(line.omega * self.time) / np.expm1(line.omega * line.duration)
        room = _IDLE * line.settings.gait.com_height * np.minimum(fraction, 1.0)
        return np.minimum(*ends) - room, np.maximum(*ends) + room
