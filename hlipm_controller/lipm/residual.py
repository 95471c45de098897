"""The residual time t_res: how long until the centre of mass triggers the next foot switch.

The closed loop alternates between saturated stretches, where the CoP stands still and every
event is the root of a quadratic in exp(omega t), and linear stretches, where the error is a
damped oscillator. Nothing is integrated.
"""

import math

from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait, flow

_TIME_TOLERANCE = 1e-7  # [s]
_MAX_STRETCHES = 200  # bounds the work for gains that barely damp


def residual_time(
    gait: Gait,
    feedback: Feedback,
    position: float,
    velocity: float,
    timer: float,
    horizon: float | None = None,
) -> float:
    """Time [s] until x_p reaches the half step under the continuous closed loop.

    Args:
        gait: The reference to track.
        feedback: The saturated law.
        position: CoM from the stance foot [m].
        velocity: CoM velocity [m/s].
        timer: The reference's timer tau [s].
        horizon: How far to look [s]; two step durations by default.

    Returns:
        0 if already there, `math.inf` if not within the horizon, NaN for a state that is not
        finite.
    """
    if not math.isfinite(position + velocity + timer):
        return math.nan
    guard = gait.half_step
    limit = feedback.cop_limit
    omega = gait.omega
    if position >= guard:
        return 0.0
    horizon = 2 * gait.step_duration if horizon is None else horizon
    k_p = feedback.k_position
    k_v = feedback.k_velocity
    ref_p, ref_v = gait.reference(timer)
    e_p = position - ref_p
    e_v = velocity - ref_v
    demand = k_p * e_p + k_v * e_v
    side = 0.0 if abs(demand) <= limit else math.copysign(1.0, demand)
    loop = _Oscillator(omega * omega * k_v / 2, omega * omega * (k_p - 1))
    elapsed = 0.0
    for _ in range(_MAX_STRETCHES):
        left = horizon - elapsed
        demand = k_p * e_p + k_v * e_v
        cop = side * limit if side else demand
        rate = k_p * e_v + k_v * omega * omega * (e_p - cop)
        if side:
            # The demand is itself a pendulum, about k_p times the CoP.
            length = _rise_time(-side * demand, -side * rate, -k_p * limit, -limit, omega)
            hit = _rise_time(ref_p + e_p, ref_v + e_v, cop, guard, omega)
            if hit <= min(length, left):
                return elapsed + hit
            if length >= left:
                break
            e_p, e_v = flow(e_p, e_v, cop, omega, length)
            side = 0.0
        else:
            length, side = loop.exit(demand, rate, limit, left)
            time = 0.0
            x_p = ref_p + e_p
            x_v = ref_v + e_v
            while True:
                # No CoP reaches the guard sooner than the rearmost one, so this step skips no
                # crossing, and it converges like Newton's method.
                step = _rise_time(x_p, x_v, -limit, guard, omega) if x_p < guard else 0.0
                time += step
                if time > length:
                    break
                if step < _TIME_TOLERANCE:
                    return elapsed + time
                x_p, x_v = flow(ref_p, ref_v, 0.0, omega, time)
                now_p, now_v = loop.state(e_p, e_v, time)
                x_p = x_p + now_p
                x_v = x_v + now_v
            if not side:
                break
            e_p, e_v = loop.state(e_p, e_v, length)
        ref_p, ref_v = flow(ref_p, ref_v, 0.0, omega, length)
        elapsed += length
    return math.inf


def residual_time_by_rollout(
    gait: Gait,
    feedback: Feedback,
    position: float,
    velocity: float,
    timer: float,
    horizon: float | None = None,
    dt: float = 1e-3,
) -> float:
    """Compute `residual_time` numerically, by the midpoint rule in steps of `dt` [s]."""
    if not math.isfinite(position + velocity + timer):
        return math.nan
    guard = gait.half_step
    omega = gait.omega
    if position >= guard:
        return 0.0
    horizon = 2 * gait.step_duration if horizon is None else horizon
    ref_p, ref_v = gait.reference(timer)
    stiffness = omega * omega
    half = dt / 2
    for tick in range(math.ceil(horizon / dt)):
        e_p = position - ref_p
        e_v = velocity - ref_v
        cop = feedback.cop(e_p, e_v)
        cop = feedback.cop(e_p + half * e_v, e_v + half * stiffness * (e_p - cop))
        before = position
        position, velocity = flow(position, velocity, cop, omega, dt)
        ref_p, ref_v = flow(ref_p, ref_v, 0.0, omega, dt)
        if position >= guard:
            time = (tick + (guard - before) / (position - before)) * dt
            return time if time <= horizon else math.inf
    return math.inf


def _rise_time(value: float, rate: float, pivot: float, level: float, omega: float) -> float:
    """Return when y'' = omega^2 (y - pivot) next rises through `level` [s], or `math.inf`."""
    lean = value - pivot
    speed = rate / omega
    target = level - pivot
    discriminant = (target - lean) * (target + lean) + speed * speed
    if discriminant < 0.0:
        return math.inf
    root = math.sqrt(discriminant)
    # Two forms of one root, exp(omega t): take the one that does not cancel.
    top, bottom = (target + root, lean + speed) if target > 0 else (lean - speed, target - root)
    growth = top / bottom if bottom else 0.0
    if growth < 1.0 - 1e-9:
        return math.inf
    return math.log(growth) / omega if growth > 1.0 else 0.0


class _Oscillator:
    """y'' + 2 damping y' + stiffness y = 0, which both e_p and K e obey while unsaturated."""

    __slots__ = ("damping", "oscillates", "spread", "stiffness")

    def __init__(self, damping: float, stiffness: float) -> None:
        self.damping = damping
        self.stiffness = stiffness
        discriminant = damping * damping - stiffness
        self.oscillates = discriminant < 0.0
        # The floor turns a repeated pole into two real ones that rounding cannot tell apart.
        self.spread = math.sqrt(abs(discriminant)) or 1e-9

    def state(self, value: float, rate: float, time: float) -> tuple[float, float]:
        """Return (y, y') after `time` [s]."""
        damping = self.damping
        spread = self.spread
        if self.oscillates:
            decay = math.exp(-damping * time)
            even = decay * math.cos(spread * time)
            odd = decay * math.sin(spread * time) / spread
        else:
            # cosh and sinh would overflow for a stiff loop.
            decay = math.exp((spread - damping) * time)
            gap = -math.expm1(-2 * spread * time) / 2
            even = decay * (1 - gap)
            odd = decay * gap / spread
        return (
            value * even + (rate + damping * value) * odd,
            rate * even - (damping * rate + self.stiffness * value) * odd,
        )

    def exit(self, value: float, rate: float, limit: float, horizon: float) -> tuple[float, float]:
        """Return when and on which side y leaves [-limit, limit], or (horizon, 0) if it stays."""
        start = 0.0
        end = self._first_extremum(value, rate)
        while True:
            end = min(end, horizon)
            peak = self.state(value, rate, end)[0]
            if abs(peak) > limit * (1 + 1e-9):
                side = math.copysign(1.0, peak)
                return self._crossing(side * value, side * rate, limit, start, end), side
            if end >= horizon or (self.damping >= 0.0 and self.stiffness >= 0.0):
                return horizon, 0.0  # a stable loop's later extrema are smaller
            start = end
            end = end + math.pi / self.spread if self.oscillates else horizon

    def _first_extremum(self, value: float, rate: float) -> float:
        pull = self.damping * rate + self.stiffness * value
        if self.oscillates:
            return math.atan2(rate * self.spread, pull) % math.pi / self.spread
        ratio = rate * self.spread / pull if pull else 1.0
        return math.atanh(ratio) / self.spread if 0.0 < ratio < 1.0 else math.inf

    def _crossing(self, value: float, rate: float, level: float, low: float, high: float) -> float:
        """Return when y, rising over [low, high], meets `level`, by bracketed Newton steps."""
        time = low
        for _ in range(60):
            now, slope = self.state(value, rate, time)
            low, high = (time, high) if now < level else (low, time)
            guess = time + (level - now) / slope if slope > 0.0 else math.inf
            if not low <= guess <= high:
                guess = (low + high) / 2
            if abs(guess - time) < 1e-10:
                break
            time = guess
        return guess
