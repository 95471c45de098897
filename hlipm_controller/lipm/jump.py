"""The jump map of the tracking error at a foot switch. It needs a positive half step."""

import math

from hlipm_controller.lipm.gait import Gait


def xi(gait: Gait) -> float:
    """xi = r omega / (v / omega - r) [1/s], which does not depend on the half step."""
    return gait.omega * math.expm1(gait.omega * gait.step_duration) / 2


def eta(gait: Gait, position_error: float) -> float:
    """eta(e_p) = exp(omega (T - tau)) at a foot switch: above 1 if early, below 1 if late."""
    behind, ahead = _spans(gait)
    gap = position_error - gait.half_step
    root = math.sqrt(gap * gap + behind * ahead)
    # Two forms of one root: take the one that does not cancel.
    return (gap + root) / behind if gap > 0.0 else ahead / (root - gap)


def switch_timer(gait: Gait, position_error: float) -> float:
    """The timer tau [s] at which the CoM meets the guard with this position error [m]."""
    return gait.step_duration - math.log(eta(gait, position_error)) / gait.omega


def jump_slopes(gait: Gait, position_error: float) -> tuple[float, float]:
    """(delta_1, delta_2) / e_p. As e_p grows this point moves along a straight line."""
    behind, ahead = _spans(gait)
    lead = eta(gait, position_error)
    scale = 2 * gait.half_step / (behind * lead + ahead)
    return scale * (lead - 1), -scale * gait.omega * (lead + 1)


def error_jump(gait: Gait, position_error: float, velocity_error: float) -> tuple[float, float]:
    """The error e+ just after a foot switch [m, m/s], from the error just before."""
    stretch, shear = jump_slopes(gait, position_error)
    return position_error * (1 + stretch), velocity_error + shear * position_error


def jump_bounds(gait: Gait, alpha: float) -> tuple[float, float, float]:
    """Lemma 2: bounds on |delta_1|, |delta_2| and |delta_alpha| over |e_p|, for alpha > omega."""
    shear = 2 * xi(gait)
    return shear / gait.omega, shear, -math.expm1(-(gait.omega + 2 * alpha) * gait.step_duration)


def _spans(gait: Gait) -> tuple[float, float]:
    """v / omega - r and v / omega + r [m]."""
    behind = 2 * gait.half_step / math.expm1(gait.omega * gait.step_duration)
    return behind, behind + 2 * gait.half_step
