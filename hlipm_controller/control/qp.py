"""Solves the QP that tsid builds, with DAQP.

tsid's own solver, eiquadprog, can loop for ever when the constraints conflict, as they do under a
hard push. DAQP costs the same, and stops at its iteration limit.
"""

from typing import Any

import daqp
import numpy as np

from hlipm_controller.signals import Array

_ITERATIONS = 200
_UNUSED = 1e9  # tsid writes 1e10 for a missing bound
_INFINITE = 1e30
_EQUALITY, _SOFT = 5, 8  # DAQP's kinds of constraint


class Problem:
    """One of tsid's formulations, whose last inequalities are the torque limits."""

    def __init__(self, formulation: Any, converter: Any, q: Array, limits: Array) -> None:
        """`converter` is a tsid solver. It only stacks the tasks into matrices."""
        self._formulation, self._converter, self._limits = formulation, converter, limits
        data = self._build(0.0, q, np.zeros(len(q) - 1))
        self._used = np.flatnonzero(np.abs(data.ci0) < _UNUSED)
        self._joints = slice(6, len(q) - 1)
        # DAQP takes bounds on the variables first, and then those on the rows of its matrix.
        self._first, self._equalities = len(q) - 1, len(data.ce0)
        count = self._equalities + len(self._used)
        self._rows = np.zeros((count, len(data.g)))
        self._upper = np.full(self._first + count, _INFINITE)
        self._lower = -self._upper
        self._sense = np.zeros(len(self._upper), np.int32)
        self._sense[self._first : self._first + self._equalities] = _EQUALITY
        yielding = self._sense.copy()
        yielding[self._first + 6 : self._first + self._equalities] = _SOFT  # the contacts
        self._senses = self._sense, yielding
        self._torques = slice(-2 * len(limits), -len(limits))

    def solve(self, time: float, q: Array, v: Array, most: Array) -> tuple[Array, Array] | None:
        """The accelerations and corner forces, and the torques. None if there is no solution.

        `most` bounds the joints' accelerations, and then their negatives. If the contacts and
        the motors cannot keep those bounds, they are dropped for this tick, and the feet on the
        floor may give way.
        """
        data, joints = self._build(time, q, v), len(self._limits)
        rows, lower, upper, split = self._rows, self._lower, self._upper, self._equalities
        rows[:split], rows[split:] = data.CE, data.CI[self._used]
        np.negative(np.concatenate((data.ce0, data.ci0[self._used])), out=lower[self._first :])
        upper[self._first : self._first + split] = lower[self._first : self._first + split]
        lower[self._joints], upper[self._joints] = -most[joints:], most[:joints]
        hessian, gradient = data.H.T, data.g
        for sense in self._senses:
            solution, _, status, _ = daqp.solve(
                hessian, gradient, rows, upper, lower, sense.copy(), iter_limit=_ITERATIONS
            )
            if status > 0:
                slack = rows[self._torques].dot(solution) - lower[self._torques]
                return solution, slack - self._limits
            lower[self._joints], upper[self._joints] = -_INFINITE, _INFINITE
        return None

    def _build(self, time: float, q: Array, v: Array) -> Any:
        self._converter.retrieveQPData(self._formulation.computeProblemData(time, q, v))
        return self._converter.qpData
