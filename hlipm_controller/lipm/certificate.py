"""Gains with the region in which they work. Plain Python, light enough for the control path."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.jump import jump_slopes, switch_timer

Pair = tuple[float, float]

# The fraction of the peak speed that an error may use up at the rear edge of the state space. The
# proof needs less than 1. The rest is a margin for sampling and delay.
REAR_FRACTION = 0.9


@dataclass(frozen=True)
class Certificate:
    """The gains K and L, and the ellipse e'Pe <= 1 of errors from which the walk recovers.

    Attributes:
        gait: The gait it was designed for.
        cop_limit: Saturation level of the CoP [m].
        alpha: The rate in V = exp(2 alpha tau) e'Pe [1/s].
        K: Feedback gains on the position and velocity errors [m/m, s].
        L: Anti-windup gain.
        P: The ellipse, by rows.
        H: Y P of the LMI: a gain that stays within the CoP limit all over the ellipse.
        U: The LMI's multiplier of the sector condition [m^2 s].
        delay: Delay from measurement to CoP [s].
        period: The control period [s].
    """

    gait: Gait
    cop_limit: float
    alpha: float
    K: Pair
    L: float
    P: tuple[Pair, Pair]
    H: Pair
    U: float
    delay: float
    period: float

    @cached_property
    def feedback(self) -> Feedback:
        """The saturated law with these gains."""
        return Feedback(self.K[0], self.K[1], self.cop_limit, self.L)

    @property
    def area(self) -> float:
        """Area of the ellipse [m^2/s]."""
        return math.pi / math.sqrt(self._determinant)

    def level(self, position_error: float, velocity_error: float) -> float:
        """Return e'Pe, which is 1 on the edge of the ellipse."""
        (p11, p12), (_, p22) = self.P
        e_p = position_error
        e_v = velocity_error
        return p11 * e_p * e_p + 2 * p12 * e_p * e_v + p22 * e_v * e_v

    def lyapunov(self, position_error: float, velocity_error: float, timer: float) -> float:
        """Return V = exp(2 alpha tau) e'Pe."""
        # The cap keeps a timer that has run on for minutes from overflowing.
        weight = math.exp(min(2 * self.alpha * timer, 600.0))
        return weight * self.level(position_error, velocity_error)

    def contains(
        self, gait: Gait, position_error: float, velocity_error: float, timer: float
    ) -> bool:
        """Whether the reduced model, walking `gait`, is known to converge from this state.

        For the designed gait that is the whole ellipse, which was checked by simulation. For any
        other it is the part that `proves` accepts.
        """
        if gait != self.gait:
            return self.proves(gait, position_error, velocity_error, timer)
        inside = self.level(position_error, velocity_error) <= 1.0
        return inside and _in_state_space(gait, position_error, timer)

    def proves(
        self, gait: Gait, position_error: float, velocity_error: float, timer: float
    ) -> bool:
        """Whether convergence under continuous feedback is a theorem (see docs/theory.md).

        It holds for any half step and step duration, at the designed CoM height.
        """
        level = self.level(position_error, velocity_error)
        if not (
            level <= 1.0
            and math.isclose(gait.com_height, self.gait.com_height)
            and _in_state_space(gait, position_error, timer)
        ):
            return False
        size = math.sqrt(level)
        wait = max(0.0, switch_timer(gait, self._width * size) - timer)
        return self._contracts(gait, size, wait)

    @property
    def proved_area(self) -> float:
        """Area of the inner ellipse that `proves` accepts at every timer value [m^2/s]."""
        low = 0.0
        high = 1.0
        for _ in range(30):
            size = (low + high) / 2
            low, high = (size, high) if self._contracts(self.gait, size, 0.0) else (low, size)
        return self.area * low * low

    def reach(self, on_position: float, on_velocity: float) -> float:
        """Return the largest value of `on_position` e_p + `on_velocity` e_v over the ellipse."""
        return math.sqrt(self.level(on_velocity, -on_position) / self._determinant)

    @cached_property
    def decay_rate(self) -> float:
        """The least rate at which sqrt(e'Pe) falls between foot switches in the ellipse [1/s]."""
        # There the saturated CoP lies between K e and -H e, so the worse of the two bounds it.
        (p11, p12), (_, p22) = self.P
        stiffness = self.gait.omega**2
        rates = []
        for k_p, k_v in (self.K, (-self.H[0], -self.H[1])):
            a21 = stiffness * (1 - k_p)
            a22 = -stiffness * k_v
            s11 = p12 * a21
            s12 = (p11 + p12 * a22 + p22 * a21) / 2
            s22 = p12 + p22 * a22
            product = (s11 * s22 - s12 * s12) / self._determinant
            rates.append(-a22 / 2 - math.sqrt(max(0.0, a22 * a22 / 4 - product)))
        return min(rates)

    @cached_property
    def _determinant(self) -> float:
        return self.P[0][0] * self.P[1][1] - self.P[0][1] ** 2

    @cached_property
    def _width(self) -> float:
        return self.reach(1.0, 0.0)

    def _contracts(self, gait: Gait, size: float, wait: float) -> bool:
        """Apply the theorem's test, for sqrt(e'Pe) = `size` and no switch within `wait` [s]."""
        width = self._width
        rate = self.decay_rate
        slope = gait.omega * math.tanh(gait.omega * gait.step_duration / 2)
        outer = min(1.0, REAR_FRACTION * gait.peak_speed / self.reach(slope, 1.0))
        before = size * math.exp(-rate * wait)
        gain = max(self._jump_gain(gait, side * width * before) for side in (-1.0, 1.0))
        after = gain * before
        latest_start = switch_timer(gait, -width * before) - gait.step_duration
        dwell = switch_timer(gait, width * after) - latest_start
        return max(size, after) <= outer and dwell > 0.0 and math.log(gain) < rate * dwell

    def _jump_gain(self, gait: Gait, position_error: float) -> float:
        """Norm, in the ellipse's metric, of the matrix that takes e to e+ at this e_p."""
        stretch, shear = jump_slopes(gait, position_error)
        (p11, p12), (_, p22) = self.P
        scale = 1 + stretch
        cross = scale * p12 + shear * p22
        trace = (p22 * (self.level(scale, shear) + p11) - 2 * p12 * cross) / self._determinant
        return math.sqrt(trace / 2 + math.sqrt(max(0.0, trace * trace / 4 - scale * scale)))


def _in_state_space(gait: Gait, position_error: float, timer: float) -> bool:
    duration = gait.step_duration
    if not (gait.half_step > 0.0 and duration > 0.0 and -duration <= timer <= 2 * duration):
        return False
    return abs(gait.reference(timer)[0] + position_error) <= gait.half_step + 1e-9


class _Printed(Certificate):
    """Under the printed K, e'Pe can grow for the printed P. Proofs use a nearby P instead."""

    def proves(
        self, gait: Gait, position_error: float, velocity_error: float, timer: float
    ) -> bool:
        state = (gait, position_error, velocity_error, timer)
        return self.level(position_error, velocity_error) <= 1.0 and self._witness.proves(*state)

    @cached_property
    def _witness(self) -> Certificate:
        values: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(self)}
        values["P"] = ((8.54e4, 1974.0), (1974.0, 420.0))
        return Certificate(**values)


def printed_certificate() -> Certificate:
    """The paper's printed K, L and P, with P22 = 420 in place of the misprinted 4200.

    This P meets the jump condition, and its ellipse converges in simulation. The paper prints
    neither H nor U, and no choice of them meets the flow condition (see docs/theory.md).
    """
    return _Printed(
        gait=Gait(com_height=0.58, half_step=0.15, step_duration=1.2),
        cop_limit=0.075,
        alpha=4.2,
        K=(198.3, 42.2),
        L=0.94,
        P=((8.54e4, 0.1e4), (0.1e4, 0.042e4)),
        H=(-13.0, -0.6),
        U=1.0,
        delay=0.0,
        period=0.001,
    )
