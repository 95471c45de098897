"""When a standing robot stays, shifts its weight, or steps."""

import numpy as np
import pytest
from builders import OMEGA, ROMEO, WIDTH, follow, standing_state
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from hlipm_controller.planning.plans import Action
from hlipm_controller.planning.stepping.standing import (
    StandingPlanner,
    resting_cop,
    settling,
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


def support_polygon(model, other):
    corners = [complex(x * model.cop_x, y * model.cop_y) for x in (-1, 1) for y in (-1, 1)]
    return ConvexHull([(p.real, p.imag) for foot in (0, other) for p in np.add(corners, foot)])


def outside(polygon, point):
    return (polygon.equations @ (point.real, point.imag, 1)).max()


@given(st.floats(-0.4, 0.4), st.floats(-0.5, 0.5), st.floats(-0.2, 0.4), st.booleans())
def test_the_resting_cop_lies_in_the_support_polygon(ahead, x, y, gently):
    model, other = DcmStepModel(ROMEO), complex(ahead, WIDTH)
    cop = resting_cop(model, complex(x, y), other, gently)
    assert outside(support_polygon(model, other), cop) < 1e-5


@given(st.floats(-0.4, 0.4), st.floats(0.1, 0.9), st.floats(-0.7, 0.7))
def test_with_one_foot_ahead_the_dcm_still_returns_to_the_middle(ahead, fraction, aside):
    model, other = DcmStepModel(ROMEO), complex(ahead, WIDTH)
    dcm = fraction * other + aside * complex(model.cop_x, -np.sign(ahead) * model.cop_y)
    for _ in range(400):
        dcm += 0.01 * OMEGA * (dcm - resting_cop(model, dcm, other, False))
    assert dcm == pytest.approx(other / 2, abs=1e-3)


def test_only_a_robot_that_has_just_stopped_is_settling():
    gentle = settings(adaptation__gentle_stop="always")
    assert settling(gentle, standing_state(0.5, step=4), OMEGA)
    assert not settling(gentle, standing_state(2.0, step=4), OMEGA)
    assert not settling(gentle, standing_state(0.5, step=0), OMEGA)
    assert not settling(ROMEO, standing_state(0.5, step=4), OMEGA)
