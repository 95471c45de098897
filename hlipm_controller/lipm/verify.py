"""Checks of a certificate that are independent of the solver: eigenvalues and simulation."""

import math

import numpy as np

from hlipm_controller.lipm.certificate import Certificate
from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait, flow
from hlipm_controller.lipm.jump import switch_timer, xi
from hlipm_controller.lipm.simulate import Array, converges, delay_ticks, reference


def lmi_margins(certificate: Certificate) -> dict[str, float]:
    """Return the least eigenvalue of each matrix of the paper's LMI. Positive means satisfied.

    Each matrix is first scaled to a unit diagonal, which keeps the signs and removes the units.
    """
    omega = certificate.gait.omega
    step = certificate.gait.step_duration
    alpha = certificate.alpha
    multiplier = certificate.U
    q = np.linalg.inv(certificate.P)
    w = np.array([certificate.K]) @ q
    y = np.array([certificate.H]) @ q
    a = np.array([[0.0, 1.0], [omega**2, 0.0]])
    b = np.array([[0.0], [-(omega**2)]])
    x_minus_u = np.array([[(certificate.L - 1) * multiplier]])
    half = np.block([[alpha * q + a @ q + b @ w, b * x_minus_u], [w + y, x_minus_u]])
    decay = math.exp(-2 * alpha * step)
    growth = math.exp(omega * step)
    shear = xi(certificate.gait)
    d11 = (decay * growth**2 - 1) * q[1, 1] + 4 * decay * shear * (
        shear * q[0, 0] - growth * q[0, 1]
    )
    d12 = 2 * decay * shear * q[0, 0] + (decay / growth - 1) * q[0, 1]
    matrices = {
        "ellipse": q,
        "multiplier": np.array([[multiplier]]),
        "jump": -np.array([[d11, d12], [d12, (decay - 1) * q[0, 0]]]),
        "flow": -(half + half.T),
        "saturation": np.block([[np.array([[certificate.cop_limit**2]]), y], [y.T, q]]),
    }
    return {name: _least_eigenvalue(matrix) for name, matrix in matrices.items()}


def sampled_radius(gait: Gait, feedback: Feedback, delay: float, period: float) -> float:
    """Spectral radius of the unsaturated loop with a held, delayed CoP. Below 1 is stable."""
    omega = gait.omega
    cosh = math.cosh(omega * period)
    b_p, b_v = flow(0.0, 0.0, 1.0, omega, period)
    k_p = feedback.k_position
    k_v = feedback.k_velocity
    # z^n det(z I - A_d) - K adj(z I - A_d) B_d
    open_loop = [1.0, -2 * cosh, 1.0] + [0.0] * delay_ticks(delay, period)
    polynomial = np.polysub(open_loop, [k_p * b_p + k_v * b_v, k_p * b_p - k_v * b_v])
    return float(np.abs(np.roots(polynomial)).max())


def fastest_pole(gait: Gait, feedback: Feedback) -> float:
    """Size of the larger pole of the unsaturated loop in continuous time [rad/s]."""
    polynomial = [1 / gait.omega**2, feedback.k_velocity, feedback.k_position - 1]
    return float(np.abs(np.roots(polynomial)).max())


def algebraic_faults(certificate: Certificate) -> list[str]:
    """Return the names of the failed conditions, among those that need no simulation."""
    faults = [name for name, margin in lmi_margins(certificate).items() if not margin > 0.0]
    gait = certificate.gait
    feedback = certificate.feedback
    if not sampled_radius(gait, feedback, certificate.delay, certificate.period) < 1.0:
        faults.append("sampled stability")
    return faults


def sample_starts(
    certificate: Certificate, count: int, seed: int = 0, scale: float = 1.0
) -> tuple[Array, Array, Array]:
    """Up to `count` states (e_p, e_v, tau) in the ellipse, enlarged by `scale`.

    Two thirds lie on its edge. The timer covers all that the state space allows for each error,
    with a third of the states on the guard and a sixth on the rear edge, where failures begin.
    """
    gait = certificate.gait
    random = np.random.default_rng(seed)
    angle = random.uniform(0.0, 2 * np.pi, count)
    radius = scale * np.sqrt(np.minimum(1.0, random.uniform(0.0, 3.0, count)))
    shape = np.linalg.cholesky(np.linalg.inv(certificate.P))
    e_p, e_v = shape @ (radius * np.array([np.cos(angle), np.sin(angle)]))
    first = np.array([switch_timer(gait, error + 2 * gait.half_step) for error in e_p])
    last = np.array([switch_timer(gait, error) for error in e_p])
    timer = first + (last - first) * random.uniform(-1 / 3, 5 / 3, count).clip(0.0, 1.0)
    timer = timer.clip(-gait.step_duration, 2 * gait.step_duration)
    valid = np.abs(reference(gait, timer)[0] + e_p) <= gait.half_step + 1e-12
    return e_p[valid], e_v[valid], timer[valid]


def failing_sizes(
    certificate: Certificate, count: int = 10_000, seed: int = 0, scale: float = 1.0
) -> Array:
    """sqrt(e'Pe) of each of the `sample_starts` that does not converge, sampled and delayed."""
    e_p, e_v, timer = sample_starts(certificate, count, seed, scale)
    gait = certificate.gait
    feedback = certificate.feedback
    # While the first command is on its way, half of the runs have none, and half have it already.
    pending = np.array([feedback.cop(*error) for error in zip(e_p, e_v, strict=True)])
    pending[::2] = 0.0
    timing = (certificate.delay, certificate.period)
    bad = ~converges(gait, feedback, e_p, e_v, timer, *timing, pending_cop=pending)
    return np.sqrt([certificate.level(*error) for error in zip(e_p[bad], e_v[bad], strict=True)])


def _least_eigenvalue(matrix: Array) -> float:
    diagonal = np.sqrt(np.abs(np.diag(matrix)))
    if not (np.isfinite(matrix).all() and diagonal.all()):
        return -math.inf
    return float(np.linalg.eigvalsh(matrix / np.outer(diagonal, diagonal))[0])
