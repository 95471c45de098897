"""The walker's goals, footsteps and latency, on the readings of a robot that stands still."""

import math

import pytest
from builders import WIDTH, sensors, standing_robot
from helpers import settings

from hlipm_controller.control.walker import Walker
from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.planning.command.request import GoalStatus, NavigationRequest
from hlipm_controller.planning.plans import Action
from hlipm_controller.signals import LEFT, PLAN_LATENCY, RIGHT

STANDING = settings(planner__gains=[10, 2], run__commands=[])


@pytest.fixture
def walker():
    walker = Walker(standing_robot()[0], STANDING)
    walker.tick(sensors(0.0))
    return walker


def next_statuses(walker, time=0.01):
    walker.tick(sensors(time))
    return [feedback.status for feedback in walker.feedback]


@pytest.mark.parametrize("side", [LEFT, RIGHT])
def test_a_goal_to_one_side_shifts_the_weight_to_the_other_foot(walker, side):
    walker.send_goal(0.0, side * 0.2, 0.1)
    assert next_statuses(walker) == [GoalStatus.WALKING]
    assert walker.requests == [NavigationRequest(goal=(0.0, side * 0.2, 0.1))]
    assert (walker.plans.step.action, walker.plans.step.stance) == (Action.SHIFT, -side)
    assert next_statuses(walker, 0.02) == walker.requests == []


@pytest.mark.parametrize("side", [LEFT, RIGHT])
def test_rows_of_floats_become_footsteps_and_the_first_rows_foot_steps_first(walker, side):
    rows = [[float(foot), 0.1, foot * WIDTH / 2, 0.0, 0.02] for foot in (side, -side)]
    walker.send_footsteps(iter(rows))
    assert next_statuses(walker) == [GoalStatus.WALKING]
    (request,) = walker.requests
    assert request.footsteps[0] == Footstep(side=side, x=0.1, y=side * WIDTH / 2, z=0.0, yaw=0.02)
    assert [type(step.side) for step in request.footsteps] == [int, int]
    assert (walker.plans.step.action, walker.plans.step.stance) == (Action.SHIFT, -side)


def test_a_goal_that_is_not_finite_and_a_row_out_of_reach_are_refused(walker):
    walker.send_goal(math.nan, 0.0, 0.0)
    walker.send_footsteps([(LEFT, 3.0, WIDTH / 2, 0.0, 0.0)])
    assert next_statuses(walker) == [GoalStatus.REFUSED] * 2
    assert walker.feedback[1].reason.startswith("row 1: ")
    assert walker.plans.step.action == Action.STAND


def test_plans_reach_the_controller_after_the_latency_of_the_nodes(walker, monkeypatch):
    first = walker.plans
    accepted = []
    monkeypatch.setattr(walker.controller, "accept", accepted.append)
    for tick in range(1, PLAN_LATENCY + 1):
        assert accepted == []
        walker.tick(sensors(tick / 1000))
    assert accepted == [first]


def test_a_velocity_that_is_passed_to_a_tick_replaces_the_commanded_one(walker):
    walker.pilot.receive_velocity(0.0, (0.1, 0.0, 0.0))
    walker.tick(sensors(0.01), (0.0, 0.0, 0.1))
    assert walker.plans.step.request == (0.0, 0.0, 0.1)
    walker.tick(sensors(0.02))
    assert walker.plans.step.request == (0.1, 0.0, 0.0)
