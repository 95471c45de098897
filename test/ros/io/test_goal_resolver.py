"""Goals and footsteps in other frames than odom, with no middleware."""

import math

import numpy as np
import pytest
from builders import ROMEO, WIDTH, standing_robot, standing_state
from helpers import settings

from hlipm_controller.bags.recording import BagRecorder
from hlipm_controller.bags.replay import replay
from hlipm_controller.bags.run import load_run
from hlipm_controller.planning.command.request import (
    GoalStatus,
    NavigationFeedback,
    NavigationRequest,
)
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.io.frame_locator import FrameLocator
from hlipm_controller.ros.io.goal_resolver import FRAME_TIMEOUT, GoalResolver, RouteMessage
from hlipm_controller.signals import Intent
from hlipm_controller.simulation.direct import walk
from hlipm_controller.wire.frames import encode_transforms
from hlipm_controller.wire.transform_buffer import TransformBuffer

QUARTER = math.pi / 2


def pose(x, y, yaw=0.0, z=0.0):
    return x, y, z, 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)


def goal(frame, *place):
    return RouteMessage(True, ((frame, pose(*place)),))


class Bench:
    """A resolver whose wall clock is the robot's, and a planner that responds as it is told."""

    def __init__(self, chosen=ROMEO, tf=True):
        robot, self.q, _ = standing_robot()
        self.buffer = TransformBuffer()
        locator = FrameLocator(self.buffer if tf else None, lambda _: self.q)
        locator.describe(robot)
        self.time = 0.0
        self.resolver = GoalResolver(chosen, locator, lambda: self.time)
        self.refusals = []

    def publish(self, parent, child, *place):
        self.buffer.add(encode_transforms(0.0, [(parent, child, pose(*place))]))

    def step(self, message=None, status=None, pause=0.2, **changes):
        self.time += pause
        state = standing_state(self.time, **changes)
        if message:
            self.resolver.receive(state, message)
        requests, refusals = self.resolver.take(state)
        self.refusals += [one.reason for one in refusals]
        self.resolver.follow([NavigationFeedback(self.time, status)] if status else [])
        return requests


@pytest.fixture
def bench():
    return Bench()


def test_a_goal_goes_through_the_common_ancestor_of_its_frame_and_odom(bench):
    bench.publish("world", "map", 10, 0)
    bench.publish("map", "odom", 1, 0, QUARTER)
    bench.publish("world", "table", 11, 3, math.pi)
    assert bench.step(goal("/table", 1, 0))[0].goal == pytest.approx((3, 1, QUARTER))
    assert bench.step(goal("world", 11, 2))[0].goal == pytest.approx((2, 0, -QUARTER))


def test_odom_world_and_the_robots_frames_need_no_tf():
    bench = Bench(tf=False)
    for frame, y in (("odom", 0), ("world", 0), ("base_footprint", 1), ("left_sole", 1)):
        found = bench.step(goal(frame, 1, 0, 0.5))[0].goal
        assert found == pytest.approx((1, y * WIDTH / 2, 0.5), abs=1e-6)
    bench.q = np.r_[pose(5, 6, QUARTER), bench.q[7:]]
    assert bench.step(goal("base_link", 1, 0))[0].goal == pytest.approx((5, 7, QUARTER))
    assert not bench.step(goal("map", 1, 0))
    assert not bench.step(goal("left_sol", 1, 0))
    assert "needs tf2_msgs" in bench.refusals[0]
    assert 'Did you mean "left_sole"?' in bench.refusals[1]


def test_a_link_waits_for_the_joints_that_lead_to_it(bench):
    bench.q = np.r_[bench.q[:7], bench.q[7:] * math.nan]
    assert bench.step(goal("base_link", 1, 0))
    assert not bench.step(goal("left_sole", 1, 0))
    assert not bench.step(pause=FRAME_TIMEOUT + 0.1)
    assert "joint_states is silent" in bench.refusals[0]


def test_a_goal_in_map_follows_noticeable_corrections_while_it_is_under_way(bench):
    bench.publish("map", "odom", 0, 0)
    bench.step(goal("map", 3, 0), GoalStatus.WALKING)
    bench.publish("map", "odom", 0.01, 0)
    assert not bench.step()
    bench.publish("map", "odom", 1e6, 0)
    assert not bench.step()
    bench.step(goal("odom", 1e6, 0), GoalStatus.REFUSED)
    bench.publish("map", "odom", 0.5, 0)
    assert bench.step() == [NavigationRequest((2.5, 0, 0), corrects=True)]
    assert not bench.step(status=GoalStatus.ARRIVED)
    bench.publish("map", "odom", 1, 0)
    assert not bench.step()


def test_a_noisy_localisation_stops_correcting_a_robot_that_is_at_its_goal(bench):
    bench.publish("map", "odom", 0, 0)
    bench.step(goal("map", 0, 0), GoalStatus.WALKING)
    counts = []
    for index in range(30):
        bench.publish("map", "odom", 0.02 * (-1) ** index, 0)
        counts.append(len(bench.step()))
    assert counts[0] == 1
    assert not any(counts[10:])


def test_footsteps_and_goals_on_the_robot_are_converted_once(bench):
    bench.publish("map", "odom", 0, 0, 0, -0.1)
    bench.publish("base_link", "camera", 0.1, 0)
    path = RouteMessage(False, (("map", pose(0.2, 0.1)),))
    assert bench.step(path, GoalStatus.WALKING)[0].footsteps == ((0, 0.2, 0.1, 0.1, 0),)
    bench.publish("map", "odom", 1, 0)
    assert not bench.step()
    assert bench.step(goal("camera", 1, 0), GoalStatus.WALKING)
    bench.q = np.r_[pose(5, 6), bench.q[7:]]
    assert not bench.step()


@pytest.mark.parametrize("frame", ["map", "base_footprint"])
def test_a_repetition_gives_the_first_request_until_the_stream_pauses(bench, frame):
    bench.publish("map", "odom", 0, 0)
    first = bench.step(goal(frame, 1, 0))
    bench.publish("map", "odom", -1, 0)
    moved = {"left_foot": (1, WIDTH, 0, 0), "right_foot": (1, 0, 0, 0)}
    for _ in range(4):
        assert bench.step(goal(frame, 1, 0), pause=1.0, **moved) == first
    assert bench.step(goal(frame, 1, 0), pause=5.0, **moved)[0].goal[0] == 2


def test_a_repeated_goal_that_is_accepted_again_is_corrected_again(bench):
    bench.publish("map", "odom", 0, 0)
    first = bench.step(goal("map", 3, 0), GoalStatus.WALKING)
    bench.publish("map", "odom", 1, 0)
    correction = bench.step(status=GoalStatus.CANCELLED)
    assert bench.step(goal("map", 3, 0), GoalStatus.WALKING) == first
    assert bench.step(pause=0.01) == correction != []


def test_a_message_waits_for_its_frame_and_a_stream_is_refused_once(bench):
    assert not bench.step(goal("map", 1, 0))
    bench.publish("map", "odom", 0, 0)
    assert bench.step(pause=FRAME_TIMEOUT / 2) == [NavigationRequest((1, 0, 0))]
    for _ in range(40):
        assert not bench.step(goal("mapp", 1, 0))
    (reason,) = bench.refusals
    assert "Start the node that publishes it" in reason
    assert 'Did you mean "map"?' in reason


def test_a_stream_that_waited_for_its_frame_at_a_stop_needs_start(bench):
    bench.step(goal("map", 1, 0))
    bench.step(stops=1)
    bench.publish("map", "odom", 0, 0)
    assert not bench.step(goal("map", 1, 0), stops=1)
    assert "Call start" in bench.refusals[0]
    assert bench.step(goal("map", 1, 0), stops=1, intent=Intent.MARCH)


def test_a_velocity_drops_a_message_that_waits(bench):
    bench.step(goal("map", 1, 0))
    assert bench.resolver.drop_waiting(standing_state())
    bench.publish("map", "odom", 0, 0)
    assert not bench.step()


def test_an_empty_path_releases_the_footholds(bench):
    assert bench.step(RouteMessage(False, ())) == [NavigationRequest(releases=True)]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (("odom", pose(math.inf, 0)), "row 2: its position is not finite"),
        (("odom", (0.0,) * 7), "row 2: its orientation is no unit quaternion"),
        (("", pose(0, 0)), "row 2: it names no frame"),
    ],
)
def test_an_invalid_row_is_refused_at_once(bench, row, reason):
    assert not bench.step(RouteMessage(False, (("odom", pose(0, 0)), row)))
    assert bench.refusals[0].startswith(reason)


def test_g1_reaches_a_repeated_goal_in_a_map_that_jumps_and_the_bag_replays(tmp_path):
    chosen = settings("stand", "g1", plant__kind="mujoco", run__duration=12)
    bench = Bench(chosen)
    bench.publish("map", "odom", 2, 1, QUARTER)
    statuses = []

    def drive(frame):
        if frame.simulator.tick == 1000:
            bench.publish("map", "odom", 2.15, 1.1, QUARTER)
        if frame.state is None:
            return
        bench.resolver.follow(frame.walker.feedback)
        statuses.extend(one.status for one in frame.walker.feedback)
        if GoalStatus.ARRIVED in statuses:
            raise KeyboardInterrupt
        if frame.time >= bench.time:
            bench.time += 0.2
            bench.resolver.receive(frame.state, goal("map", 2, 1.5, QUARTER))
        for request in bench.resolver.take(frame.state)[0]:
            frame.walker.pilot.send(request)

    recorder = BagRecorder(tmp_path / "bag", Robot(chosen), chosen)
    summary = walk(chosen, [recorder, drive])
    recorder.close(summary)
    assert statuses == [GoalStatus.WALKING, GoalStatus.ARRIVED]
    assert math.dist(summary["final_com_m"][:2], (0.4, 0.15)) < 0.05
    run = load_run(tmp_path / "bag", exact=True)
    assert replay(run, run.settings, lambda _: None)["max_torque_difference_nm"] == 0
