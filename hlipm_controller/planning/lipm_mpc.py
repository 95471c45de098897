"""Linear inverted pendulum MPC along one axis, with given footholds and switch times.

    minimise  sum  cop_weight (u - z)^2 + velocity_weight (v - v_ref)^2

OSQP solves it. The states remain decision variables, because the condensed QP is so ill-conditioned
that OSQP reports success for a solution that is centimetres off. The input is the CoP offset from
the stance foot, so a switch between two knots changes only the right-hand side, and the matrices
are factored once.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hlipm_controller.lipm.gait import flow
from hlipm_controller.planning.plans import AxisPlan
from hlipm_controller.planning.stepping.step_adjustment import DCM_GAIN
from hlipm_controller.settings.schema import LateralSettings
from hlipm_controller.signals import Array, WalkState

_SENT = 0.15  # Length of the solution that goes into a plan [s].
_FINAL_WEIGHT = 30.0  # Weight of the terminal DCM, in units of cop_weight.

Stance = tuple[float, float, float]  # Start time [s], foot position [m] and nominal CoP offset [m].


class LipmMpc:
    """One QP, warm-started from solve to solve.

    Attributes:
        horizon: Length of the prediction horizon [s].
    """

    def __init__(
        self,
        settings: LateralSettings,
        omega: float,
        horizon: float,
        cop_limit: float,
        periodic: bool,
    ) -> None:
        """Set up the QP.

        `periodic` adds a terminal cost on the distance from the periodic walk. The paper's QP has
        none.
        """
        import osqp  # The import takes half a second, so only nodes that solve a QP pay for it.
        from scipy import sparse

        self._usable = osqp.SolverStatus.OSQP_SOLVED, osqp.SolverStatus.OSQP_SOLVED_INACCURATE
        self._omega = omega
        self._period = settings.period
        self._limit = cop_limit
        self._count = count = max(math.ceil(horizon / settings.period - 1e-9), 2)
        self.horizon = count * settings.period
        self._ends = settings.period * np.arange(1, count + 1)
        self._speed_weight = settings.velocity_weight / settings.cop_weight
        self._final = _FINAL_WEIGHT * periodic * np.array([1.0, 1 / omega])
        self._advance = np.transpose([flow(x, v, 0.0, omega, self._period) for x, v in np.eye(2)])
        self._push = np.array(flow(0.0, 0.0, 1.0, omega, self._period))

        states = sparse.lil_matrix(sparse.diags([0.0, self._speed_weight] * count))
        states[-2:, -2:] += np.outer(self._final, [1.0, 1 / omega])
        cost = sparse.triu(sparse.block_diag([states, sparse.eye(count)]))
        motion = sparse.eye(2 * count) - sparse.kron(sparse.eye(count, k=-1), self._advance)
        inputs = -sparse.kron(sparse.eye(count), self._push[:, None])
        rows = sparse.bmat([[motion, inputs], [None, sparse.eye(count)]])
        self._linear = np.zeros(3 * count)
        self._upper = np.full(3 * count, cop_limit)
        self._lower = -self._upper
        self._solver = osqp.OSQP()
        # A fixed interval for adapting rho keeps the solution independent of machine speed.
        self._solver.setup(
            sparse.csc_matrix(cost),
            self._linear,
            sparse.csc_matrix(rows),
            self._lower,
            self._upper,
            verbose=False,
            eps_abs=1e-4,
            eps_rel=1e-4,
            max_iter=400,
            check_termination=10,
            adaptive_rho_interval=50,
        )

    def solve(
        self,
        position: float,
        velocity: float,
        stances: Sequence[Stance],
        final_dcm: float = 0.0,
        speed: float = 0.0,
    ) -> Array | None:
        """Return the CoP offset from the stance foot at each knot [m], or None if OSQP fails.

        `stances` starts with the current one, at the origin. `speed` is v_ref.
        """
        omega = self._omega
        split = 2 * self._count
        drive = np.zeros((self._count, 2))
        centres = np.full(self._count, stances[0][2], float)
        for (_, before, old), (start, foot, centre) in pairwise(stances):
            held = np.minimum(np.maximum(self._ends - start, 0.0), self._period)
            drive[:, 0] += (foot - before) * (1 - np.cosh(omega * held))
            drive[:, 1] -= (foot - before) * omega * np.sinh(omega * held)
            centres += (centre - old) / self._period * held
        drive[0] += self._advance @ (position, velocity)
        self._lower[:split] = self._upper[:split] = drive.ravel()
        self._linear[:split:2], self._linear[1:split:2] = 0.0, -self._speed_weight * speed
        self._linear[split - 2 : split] -= self._final * final_dcm
        self._linear[split:] = -centres
        self._solver.update(q=self._linear, l=self._lower, u=self._upper)
        result = self._solver.solve(raise_error=False)
        if result.info.status_val in self._usable:
            return np.asarray(result.x[split:].clip(-self._limit, self._limit))
        self._solver.warm_start(x=np.zeros(len(self._linear)), y=np.zeros(len(self._linear)))
        return None

    def plan(
        self,
        state: WalkState,
        start: tuple[float, float],
        stances: Sequence[Stance],
        final_dcm: float = 0.0,
        speed: float = 0.0,
    ) -> AxisPlan:
        """Solve from `start`, a position and a velocity, and return the first knots as a plan."""
        omega = self._omega
        count = math.ceil(_SENT / self._period)
        error = start[0] + start[1] / omega - reference_dcm(stances, omega)
        # If no CoP can balance the pendulum on these footholds, OSQP converges slowly, and the best
        # CoP is at the edge of the sole.
        lost = abs(error) > 1.5 * self._limit
        offsets = None if lost else self.solve(*start, stances, final_dcm, speed)
        if offsets is None:
            offsets = np.full(count, min(max(DCM_GAIN * error, -self._limit), self._limit))
        cops = offsets[:count].tolist()
        knots = [start]
        for cop in cops[:-1]:
            knots.append(flow(*knots[-1], cop, omega, self._period))
        return AxisPlan(
            time=state.time,
            step=state.step,
            times=tuple(self._period * index for index in range(len(cops))),
            positions=tuple(knot[0] for knot in knots),
            velocities=tuple(knot[1] for knot in knots),
            cops=tuple(cops),
            k_position=DCM_GAIN,
            k_velocity=DCM_GAIN / omega,
            cop_min=-self._limit,
            cop_max=self._limit,
            foothold=stances[1][1],
        )


def reference_dcm(stances: Sequence[Stance], omega: float, time: float = 0.0) -> float:
    """Return the DCM [m] at `time` [s] that follows these stances with nominal CoPs."""
    dcm = before = 0.0
    for start, foot, centre in stances:
        dcm += (foot + centre - before) * math.exp(-omega * max(start - time, 0.0))
        before = foot + centre
    return dcm
