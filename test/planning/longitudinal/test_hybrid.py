"""The paper's planner and its baseline, on a pendulum that SciPy integrates."""

import math

import pytest
from builders import HEIGHT, ROMEO, dcm, follow, walk_state

from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.planning.longitudinal.fixed_timing import FixedTimingPlanner
from hlipm_controller.planning.longitudinal.hybrid import HybridPlanner, Timer
from hlipm_controller.planning.plans import Law
from hlipm_controller.signals import REST

GAIT = Gait(HEIGHT, 0.1, 0.6)
FEEDBACK = Feedback(10.0, 2.0, 0.07)


def plan(planner, time, x, v):
    return planner.plan(walk_state(time, (x, 0.1, v, 0.0)), REST)


def test_the_timer_jumps_back_by_the_nominal_duration_however_early_the_step_is():
    timer = Timer(0.6)
    assert timer(walk_state(5.2, step=3, step_start=5.0)) == pytest.approx(0.2)
    assert timer(walk_state(5.5, step=4, step_start=5.5)) == pytest.approx(-0.1)


@pytest.mark.parametrize("error", [0.0, -0.05, 0.1, 0.4])
def test_after_the_residual_time_the_com_is_at_the_half_step(error):
    x, v = GAIT.reference(0.2)
    step, forward = plan(HybridPlanner(GAIT, FEEDBACK, None), 0.2, x, v + error)
    end, _ = follow(forward, (x, v + error), 0.2, 0.2 + step.residual_time)
    assert end == pytest.approx(GAIT.half_step, abs=1e-3)
    assert (step.law, step.landing_x) == (Law.GUARD, 2 * GAIT.half_step)


def test_a_robot_that_falls_backwards_gets_a_finite_plan_that_is_not_certified():
    step, _ = plan(HybridPlanner(GAIT, FEEDBACK, None), 0.2, -0.1, -0.5)
    assert step.residual_time == 2 * GAIT.step_duration
    assert math.isnan(step.lyapunov) and not step.certified


@pytest.mark.parametrize("error", [0.0, 0.1])
def test_the_baseline_keeps_its_switch_time_and_corrects_with_the_cop_alone(error):
    planner, (x, v) = FixedTimingPlanner(ROMEO.lateral, GAIT, 0.07), GAIT.reference(0.0)
    v += error
    for time in (0.0, 0.12, 0.24, 0.36, 0.48):
        step, forward = plan(planner, time, x, v)
        assert (step.law, time + step.residual_time) == (Law.CLOCK, pytest.approx(0.6))
        x, v = follow(forward, (x, v), time, time + 0.12)
    assert dcm(x, v) == pytest.approx(dcm(*GAIT.reference(0.6)), abs=0.005)
