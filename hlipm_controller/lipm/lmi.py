"""The paper's LMI in cvxpy, with a bound on the poles and two conditions at the step's ends."""

import math
import warnings

import cvxpy as cp
import numpy as np

from hlipm_controller.lipm.certificate import REAR_FRACTION, Certificate
from hlipm_controller.lipm.gait import Gait

_STRICT = 1e-4  # relative margin that keeps the inequalities strict after the solver's rounding


class GainProblem:
    """The convex problem for one gait, compiled once and solved for many rates.

    Time is in units of 1 / omega and length in units of the ellipse's expected size, so that the
    solver sees numbers near 1 for any robot. X and U enter the LMI only as X - U: taking X = 0,
    hence L = 0, loses nothing.
    """

    def __init__(self, gait: Gait, cop_limit: float, delay: float, period: float) -> None:
        self._gait = gait
        self._cop_limit = cop_limit
        self._delay = delay
        self._period = period
        speed = gait.peak_speed / gait.omega
        self._unit = min(cop_limit, speed)
        # Below this speed at a switch, no CoP carries the CoM over the new foot.
        self._spare_speed = (speed - max(0.0, gait.half_step - cop_limit)) / self._unit
        self._peak_speed = speed / self._unit
        self._rate = cp.Parameter()
        self._slowness = cp.Parameter()
        self._jump = cp.Parameter(6)
        self._ends = cp.Parameter(2)
        self._q = q = cp.Variable((2, 2), symmetric=True)
        w = self._w = cp.Variable((1, 2))
        y = self._y = cp.Variable((1, 2))
        self._u = u = cp.Variable((1, 1))
        a = np.array([[0.0, 1.0], [1.0, 0.0]])
        b = np.array([[0.0], [-1.0]])
        loop = a @ q + b @ w
        c = self._jump
        half = cp.bmat([[self._rate * q + loop, -b @ u], [w + y, -(1 - _STRICT) * u]])
        d11 = c[0] * q[1, 1] + c[1] * q[0, 0] + c[2] * q[0, 1]
        d12 = c[3] * q[0, 0] + c[4] * q[0, 1]
        limit = (1 - _STRICT) * (cop_limit / self._unit) ** 2
        slope = math.tanh(gait.omega * gait.step_duration / 2)
        rear = np.array([slope, 1.0])
        front = np.array([-slope, 1.0])
        constraints = [
            half + half.T << 0,
            cp.bmat([[d11, d12], [d12, c[5] * q[0, 0]]]) << 0,
            cp.bmat([[np.array([[limit]]), y], [y.T, q]]) >> 0,
            cp.bmat([[q, self._slowness * loop], [self._slowness * loop.T, q]]) >> 0,
            self._ends[0] * (rear @ q @ rear) <= 1,
            self._ends[1] * (front @ q @ front) <= 1,
        ]
        # sqrt(det Q) has the maximiser of log det Q, and needs only a second-order cone.
        root = cp.Variable()
        size = cp.norm(cp.hstack([2 * root, 2 * q[0, 1], q[0, 0] - q[1, 1]])) <= cp.trace(q)
        self._problem = cp.Problem(cp.Maximize(root), [*constraints, size])

    def solve(
        self, alpha: float, max_pole: float, front_fraction: float | None
    ) -> Certificate | None:
        """Return the largest ellipse, not yet verified, or None if the solver finds none.

        Args:
            alpha: Decay rate [1/s].
            max_pole: Bound on the size of the unsaturated loop's poles [rad/s].
            front_fraction: The fraction of the spare speed at a foot switch that an error may use.
                None drops the conditions at both ends, which leaves the paper's problem.
        """
        omega = self._gait.omega
        step = self._gait.step_duration
        decay = math.exp(-2 * alpha * step)
        growth = math.exp(omega * step)
        shear = growth - 1  # 2 xi / omega
        self._jump.value = np.array(
            [
                (decay * growth**2 - 1) * (1 - _STRICT),
                decay * shear**2,
                -2 * decay * shear * growth,
                decay * shear,
                decay / growth - 1,
                (decay - 1) * (1 - _STRICT),
            ]
        )
        self._rate.value = (1 + _STRICT) * alpha / omega
        self._slowness.value = (1 + _STRICT) * omega / max_pole
        self._ends.value = np.zeros(2)
        if front_fraction is not None:
            speeds = [REAR_FRACTION * self._peak_speed, front_fraction * self._spare_speed]
            self._ends.value = 1 / np.square(speeds)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the caller checks the answer, whatever its status
            try:
                self._problem.solve(solver=cp.CLARABEL)
            except cp.SolverError:
                return None
        q = self._q.value
        w = self._w.value
        y = self._y.value
        u = self._u.value
        if q is None or w is None or y is None or u is None or np.linalg.eigvalsh(q)[0] < 1e-7:
            return None
        inverse = np.linalg.inv(q)
        units = np.array([1.0, 1.0 / omega])
        k_p, k_v = ((w @ inverse)[0] * units).tolist()
        h_p, h_v = ((y @ inverse)[0] * units).tolist()
        (p11, p12), (_, p22) = (inverse * np.outer(units, units) / self._unit**2).tolist()
        return Certificate(
            gait=self._gait,
            cop_limit=self._cop_limit,
            alpha=alpha,
            K=(k_p, k_v),
            L=0.0,
            P=((p11, p12), (p12, p22)),
            H=(h_p, h_v),
            U=float(u[0, 0]) * self._unit**2 / omega,
            delay=self._delay,
            period=self._period,
        )
