"""Gain design: search the LMI's rate for the largest ellipse, and return only verified gains."""

import math
from dataclasses import replace

import numpy as np

from hlipm_controller.errors import InputError
from hlipm_controller.lipm.certificate import Certificate
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.lmi import GainProblem
from hlipm_controller.lipm.periodic import require_positive
from hlipm_controller.lipm.simulate import delay_ticks
from hlipm_controller.lipm.verify import algebraic_faults, failing_sizes, fastest_pole

_FRONT_FRACTIONS = (0.96, 0.92, 0.8, 0.6)  # tried in turn: a delay uses up some of the spare speed
_RESERVE = 1.02  # the simulation starts this far out, to cover the gaps between its samples
_STARTS = 12_000
_POLE_BOUNDS = (1.0, 0.5)  # tried in turn, as pole times lag
_STIFFNESS = 0.2  # pole times lag at which the delay does not yet make the loop ring
_RANGES = {
    "com_height": (0.05, 5.0, "m"),
    "half_step": (0.001, 2.0, "m"),
    "step_duration": (0.1, 5.0, "s"),
    "cop_limit": (0.001, 1.0, "m"),
    "delay": (0.0, 0.2, "s"),
    "period": (0.0002, 0.01, "s"),
}


def design_gains(
    gait: Gait,
    cop_limit: float,
    delay: float = 0.002,
    period: float = 0.001,
    max_pole: float | None = None,
    alpha: float | None = None,
) -> Certificate:
    """Return gains and an ellipse that passed every check of `lipm.verify`.

    Args:
        gait: A forward gait.
        cop_limit: Half the usable foot length [m].
        delay: Delay from measurement to CoP [s].
        period: The control period [s].
        max_pole: Bound on the closed-loop poles [rad/s], for an estimate too noisy for the gains
            that the delay allows.
        alpha: The decay rate [1/s]. By default, the one that gives the largest ellipse.

    Raises:
        InputError: The input is out of range, or no design verifies. The message says why.
    """
    _check(gait, cop_limit, delay, period, max_pole, alpha)
    problem = GainProblem(gait, cop_limit, delay, period)
    lag = (delay_ticks(delay, period) + 0.5) * period
    ceiling = math.inf if max_pole is None else max_pole
    for bound in sorted({min(ceiling, bound / lag) for bound in _POLE_BOUNDS}, reverse=True):
        best = None
        for fraction in _FRONT_FRACTIONS if alpha is None else (None, *_FRONT_FRACTIONS):
            widest = _widest(problem, gait.omega, bound, fraction, alpha)
            if widest is None:
                continue
            if best is not None and widest.area <= 1.01 * best.area:
                break
            found = _shrink_until_verified(_stiffen(widest, min(bound, _STIFFNESS / lag)))
            if found is None:
                break
            best = found if best is None or found.area > best.area else best
            if found.P == widest.P:
                break
        if best is not None:
            return best
    raise InputError(_why_none(gait, lag, ceiling, alpha))


def _check(
    gait: Gait,
    cop_limit: float,
    delay: float,
    period: float,
    max_pole: float | None,
    alpha: float | None,
) -> None:
    values = {**vars(gait), "cop_limit": cop_limit, "delay": delay, "period": period}
    for name, (low, high, unit) in _RANGES.items():
        if not low <= values[name] <= high:
            raise InputError(
                f"{name} is {values[name]:g}: it must be a number from {low:g} to {high:g} {unit}"
            )
    if gait.omega * gait.step_duration > 25.0:
        raise InputError(
            f"step_duration is {gait.step_duration:g}: over such a step the pendulum amplifies "
            f"rounding errors too much. At this height keep it under {25 / gait.omega:.3g} s"
        )
    if max_pole is not None:
        require_positive(max_pole=max_pole)
    if alpha is not None and not gait.omega < alpha < math.inf:
        raise InputError(
            f"alpha is {alpha:g}: the LMI is feasible only for a finite alpha above "
            f"omega = {gait.omega:.6g} 1/s. Raise alpha, or leave it out to have it chosen"
        )


def _widest(
    problem: GainProblem,
    omega: float,
    max_pole: float,
    front_fraction: float | None,
    alpha: float | None,
) -> Certificate | None:
    """Return the solution of largest area among those whose eigenvalues pass."""

    def solve(rate: float) -> Certificate | None:
        found = problem.solve(rate, max_pole, front_fraction)
        return None if found is None or algebraic_faults(found) else found

    if max_pole <= (alpha or omega):
        return None
    if alpha is not None:
        return solve(alpha)
    # The area has one peak in alpha: bracket it on a grid, and refine the bracket twice.
    best = None
    low = 0.01 * omega
    high = min(max_pole - omega, 8 * omega)
    for count in (16, 8, 8):
        excess = np.geomspace(low, high, count).tolist()
        found = [solve(omega + value) for value in excess]
        peak = int(np.argmax([item.area if item else 0.0 for item in found]))
        if (item := found[peak]) is None:
            break
        best = item if best is None or item.area > best.area else best
        low = excess[max(peak - 1, 0)]
        high = excess[min(peak + 1, count - 1)]
    return best


def _stiffen(certificate: Certificate, pole: float) -> Certificate:
    """Among the gains with this ellipse, return those with a pole at -`pole` [rad/s].

    The LMI leaves K free: K = -H - U B'P satisfies it for every U > 0. The solver's own K is the
    softest, which lets a model error cause the largest offset.
    """
    stiffness = certificate.gait.omega**2
    pole = 0.999 * pole
    h_p, h_v = certificate.H
    p12, p22 = certificate.P[1]
    if pole * p22 <= p12:
        return certificate
    push = (pole * pole / stiffness + h_v * pole - h_p - 1) / (p22 * pole - p12)
    stiff = replace(certificate, K=(push * p12 - h_p, push * p22 - h_v), U=push / stiffness)
    usable = push > 0.0 and not algebraic_faults(stiff)
    within = fastest_pole(stiff.gait, stiff.feedback) <= 1.0005 * pole
    return stiff if usable and within else certificate


def _shrink_until_verified(certificate: Certificate) -> Certificate | None:
    """Scale the ellipse down, which keeps the LMI, until every simulated start converges."""
    for seed in range(8):
        failures = failing_sizes(certificate, _STARTS, seed, _RESERVE)
        if not failures.size:
            return None if algebraic_faults(certificate) else certificate
        if failures.min() < 0.1:
            return None  # the loop fails near the reference itself, so no scale would do
        factor = (_RESERVE / (0.95 * float(failures.min()))) ** 2
        (p11, p12), (_, p22) = certificate.P
        smaller = ((factor * p11, factor * p12), (factor * p12, factor * p22))
        certificate = replace(certificate, P=smaller, U=certificate.U / factor)
    return None


def _why_none(gait: Gait, lag: float, max_pole: float, alpha: float | None) -> str:
    if max_pole < _POLE_BOUNDS[0] / lag:
        cause = f"max_pole is {max_pole:g} rad/s"
        remedy = "Raise max_pole"
    else:
        cause = f"{1e3 * lag:.3g} ms of delay and sampling allow about {1 / lag:.3g} rad/s"
        remedy = "Reduce the delay"
    if alpha is None:
        return (
            f"no design verifies: the LMI needs poles well beyond omega = {gait.omega:.3g} rad/s, "
            f"the more so the shorter the step, and {cause}. {remedy}, or lengthen step_duration"
        )
    return (
        f"no design verifies at alpha = {alpha:g}: the poles must be faster than alpha, and far "
        f"faster if alpha is near omega = {gait.omega:.6g}, and {cause}. "
        "Leave alpha out to have it chosen"
    )
