"""The planners on their own, against finite differences, another solver and the pendulum."""

import math
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from hlipm_controller.common.polynomials import lift, quintic
from hlipm_controller.planning.command.mux import CommandMux
from hlipm_controller.planning.command.velocity_limiter import limit_velocity
from hlipm_controller.planning.lipm_mpc import LipmMpc, reference_dcm
from hlipm_controller.planning.pipeline import PlannerPipeline
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.planning.swing.replanning import ReplanningSwing
from hlipm_controller.signals import LEFT, RIGHT, Fault, Intent, Mode, Order, Support, WalkState

ROMEO, PAPER = settings(planner__gains=[10, 2]), settings("paper")
SAMPLES = st.tuples(*[st.floats(-2, 2)] * 3)


def state(time=0.1, pendulum=(0.0, 0.08, 0.1, 0.0), stance=RIGHT):
    """In single support, with the stance foot at the origin."""
    x, y, vx, vy = pendulum
    feet = {stance: (0.0, 0.0, 0.0, 0.0), -stance: (-0.05, -stance * 0.2, 0.0, 0.0)}
    flags = (Support.SINGLE, Mode.ACTIVE, Fault.NONE, Intent.FOLLOW, Order.NONE)
    motion = ((x, y, 0.69), (vx, vy, 0.0), pendulum, feet[LEFT], feet[RIGHT])
    zero = (0.0, 0.0)
    rest = (zero, zero, (0, 0, 0), zero, zero, zero, (0, 0, 0))
    return WalkState(time, 1, 0.0, 0.04, stance, *flags, *motion, *rest)


@given(SAMPLES, SAMPLES, st.floats(0.1, 2), st.floats(0, 1))
def test_polynomials_meet_their_ends_and_their_derivatives_fit(start, end, length, share):
    assert quintic(start, end, length, 0.0) == pytest.approx(start, abs=1e-9)
    assert quintic(start, end, length, length) == pytest.approx(end, abs=1e-8)
    assert lift(0.05, length, length / 2)[:2] == pytest.approx((0.05, 0.0))
    for curve in (lambda t: quintic(start, end, length, t), lambda t: lift(0.05, length, t)):
        slope = np.subtract(curve(share * length + 1e-6), curve(share * length - 1e-6)) / 2e-6
        assert slope[:2] == pytest.approx(curve(share * length)[1:], abs=1e-4, rel=1e-5)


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

    mpc = LipmMpc(PAPER.lateral, omega, 2.4, 0.05, periodic=False)
    offsets = mpc.solve(*start, [(0, 0, 0), (0.54, 0.192, 0), (1.74, 0, 0)])
    assert offsets[:5] == pytest.approx((u.value - feet)[:5], abs=5e-4)


@pytest.mark.parametrize("speed", [0.0, 0.05, -0.05])
def test_sideways_offset_starts_a_periodic_walk(speed):
    model, duration = DcmStepModel(ROMEO), ROMEO.gait.step_duration
    stances, place, side = [], 0.0, LEFT
    for index in range(30):
        stances.append((index * duration, place, -side * model.inset))
        place, side = place + model.sideways_step(side, (0, speed, 0)), -side
    assert place / (30 * duration) == pytest.approx(speed, abs=1e-12)
    assert reference_dcm(stances, model.omega) == pytest.approx(
        model.sideways_offset(LEFT, (0, speed, 0))
    )


@given(
    st.tuples(*[st.floats(-0.3, 0.3)] * 2, *[st.floats(-2, 2)] * 2),
    st.floats(0.05, 0.3),
    st.booleans(),
)
def test_any_state_gets_a_step_within_reach_that_never_crosses_the_legs(pendulum, time, left):
    stance, limits = LEFT if left else RIGHT, ROMEO.limits
    plans = PlannerPipeline(ROMEO).plan(state(time, pendulum, stance), (0.2, 0.0, 0.0))
    assert -limits.step_backward <= plans.step.landing_x <= limits.step_forward
    assert limits.min_width <= -stance * plans.lateral.foothold <= limits.max_width
    assert time + plans.step.residual_time >= limits.min_step_duration
    for moment in np.linspace(time, time + plans.step.residual_time, 20):
        assert -stance * plans.foot.sample(moment)[1][0] >= limits.min_width - 1e-9


def test_pushed_pendulum_steps_sooner_and_further_and_is_caught():
    calm, pushed = (
        PlannerPipeline(ROMEO).plan(state(0.1, (-0.02, 0.08, speed, -0.15)), (0.2, 0, 0))
        for speed in (0.17, 0.55)
    )
    assert pushed.step.residual_time <= calm.step.residual_time
    assert pushed.step.landing_x > calm.step.landing_x + 0.05
    omega = DcmStepModel(ROMEO).omega

    def motion(time, x):
        return x[1], omega**2 * (x[0] - pushed.forward.sample(time, *x, omega)[0])

    x, v = solve_ivp(motion, (0.1, 0.1 + pushed.step.residual_time), (-0.02, 0.55), rtol=1e-8).y[
        :, -1
    ]
    assert abs(x + v / omega - pushed.step.landing_x) < ROMEO.feet.length / 2


@given(st.lists(st.tuples(st.floats(-0.2, 0.3), st.floats(0.08, 0.4)), min_size=2, max_size=12))
def test_swing_reference_never_jumps_when_the_target_or_the_time_does(changes):
    plans, swing, last = (
        PlannerPipeline(ROMEO).plan(state(), (0, 0, 0)),
        ReplanningSwing(ROMEO),
        None,
    )
    for index, (landing, left) in enumerate(changes):
        time = 0.05 + 0.01 * index
        step = replace(plans.step, landing_x=landing, residual_time=left)
        plan = swing.plan(state(time), step, plans.lateral)
        if last is not None:
            handover = time + 0.005
            assert np.allclose(plan.sample(handover + 1e-12), last.sample(handover), atol=1e-5)
        last = plan


def test_a_stale_or_nan_command_is_a_stop_and_the_script_does_not_come_back():
    pilot = CommandMux(settings(run__commands=[1, 0.2, 0, 0]))
    assert [pilot.velocity(0.99), pilot.request(1.0)] == [(0, 0, 0), (0.2, 0, 0)]
    pilot.receive_velocity(2.0, (0.1, 0.0, 0.0))
    assert [pilot.velocity(2.5), pilot.request(2.51)] == [(0.1, 0, 0), (0, 0, 0)]
    pilot.receive_velocity(3.0, (0.1, math.nan, 0.0))
    assert pilot.velocity(3.0) == (0, 0, 0)
    assert CommandMux(settings(run__hardware=True)).request(5.0) == (0, 0, 0)


def test_velocity_keeps_to_the_limits_of_the_robot_file():
    limits, velocity = ROMEO.limits, (0.0, 0.0, 0.0)
    for _ in range(10):
        before, velocity = velocity, limit_velocity(ROMEO, velocity, (9, -9, 9))
        assert velocity[0] - before[0] <= limits.acceleration * ROMEO.gait.step_duration + 1e-12
    assert velocity == (limits.forward_speed, -limits.sideways_speed, limits.turn_rate)


SHARING = settings(limits__shared=True, limits__turn_rate=1.0, limits__turn_acceleration=0.5)


def shares(velocity):
    limits = SHARING.limits
    ahead = limits.forward_speed if velocity[0] > 0 else limits.backward_speed
    return np.abs(velocity) / (ahead, limits.sideways_speed, limits.turn_rate)


@given(st.lists(SAMPLES, min_size=1, max_size=5))
def test_shared_limits_are_never_overdrawn_between_two_commands(requests):
    velocity = (0.0, 0.0, 0.0)
    for request in np.repeat(requests, 4, axis=0):
        velocity = limit_velocity(SHARING, velocity, tuple(request))
        assert shares(velocity).sum() <= 1 + 1e-9


@pytest.mark.parametrize(("asked", "total"), [((9, 0, 0), 1), ((0, 0, 9), 1), ((9, 0, 9), 0.84)])
def test_a_mixed_command_keeps_further_from_the_limits_than_a_pure_one(asked, total):
    velocity = (0.0, 0.0, 0.0)
    for _ in range(20):
        velocity = limit_velocity(SHARING, velocity, asked)
    assert shares(velocity).sum() == pytest.approx(total, abs=0.01)


@given(st.floats(-3, 3))
def test_a_walk_takes_quicker_steps_only_where_they_would_be_too_long(speed):
    free, short = (
        DcmStepModel(settings(robot="g1", gait__longest_step=longest)).duration((speed, 0.0, 0.0))
        for longest in (0.0, 0.45)
    )
    assert abs(speed) * short == pytest.approx(min(abs(speed) * free, 0.45))
    assert 0 < short <= free
