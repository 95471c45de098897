"""Solves the linear complementarity problem for the impulses of unilateral constraints."""

import numpy as np
from scipy.linalg.lapack import dposv, dpotrf, dtrtrs
from scipy.optimize import nnls

from hlipm_controller.signals import Array

_SLACK = 1e-9  # [m/s]
_PIVOTS = 4


def solve_impulses(matrix: Array, bias: Array, guess: Array) -> Array:
    """Return the x >= 0 that minimises x'Ax / 2 + b'x, for a positive definite A.

    The entries that are positive in `guess` are tried first. They seldom change from one tick to
    the next, and then one linear solve gives the exact answer. Otherwise NNLS finds it.
    """
    active = guess > 0
    for _ in range(_PIVOTS):
        chosen = active.nonzero()[0]
        impulses = np.zeros(len(bias))
        if len(chosen):
            block = matrix.take(chosen, 0).take(chosen, 1)
            impulses[chosen] = dposv(block, -bias[chosen])[1]
        wrong = np.minimum(impulses, matrix.dot(impulses) + bias + _SLACK) < 0
        if not np.count_nonzero(wrong):
            return impulses
        active ^= wrong
    root, failed = dpotrf(matrix)
    if failed or not np.isfinite(root).all() or not np.isfinite(bias).all():
        return np.full(len(bias), np.nan)  # The state has diverged, which the simulator reports.
    target = dtrtrs(root, -bias, trans=1)[0]
    return np.asarray(nnls(root, target, maxiter=100 * len(bias))[0])
