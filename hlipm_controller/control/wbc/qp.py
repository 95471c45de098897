"""Solves the QP that tsid builds, with DAQP.

tsid's own solver, eiquadprog, can loop for ever when the constraints conflict, as they do under a
hard push. DAQP costs the same, and stops at its iteration limit.

    minimise  x'Hx / 2 + g'x    over x = (accelerations, corner forces)
    tsid:     CE x + ce0 = 0,   CI x + ci0 >= 0
    DAQP:     lower <= (accelerations, A x) <= upper
"""

from collections.abc import Mapping, Sequence
from typing import Any

import daqp
import numpy as np
import pinocchio as pin

from hlipm_controller.control.wbc.model import ReducedModel, tsid
from hlipm_controller.control.wbc.tasks import FootContact, RowTask, Task
from hlipm_controller.signals import Array

_ITERATIONS = 200
_SOFTNESS = 1e-3
_TIE_RATE = 10.0  # [1/s] at which coupled joints come to the same speed
_EQUALITY, _SOFT = 5, 8  # DAQP's kinds of constraint
_CONE_ROWS = 17  # of a contact: four for each corner, and one for the load
_NO_LIMIT = 1e6  # [N m]
_FREE = 1e30
_NO_BOUND = np.array([_FREE])
# Eliminating so few equalities costs more than it saves. Older versions never do.
_QUICK = {"eq_reduction": daqp.EQ_REDUCTION_OFF} if hasattr(daqp, "EQ_REDUCTION_OFF") else {}


class DaqpProblem:
    """A tsid formulation for one set of contacts. Only this class knows the order of its rows."""

    def __init__(
        self,
        model: ReducedModel,
        tasks: Sequence[Task],
        contacts: Mapping[int, FootContact],
        limits: Array,
    ) -> None:
        """`limits` holds the largest torque of each joint of the model [N m]."""
        robot = model.robot
        moved = model.joints
        limits = self._limits = np.minimum(limits, _NO_LIMIT)
        self._torque_bounds = tsid.TaskActuationBounds("torques", model.wrapper)
        self._torque_bounds.setBounds(-limits, limits)
        # tsid keeps no reference to what is added, so these must stay alive.
        self._parts = model, tuple(tasks), dict(contacts)
        formulation = tsid.InverseDynamicsFormulationAccForce("whole body", model.wrapper, False)
        formulation.computeProblemData(0.0, pin.neutral(model.model), np.zeros(model.model.nv))
        for contact in contacts.values():
            contact.add_to(formulation)
        for task in tasks:
            task.add_to(formulation, contacts.keys())
        formulation.addActuationTask(self._torque_bounds, 1.0, 0, 0.0)
        self.formulation = formulation
        self._row_tasks = [task for task in tasks if isinstance(task, RowTask)]
        # tsid's solver only stacks the tasks into matrices.
        self._converter = tsid.SolverHQuadProgFast("solver")
        self._converter.resize(formulation.nVar, formulation.nEq, formulation.nIn)

        still = np.zeros(6 + len(moved))
        data = self._build(0.0, np.r_[still[:6], 1.0, still[6:]], still)
        joints = len(limits)
        equalities = len(data.ce0)
        # tsid writes each block of inequalities twice, for its lower and then its upper bounds.
        sizes = [_CONE_ROWS] * (equalities // 6 - 1) + [joints]
        is_lower = np.concatenate([np.repeat([True, False], size) for size in sizes])
        couplings = robot.couplings
        self._coupled = couplings.rows[:, moved]
        self._transmission = couplings.transmission[np.ix_(moved, moved)]
        ties = np.pad(self._coupled, ((0, 0), (6, len(data.g) - 6 - joints)))
        self._matrix = np.ascontiguousarray(np.r_[data.CE, ties, data.CI[is_lower]])
        self._equal_rows = self._matrix[:equalities]
        self._torque_rows = self._matrix[-joints:]
        self._lowest_torques = slice(-2 * joints, -joints)

        # DAQP's constraints: the base's and the joints' accelerations, then the matrix's rows.
        self._joints = slice(6, 6 + joints)
        equal = slice(6 + joints, 6 + joints + equalities)
        self._strict = np.zeros(6 + joints + len(self._matrix), np.int32)
        self._strict[equal.start : equal.stop + len(ties)] = _EQUALITY
        self._yielding = self._strict.copy()
        self._yielding[equal][6:] = _SOFT  # the contacts, and not the base's dynamics
        # Where each upper and each lower bound lies in (free, up, down, ce0, ci0), and its sign.
        ends = np.cumsum([1, joints, joints, equalities + len(ties)])
        _, up, down, ce0, ci0 = np.split(np.arange(ends[-1] + len(is_lower)), ends)
        free = np.zeros(6, int)
        self._places = np.array(
            [np.r_[free, up, ce0, ci0[~is_lower]], np.r_[free, down, ce0, ci0[is_lower]]]
        )
        self._signs = np.ones(self._places.shape) * [[1.0], [-1.0]]
        self._signs[0, self._strict == _EQUALITY] = -1.0
        self._pivots = np.eye(equalities)
        for start, contact in zip(range(6, equalities, 6), contacts.values(), strict=True):
            self._pivots[start : start + 6, start : start + 6] = contact.pivot
            rows = [equal.start + start + axis for axis in contact.free_axes]
            self._strict[rows] = self._yielding[rows] = self._places[:, rows] = 0
            self._signs[0, rows] = 1.0

    def solve(
        self, time: float, q: Array, v: Array, most: Array, added: tuple[Array, Array] | None = None
    ) -> tuple[Array, Array] | None:
        """The accelerations and corner forces, and the torques. None if there is no solution.

        `most` bounds the joints' accelerations up and down. If the contacts and the motors cannot
        keep those bounds, they are dropped for this tick, and the feet on the floor may give way.
        `added` is what a load adds to the mass matrix M and to the bias forces h.
        """
        data = self._build(time, q, v)
        ce0 = self._pivots.dot(data.ce0)
        ci0 = data.ci0
        torques = self._torque_rows
        # The friction cones never change.
        self._equal_rows[:] = self._pivots.dot(data.CE)
        torques[:] = data.CI[self._lowest_torques]
        if added is not None:
            ce0, ci0 = self._loaded(ce0, ci0.copy(), *added)
        if len(self._coupled):
            ce0 = np.r_[ce0, _TIE_RATE * self._coupled.dot(v[6:])]
            ci0 = self._through_the_transmission(ci0)
        bounds = self._signs * np.concatenate((_NO_BOUND, most.ravel(), ce0, ci0))[self._places]
        upper = bounds[0]
        lower = bounds[1]

        problem = *self._cost(data, q, v), self._matrix, upper, lower
        solution, _, status, _ = daqp.solve(
            *problem, self._strict.copy(), iter_limit=_ITERATIONS, **_QUICK
        )
        if status <= 0:
            upper[self._joints] = _FREE
            lower[self._joints] = -_FREE
            solution, _, status, _ = daqp.solve(
                *problem, self._yielding.copy(), iter_limit=_ITERATIONS, rho_soft=_SOFTNESS
            )
        if status <= 0:
            return None
        # A torque's lower row says how far it is above -limit.
        return solution, torques.dot(solution) + ci0[self._lowest_torques] - self._limits

    def _cost(self, data: Any, q: Array, v: Array) -> tuple[Array, Array]:
        """Return H and g, with the tasks that tsid does not have."""
        hessian = data.H.T
        gradient = data.g
        for task in self._row_tasks:
            row, target = task.row(q, v)
            hessian[: len(v), : len(v)] += row[:, None] * row
            gradient[: len(v)] -= target * row
        return hessian, gradient

    def _loaded(self, ce0: Array, ci0: Array, inertia: Array, bias: Array) -> tuple[Array, Array]:
        """Add a load to the rows of the base's dynamics, and to those of the torques."""
        self._equal_rows[:6, : len(bias)] += inertia[:6]
        self._torque_rows[:, : len(bias)] += inertia[6:]
        ce0[:6] += bias[:6]
        ci0[self._lowest_torques] += bias[6:]
        ci0[self._lowest_torques.stop :] -= bias[6:]
        return ce0, ci0

    def _through_the_transmission(self, ci0: Array) -> Array:
        """Bound the motors' torques, and not the joints', to which a coupling adds its own."""
        self._torque_rows[:] = self._transmission.dot(self._torque_rows)
        bias = self._transmission.dot(ci0[self._lowest_torques] - self._limits)
        return np.r_[ci0[: self._lowest_torques.start], self._limits + bias, self._limits - bias]

    def _build(self, time: float, q: Array, v: Array) -> Any:
        return self._converter.retrieveQPData(self.formulation.computeProblemData(time, q, v))
