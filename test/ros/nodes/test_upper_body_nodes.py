"""The upper body over topics, and in the bag."""

import json
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Pose
from helpers import HLIPM, hlipm
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from support.processes import TIMEOUT
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from hlipm_controller.bags.run import load_run

pytestmark = pytest.mark.xdist_group("ros")
EXAMPLE = Path(__file__).parents[3] / "examples" / "carry.py"
G1 = "--robot=g1", "--realistic", "--plant=mujoco", "--scenario=stand", "--set=run.pace=0"


def test_the_example_carries_a_load_back(start):
    run = start(*HLIPM, "walk", *G1, "--duration=40", "--json")
    said = start(sys.executable, EXAMPLE).communicate(timeout=TIMEOUT)[0]
    assert float(said.split()[2]) == pytest.approx(1.5, abs=0.4)
    run.send_signal(signal.SIGINT)
    result = json.loads(run.communicate(timeout=TIMEOUT)[0])
    assert result["outcome"] == "interrupted"
    assert max(step["position_m"][0] for step in result["steps"]) > 0.5
    assert abs(result["final_com_m"][0]) < 0.25


def test_messages_move_it_or_are_refused_and_the_bag_replays_exactly(start, user, tmp_path):
    run = start(*HLIPM, "walk", *G1, "--duration=40", f"--out={tmp_path / 'run'}", "--json")
    node = user.node
    targets = node.create_publisher(JointState, "joint_targets", 1)
    trajectories = node.create_publisher(JointTrajectory, "joint_trajectory", 1)
    offsets = node.create_publisher(Pose, "body_offset", 1)
    refusals, joints = [], {}
    node.create_subscription(String, "upper_body/refusal", lambda m: refusals.append(m.data), 10)
    node.create_subscription(
        JointState, "joint_states", lambda m: joints.update(zip(m.name, m.position, strict=True)), 1
    )
    user.until(lambda: joints)

    def sends(publisher, message, done):
        user.until(done, each=lambda: publisher.publish(message))

    knee = JointState(name=["left_elbow_joint", "left_knee_joint"], position=[1.0, 1.0])
    sends(targets, knee, lambda: refusals)
    assert refusals[0].startswith('joint_targets: Joint "left_knee_joint" is in a leg')
    assert abs(joints["left_elbow_joint"]) < 0.1
    point = JointTrajectoryPoint(positions=[-0.6], time_from_start=Duration(nanosec=300_000_000))
    move = JointTrajectory(joint_names=["right_elbow_joint"], points=[point, point])
    sends(trajectories, move, lambda: "must rise" in refusals[-1])
    move.points = [point]
    trajectories.publish(move)
    elbow = JointState(name=["left_elbow_joint"], position=[0.7])
    sends(targets, elbow, lambda: joints["left_elbow_joint"] > 0.65)
    sends(offsets, Pose(position=Point(z=-0.1)), lambda: joints["left_knee_joint"] > 1.4)
    assert joints["right_elbow_joint"] == pytest.approx(-0.6, abs=0.05)

    run.send_signal(signal.SIGINT)
    run.communicate(timeout=TIMEOUT)
    bag = tmp_path / "run/bag"
    assert np.ptp(load_run(bag).states["com"][:, 2]) > 0.04
    assert hlipm("replay", bag)["max_torque_difference_nm"] == 0
