"""When a standing robot stays, shifts its weight, or steps."""

import pytest
from builders import OMEGA, ROMEO, WIDTH, follow, standing_state
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.planning.plans import Action
from hlipm_controller.planning.stepping.standing import (
    StandingPlanner,
    settling,
    standing_plan,
    target_for,
)
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.signals import LEFT, REST, RIGHT, Mode


@pytest.fixture
def planner():
    return StandingPlanner(ROMEO, DcmStepModel(ROMEO))


@pytest.mark.parametrize("speed", [-0.3, -0.2, 0.1, 0.2, 0.3])
def test_it_steps_only_for_a_push_that_the_cop_cannot_stop(planner, speed):
    step, forward = planner.plan(standing_state(0.0, (0.0, WIDTH / 2, speed, 0.0)), REST, False)
    stopped = follow(forward, (0.0, speed), 0.0, 3.0) == pytest.approx((0, 0), abs=1e-3)
    assert step.action == (Action.STAND if stopped else Action.STEP)
    assert stopped == (abs(speed) < 0.3)


@pytest.mark.parametrize("side", [LEFT, RIGHT])
def test_the_foot_on_the_side_of_a_fall_steps_out(planner, side):
    step, _ = planner.plan(standing_state(0.0, (0.0, WIDTH / 2, 0.0, side * 0.8)), REST, False)
    assert (step.action, step.stance) == (Action.STEP, -side)


@pytest.mark.parametrize("side", [LEFT, RIGHT])
def test_to_walk_sideways_it_shifts_to_the_other_foot_and_then_steps(planner, side):
    request = (0.0, side * 0.05, 0.0)
    step, _ = planner.plan(standing_state(1.0), request, True)
    assert (step.action, step.stance) == (Action.SHIFT, -side)
    over_the_stance_foot = (0.0, WIDTH / 2 - side * 0.1, 0.0, 0.0)
    step, _ = planner.plan(standing_state(1.3, over_the_stance_foot), request, True)
    assert (step.action, step.stance, step.timer) == (Action.STEP, -side, pytest.approx(0.3))


@pytest.mark.parametrize("mode", [Mode.WAITING, Mode.RAMPING, Mode.DAMPING, Mode.HANGING])
def test_a_robot_that_is_not_balancing_never_steps(planner, mode):
    pushed = standing_state(0.0, (0.0, WIDTH / 2, 1.0, 0.0), mode=mode)
    assert planner.plan(pushed, (0.1, 0.0, 0.0), True)[0].action == Action.STAND


def test_the_heading_lies_between_the_feet_also_across_half_a_turn(planner):
    state = standing_state(left_foot=(0.0, -WIDTH, 0.0, -3.1), right_foot=(0.0, 0.0, 0.0, 3.1))
    assert planner.plan(state, REST, False)[0].heading == pytest.approx(3.14159, abs=1e-5)


@given(st.floats(-0.1, 0.3), st.floats(0.0, 0.2))
def test_the_target_for_a_cop_makes_the_plan_give_that_cop(dcm, cop):
    plan = standing_plan(standing_state(), target_for(dcm, cop), 0.2, 0.05, OMEGA)
    assert plan.sample(0.1, 0.05, OMEGA * (dcm - 0.05), OMEGA)[0] == pytest.approx(cop, abs=1e-9)


def test_only_a_robot_that_has_just_stopped_is_settling():
    gentle = settings(adaptation__gentle_stop="always")
    assert settling(gentle, standing_state(0.5, step=4), OMEGA)
    assert not settling(gentle, standing_state(2.0, step=4), OMEGA)
    assert not settling(gentle, standing_state(0.5, step=0), OMEGA)
    assert not settling(ROMEO, standing_state(0.5, step=4), OMEGA)
