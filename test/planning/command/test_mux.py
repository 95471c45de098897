"""Which source of commands is in charge."""

import math

import pytest
from helpers import settings

from hlipm_controller.planning.command.mux import CommandMux
from hlipm_controller.planning.command.request import (
    GoalStatus,
    NavigationFeedback,
    NavigationRequest,
)
from hlipm_controller.signals import REST

GOAL = NavigationRequest((1.0, 0.0, 0.0))
FORWARD = (0.1, 0.0, 0.0)


def test_the_rows_of_a_scenario_apply_in_the_order_of_their_times():
    mux = CommandMux(settings(run__commands=[2, 0.2, 0, 0, 1, 0.1, 0, 0]))
    assert [mux.velocity(time)[0] for time in (0.5, 1.5, 2.5)] == [0, 0.1, 0.2]


def test_a_goal_stops_the_commanded_velocity_and_is_delivered_once():
    mux = CommandMux(settings(run__commands=[0, *FORWARD]))
    mux.send(GOAL)
    assert mux.velocity(1.0) == REST
    assert [mux.take_requests(1.0), mux.take_requests(1.01)] == [[GOAL], []]


def test_a_stream_of_velocities_cancels_a_goal_once():
    mux = CommandMux(settings())
    mux.send(GOAL)
    for time in (1.0, 1.1, 1.2):
        mux.receive_velocity(time, FORWARD)
    assert [request.cancels for request in mux.take_requests(1.2)] == [False, True]
    assert mux.velocity(1.2) == FORWARD


def test_a_scenarios_goal_replaces_its_early_commands_and_a_later_one_cancels_it():
    mux = CommandMux(settings(run__goal=[1, 0, 0], run__commands=[0, 0.2, 0, 0, 3, *FORWARD]))
    requests = [mux.take_requests(time) for time in (0.4, 0.5, 2.9, 3.0)]
    assert requests == [[], [GOAL], [], [NavigationRequest(releases=True)]]
    assert [mux.velocity(1.0), mux.velocity(3.0)] == [REST, FORWARD]


def test_a_velocity_from_before_the_clock_went_back_is_a_stop():
    mux = CommandMux(settings())
    mux.receive_velocity(5.0, FORWARD)
    assert mux.velocity(1.0) == REST


def test_a_stale_or_nan_command_is_a_stop_and_the_script_does_not_come_back():
    mux = CommandMux(settings(run__commands=[1, 0.2, 0, 0]))
    assert [mux.velocity(0.99), mux.velocity(1.0)] == [(0, 0, 0), (0.2, 0, 0)]
    mux.receive_velocity(2.0, (0.1, 0.0, 0.0))
    assert [mux.velocity(2.5), mux.velocity(2.51)] == [(0.1, 0, 0), (0, 0, 0)]
    mux.receive_velocity(3.0, (0.1, math.nan, 0.0))
    assert mux.velocity(3.0) == (0, 0, 0)
    assert CommandMux(settings(run__hardware=True)).velocity(5.0) == (0, 0, 0)


@pytest.mark.parametrize(("status", "velocity"), [("refused", FORWARD), ("walking", REST)])
def test_only_an_accepted_goal_overrides_the_joystick(status, velocity):
    mux = CommandMux(settings())
    mux.receive_velocity(1.0, FORWARD)
    mux.send(GOAL)
    mux.receive_feedback([NavigationFeedback(1.0, GoalStatus(status))])
    assert mux.velocity(1.1) == velocity
