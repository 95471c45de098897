"""The effect of each command on the route, from one state to the next."""

from dataclasses import replace

import numpy as np
import pytest
from builders import ROMEO, WIDTH, standing_state, walk_state
from helpers import settings

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.planning.command.request import NavigationRequest
from hlipm_controller.planning.footsteps.executor import FootstepExecutor
from hlipm_controller.planning.plans import Action
from hlipm_controller.signals import LEFT, REST, RIGHT, Intent, Mode, Order, Support

GOAL = NavigationRequest((1.0, WIDTH / 2, 0.0))
ROWS = [
    Footstep(side, 0.1 * (n + 1), WIDTH * (side == LEFT), 0, 0)
    for n, side in enumerate([LEFT, RIGHT] * 3)
]
PATH = NavigationRequest(footsteps=tuple(ROWS))
FORWARD = (0.2, 0.0, 0.0)


class Robot:
    """Stands still, and gives the executor the states that the controller would."""

    def __init__(self, chosen=ROMEO):
        self.executor = FootstepExecutor(chosen, None, None)
        self.state = standing_state(0.0)
        self.statuses = []

    def at(self, time, request=None, velocity=REST, **changes):
        self.state = replace(self.state, time=time, **{"order": Order.NONE} | changes)
        if request is not None:
            self.executor.receive(self.state, request)
        self.step, _ = self.executor.plan(self.state, velocity)
        self.statuses += [feedback.status.value for feedback in self.executor.feedback()]
        return self

    def stop(self, time, **changes):
        return self.at(time, intent=Intent.HOLD, stops=self.state.stops + 1, **changes)


@pytest.mark.parametrize("request_", [GOAL, PATH])
def test_a_repeat_changes_nothing(request_):
    once, often = Robot().at(0, request_), Robot().at(0, request_)
    for time in np.arange(0.1, 1, 0.1):
        assert often.at(time, request_).step.timer == once.at(time).step.timer
    assert often.statuses == ["walking"]


def test_a_goal_that_jitters_does_not_start_the_weight_shift_again():
    robot = Robot()
    for n in range(10):
        robot.at(n / 10, NavigationRequest((1.0, WIDTH / 2 + 0.01 * (-1) ** n, 0.0)))
        assert (robot.step.stance, robot.step.timer) == (RIGHT, pytest.approx(n / 10))


@pytest.mark.parametrize("period", [0.05, 0.2, 1.0])
@pytest.mark.parametrize("drift", [0.0, 0.01])
def test_a_stream_of_goals_does_not_undo_a_stop_until_start(period, drift):
    robot = Robot()
    for n in range(8):
        robot.at(n * period, NavigationRequest((1.0 + n * drift, 0.0, 0.0)))
        if n == 2:
            robot.stop((n + 0.5) * period)
    assert robot.statuses[-2:] == ["cancelled", "refused"] and robot.step.action == Action.STAND
    robot.at(7.5 * period, intent=Intent.MARCH).at(8 * period, GOAL)
    assert robot.statuses[-1] == "walking"


def test_a_stream_of_goals_does_not_start_the_robot_after_a_reset():
    robot = Robot().stop(0, mode=Mode.STOPPING).at(0.1, GOAL).at(1.1, GOAL)
    robot.at(1.5, mode=Mode.ACTIVE, order=Order.RESET).at(2.1, GOAL)
    assert set(robot.statuses) == {"refused"} and robot.step.action == Action.STAND


def test_after_a_stop_a_goal_needs_no_start():
    robot = Robot().at(0, GOAL).stop(0.1).at(3, GOAL)
    assert robot.statuses == ["walking", "cancelled", "walking"]
    assert robot.step.action == Action.SHIFT


def test_a_correction_moves_only_a_goal_that_is_under_way():
    moved = NavigationRequest((2.0, WIDTH / 2, 0.0), corrects=True)
    robot = Robot().at(0, GOAL).stop(0.1).at(0.2, moved)
    assert robot.statuses == ["walking", "cancelled"] and robot.step.action == Action.STAND
    robot = Robot().at(0, GOAL).at(0.1, moved)
    robot.state = walk_state(0.5, step=2, step_start=0.5)
    assert robot.at(0.5).step.distance_left == pytest.approx(2.0)
    assert robot.statuses == ["walking"]


def test_interrupted_footsteps_outlive_a_latch_and_a_reset_and_start_resumes_them():
    robot = Robot().at(0, PATH).stop(0.1, mode=Mode.STOPPING)
    robot.at(1, mode=Mode.ACTIVE, order=Order.RESET).at(3, GOAL).at(4, velocity=FORWARD)
    assert robot.statuses == ["walking", "cancelled", "refused", "refused"]
    assert robot.step.on_footholds and robot.step.action == Action.STAND
    robot.at(5, intent=Intent.MARCH)
    assert robot.statuses[-1] == "walking" and robot.step.action == Action.SHIFT


@pytest.mark.parametrize("keeps", [True, False])
def test_cmd_vel_drives_a_robot_off_level_footsteps_only_if_the_floor_is_declared_safe(keeps):
    robot = Robot(settings(planner__keep_footholds=keeps)).at(0, PATH)
    robot.at(0.1, velocity=FORWARD).at(0.2, velocity=FORWARD)
    assert robot.step.action == (Action.STAND if keeps else Action.SHIFT)
    robot.at(0.3, NavigationRequest(releases=True), FORWARD)
    assert robot.step.action == Action.SHIFT


def test_a_planner_that_starts_anew_keeps_to_the_footholds():
    robot = Robot().at(0, velocity=FORWARD, on_footholds=True, intent=Intent.MARCH)
    assert robot.step.on_footholds and robot.step.action == Action.STAND


def test_a_robot_that_was_lifted_forgets_its_footholds():
    robot = Robot().at(0, PATH).stop(0.1, mode=Mode.HANGING).at(3, mode=Mode.ACTIVE).at(4, GOAL)
    assert robot.statuses == ["walking", "cancelled", "walking"]


def test_the_distance_left_is_that_of_the_point_between_the_feet():
    assert Robot().at(0, PATH).step.distance_left == pytest.approx(0.55)


STAIRS = NavigationRequest(
    footsteps=tuple(
        Footstep(side, 0.3 * (n + 1), WIDTH * (side == LEFT), 0.05 * (n + 1), 0)
        for n, side in enumerate([LEFT, RIGHT] * 3)
    )
)
LONG_STEPS = settings(limits__step_forward=0.4, limits__step_up=0.1)


def test_an_empty_path_in_mid_climb_takes_effect_only_on_a_level_floor():
    robot = Robot(LONG_STEPS).at(0, STAIRS)
    robot.at(0.5, step=2, step_start=0.5, support=Support.SINGLE)
    robot.at(0.6, NavigationRequest(releases=True)).at(0.7, GOAL)
    assert robot.statuses == ["walking", "cancelled", "refused"] and robot.step.row == 1


def test_a_new_planner_sees_that_the_feet_are_on_two_stairs():
    robot = Robot().at(0, on_footholds=True, left_foot=(0.0, WIDTH, 0.08, 0.0))
    robot.at(1, NavigationRequest(releases=True)).at(3, GOAL)
    assert robot.statuses == ["cancelled", "refused", "refused"]


def test_a_planner_that_slept_through_two_steps_goes_on_from_the_right_row():
    robot = Robot().at(0, PATH).at(0.5, step=2, step_start=0.5, support=Support.SINGLE)
    feet = {"left_foot": ROWS[0].pose, "right_foot": ROWS[1].pose}
    middle = {"pendulum": (0.15, WIDTH / 2, 0.0, 0.0), "support": Support.STANDING}
    robot.stop(3, mode=Mode.STOPPING, step=4, **feet, **middle)
    robot.at(4, mode=Mode.ACTIVE, order=Order.RESET).at(5, intent=Intent.MARCH)
    robot.at(6, step=5, step_start=6.0, pendulum=(0.22, 0.05, 0.0, 0.0), support=Support.SINGLE)
    assert (robot.statuses[-1], robot.step.foothold) == ("walking", ROWS[2].pose)


def test_a_goal_between_two_paths_of_a_stream_does_not_undo_the_stop():
    robot = Robot().at(0, PATH).at(0.2, PATH).stop(0.3).at(0.35, GOAL).at(0.4, PATH)
    assert robot.statuses == ["walking", "cancelled", "refused", "refused"]


def test_a_lost_message_does_not_end_a_slow_stream():
    robot = Robot()
    for time in (0, 1, 2, 3, 4, 5.98, 7):
        robot.at(time, NavigationRequest((1.0 + time, 0.0, 0.0)))
        if time == 3:
            robot.stop(3.5)
    assert robot.statuses[-2:] == ["cancelled", "refused"]
