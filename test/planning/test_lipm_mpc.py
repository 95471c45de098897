"""The MPC, against SciPy's integrator and two other solvers."""

import math

import cvxpy as cp
import numpy as np
import pytest
from builders import OMEGA, ROMEO, dcm, follow, integrate_pendulum, walk_state
from helpers import settings
from scipy.linalg import expm
from scipy.optimize import lsq_linear

from hlipm_controller.planning.lipm_mpc import LipmMpc, reference_dcm

STANCES = [(0.0, 0.0, 0.005), (0.25, 0.2, -0.005), (0.65, 0.02, 0.0)]
LIMIT = 0.04


@pytest.fixture
def mpc():
    return LipmMpc(ROMEO.lateral, OMEGA, 0.81, LIMIT, periodic=True)


def fall(start, offsets, period):
    """Return the state at each knot, by matrix exponentials over 10 ms."""
    step = expm(0.01 * np.array([[0, 1, 0], [OMEGA**2, 0, -(OMEGA**2)], [0, 0, 0]]))[:2]
    count = round(period / 0.01)
    states = [np.array(start)]
    for index, offset in enumerate(np.repeat(offsets, count)):
        foot = [place for time, place, _ in STANCES if time < 0.01 * index + 0.005][-1]
        states.append(step @ (*states[-1], foot + offset))
    return np.array(states[count::count])


def test_the_reference_dcm_follows_the_stances_and_rests_on_the_last():
    state = (0.0, OMEGA * reference_dcm(STANCES, OMEGA))
    for (begin, foot, offset), end in zip(STANCES, (0.25, 0.65, 1.0), strict=True):
        state = integrate_pendulum(state, lambda *_, cop=foot + offset: cop, begin, end)
        assert dcm(*state) == pytest.approx(reference_dcm(STANCES, OMEGA, end), abs=1e-7)
    assert dcm(*state) == pytest.approx(0.02, abs=1e-7)


@pytest.mark.parametrize("error", [0.0, 0.015, -0.035])
def test_with_switches_between_knots_it_agrees_with_bounded_least_squares(mpc, error):
    lateral = ROMEO.lateral
    start = (0.05, OMEGA * (reference_dcm(STANCES, OMEGA) + error - 0.05))
    count = round(mpc.horizon / lateral.period)
    middles = 0.01 * np.arange(3 * count) + 0.005
    nominal = np.select([middles < 0.25, middles < 0.65], [0.005, -0.005]).reshape(-1, 3).mean(1)

    def residuals(offsets):
        states = fall(start, offsets, lateral.period)
        speeds = np.sqrt(lateral.velocity_weight / lateral.cop_weight) * (states[:, 1] - 0.1)
        return np.r_[offsets - nominal, speeds, np.sqrt(30) * (dcm(*states[-1]) - 0.02)]

    free = residuals(np.zeros(count))
    matrix = np.transpose([residuals(unit) - free for unit in np.eye(count)])
    best = lsq_linear(matrix, -free, (-LIMIT, LIMIT), "bvls").x
    assert mpc.solve(*start, STANCES, 0.02, 0.1) == pytest.approx(best, abs=1e-3)


def test_the_knots_of_a_plan_are_the_motion_that_its_cops_cause(mpc):
    plan = mpc.plan(walk_state(0.0), (0.05, 0.1), STANCES, 0.02)
    end = follow(plan, (0.05, 0.1), 0.0, plan.times[-1])
    assert end == pytest.approx((plan.positions[-1], plan.velocities[-1]), abs=1e-6)
    assert plan.foothold == 0.2


@pytest.mark.parametrize("sign", [1, -1])
def test_a_pendulum_that_cannot_be_saved_gets_the_edge_of_the_sole(mpc, sign):
    assert set(mpc.plan(walk_state(), (0.05, 3.0 * sign), STANCES).cops) == {sign * LIMIT}


@pytest.mark.parametrize("start", [(0.016, 0.05), (0.06, -0.1), (0.0, 0.25)])
def test_lateral_mpc_agrees_with_the_papers_qp_in_another_solver(start):
    omega, count, switch = math.sqrt(9.81 / 0.58), 80, 18
    feet = np.where((np.arange(count) >= switch) & (np.arange(count) < switch + 40), 0.192, 0.0)
    step = expm(0.03 * np.array([[0, 1, 0], [omega**2, 0, -(omega**2)], [0, 0, 0]]))[:2]
    y, u = cp.Variable((2, count + 1)), cp.Variable(count)
    motion = y[:, 1:] == step @ cp.vstack([y[:, :-1], u[None]])
    cost = 0.01 * cp.sum_squares(y[1, 1:]) + 10 * cp.sum_squares(u - feet)
    cp.Problem(cp.Minimize(cost), [y[:, 0] == start, motion, cp.abs(u - feet) <= 0.05]).solve(
        cp.CLARABEL
    )

    mpc = LipmMpc(settings("paper").lateral, omega, 2.4, 0.05, periodic=False)
    offsets = mpc.solve(*start, [(0, 0, 0), (0.54, 0.192, 0), (1.74, 0, 0)])
    assert offsets[:5] == pytest.approx((u.value - feet)[:5], abs=5e-4)
