"""The status of navigation requests, from one state to the next."""

import math

import pytest
from builders import ROMEO, WIDTH, standing_state, walk_state

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.planning.command.request import GoalStatus, NavigationRequest
from hlipm_controller.planning.footsteps.executor import FootstepExecutor
from hlipm_controller.planning.plans import Action
from hlipm_controller.signals import LEFT, REST, RIGHT, Intent, Mode

GOAL = NavigationRequest((1.0, WIDTH / 2, 0.0))
STEPS = (Footstep(LEFT, 0.1, WIDTH, 0.0, 0.0), Footstep(RIGHT, 0.1, 0.0, 0.0, 0.0))


@pytest.fixture
def executor():
    return FootstepExecutor(ROMEO, None, None)


def plan(executor, state, *requests):
    """Return the step's plan, and the statuses that came with it."""
    for request in requests:
        executor.receive(state, request)
    step, _ = executor.plan(state, REST)
    return step, [feedback.status for feedback in executor.feedback()]


def test_a_goal_under_the_robot_is_reached_without_a_step(executor):
    step, statuses = plan(executor, standing_state(), NavigationRequest((0.0, WIDTH / 2, 0.0)))
    assert (step.action, statuses) == (Action.STAND, [GoalStatus.WALKING, GoalStatus.ARRIVED])


def test_a_refused_request_leaves_the_earlier_one_in_force(executor):
    invalid = NavigationRequest((math.nan, 0.0, 0.0))
    step, statuses = plan(executor, standing_state(), GOAL, invalid)
    assert (step.action, statuses) == (Action.SHIFT, [GoalStatus.WALKING, GoalStatus.REFUSED])


@pytest.mark.parametrize("change", [{"mode": Mode.STOPPING}, {"intent": Intent.HOLD, "stops": 1}])
def test_a_stop_cancels_the_goal(executor, change):
    plan(executor, standing_state(), GOAL)
    assert plan(executor, standing_state(0.11, **change))[1] == [GoalStatus.CANCELLED]


def test_footsteps_wait_until_the_robot_is_still(executor):
    swaying = standing_state(pendulum=(0.0, WIDTH / 2, 0.1, 0.0))
    assert plan(executor, swaying, NavigationRequest(None, STEPS))[0].action == Action.STAND
    step, _ = plan(executor, standing_state(1.0))
    assert (step.action, step.stance) == (Action.SHIFT, RIGHT)


def test_the_first_step_aims_at_the_first_row(executor):
    plan(executor, standing_state(), NavigationRequest(None, STEPS))
    step, _ = plan(executor, walk_state(0.5, (0.02, 0.05, 0.0, 0.0), step_start=0.5))
    assert (step.placed, step.row, step.foothold) == (True, 1, STEPS[0].pose)
    assert (step.landing_x, step.landing_y) == pytest.approx((0.1, WIDTH))
