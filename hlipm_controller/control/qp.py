"""Solves the QP that tsid builds, with DAQP.

tsid's own solver, eiquadprog, can loop for ever when the constraints conflict, as they do under a
hard push. DAQP costs the same, and stops at its iteration limit.
"""

from typing import Any

import daqp
import numpy as np

from hlipm_controller.signals import Array

_ITERATIONS = 200
_SOFTNESS = 1e-3
_EQUALITY, _SOFT = 5, 8  # DAQP's kinds of constraint
_CONE_ROWS = 17  # of a contact: four for each corner, and one for the load
_FREE = np.array([1e30])


class Problem:
    """One of tsid's formulations, with its contacts added first and its torque limits last."""

    def __init__(self, formulation: Any, converter: Any, q: Array, limits: Array) -> None:
        """`converter` is a tsid solver. It only stacks the tasks into matrices."""
        self._formulation, self._converter, self._limits = formulation, converter, limits
        data = self._build(0.0, q, np.zeros(len(q) - 1))
        joints, equalities = len(limits), len(data.ce0)
        # tsid writes each block of inequalities twice, for its lower and then its upper bounds.
        # DAQP takes each row once, after the bounds on the variables themselves.
        sizes = [_CONE_ROWS] * (equalities // 6 - 1) + [joints]
        starts = 2 * np.cumsum([0, *sizes[:-1]])
        lower = np.concatenate(
            [at + np.arange(size) for at, size in zip(starts, sizes, strict=True)]
        )
        upper = lower + np.repeat(sizes, sizes)
        self._rows = np.ascontiguousarray(np.r_[data.CE, data.CI[lower]])
        self._equalities, self._torques = self._rows[:equalities], self._rows[-joints:]

        # Both bounds in one step, from: no bound, the joints' bounds, ce0 and ci0.
        free, own, equal = (
            np.zeros(6, int),
            1 + np.arange(joints),
            1 + 2 * joints + np.arange(equalities),
        )
        self._places = np.array(
            [
                np.r_[free, own, equal, equal[-1] + 1 + upper],
                np.r_[free, own + joints, equal, equal[-1] + 1 + lower],
            ]
        )
        self._signs = np.ones(self._places.shape) * [[1], [-1]]
        self._bounds = np.zeros(self._places.shape)
        self._upper, self._lower = self._bounds
        self._least_torques, self._torque_rows = self._lower[-joints:], slice(-2 * joints, -joints)
        first = 6 + joints
        self._signs[0, first : first + equalities] = -1
        self._strict = np.zeros(self._places.shape[1], np.int32)
        self._strict[first : first + equalities] = _EQUALITY
        self._yielding = self._strict.copy()
        self._yielding[first + 6 : first + equalities] = _SOFT  # the contacts

    def solve(self, time: float, q: Array, v: Array, most: Array) -> tuple[Array, Array] | None:
        """The accelerations and corner forces, and the torques. None if there is no solution.

        `most` bounds the joints' accelerations, and then their negatives. If the contacts and the
        motors cannot keep those bounds, they are dropped for this tick, and the feet on the floor
        may give way.
        """
        data = self._build(time, q, v)
        self._equalities[...], self._torques[...] = data.CE, data.CI[self._torque_rows]
        values = np.concatenate((_FREE, most, data.ce0, data.ci0))
        np.multiply(values.take(self._places), self._signs, self._bounds)
        problem = data.H.T, data.g, self._rows, self._upper, self._lower
        solution, _, status, _ = daqp.solve(*problem, self._strict.copy(), iter_limit=_ITERATIONS)
        if status <= 0:
            self._bounds[:, : len(v)] = _FREE, -_FREE
            solution, _, status, _ = daqp.solve(
                *problem, self._yielding.copy(), iter_limit=_ITERATIONS, rho_soft=_SOFTNESS
            )
        if status <= 0:
            return None
        return solution, self._torques.dot(solution) - self._least_torques - self._limits

    def _build(self, time: float, q: Array, v: Array) -> Any:
        self._converter.retrieveQPData(self._formulation.computeProblemData(time, q, v))
        return self._converter.qpData
