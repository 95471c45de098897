"""Goals and footsteps through the five nodes."""

import cmath
import json
import math
import signal

import pytest
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist, Vector3
from helpers import HLIPM, hlipm
from nav_msgs.msg import Odometry, Path
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float64, String
from support.processes import TIMEOUT

from hlipm_controller.ros.bringup.launch_arguments import arguments, settings_from_arguments

pytestmark = pytest.mark.xdist_group("ros")


def pose(x, y, yaw=0.0, frame="odom"):
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.position.x, message.pose.position.y = x, y
    message.pose.orientation.z, message.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def test_the_launch_file_takes_a_goal_and_footsteps():
    given = {name: default for name, (default, _) in arguments(False).items()} | {"robot": "g1"}
    assert settings_from_arguments(given | {"goal": "1,-2,0.5"}, False).run.goal == (1, -2, 0.5)
    steps = settings_from_arguments(given | {"footsteps": "stairs"}, False).run.footsteps
    assert steps[5:10] == (-1, 0.56, -0.09, 0.15, 0)


def test_a_user_sends_footsteps_and_goals_and_the_bag_replays_exactly(tmp_path, start, user):
    words = ["--scenario=stand", "--plant=mujoco", "--set=plant.sensor_noise=1"]
    process = start(*HLIPM, "walk", *words, "--json", "--out", tmp_path)
    node, told, seen = user.node, [], []
    node.create_subscription(String, "route/status", lambda m: told.append(json.loads(m.data)), 10)
    node.create_subscription(Odometry, "ground_truth/odom", seen.append, 1)
    distances, footprints = [], []
    node.create_subscription(Float64, "route/distance_remaining", distances.append, 100)
    node.create_subscription(Odometry, "odom/base_footprint", footprints.append, 1)
    goals, paths, speeds = (
        node.create_publisher(kind, name, 1)
        for kind, name in ((PoseStamped, "goal_pose"), (Path, "footsteps"), (Twist, "cmd_vel"))
    )
    user.until(lambda: len(seen) > 10 and all(p.get_subscription_count() for p in (goals, paths)))

    def answer(publisher, message, status):
        told.clear()
        publisher.publish(message)
        user.until(lambda: told and told[-1]["status"] == status)
        return told[-1]["reason"]

    assert '"map" is not known' in answer(goals, pose(1.0, 0.0, frame="map"), "refused")
    far = Path(poses=[pose(0.1, -0.11), pose(0.9, 0.11)])
    assert "row 2: it is 0.800 m ahead" in answer(paths, far, "refused")
    answer(paths, Path(poses=[pose(0.1, -0.11), pose(0.1, 0.11)]), "arrived")
    user.until(lambda: distances and distances[-1].data == 0)
    answer(goals, pose(3.0, 0.0, frame="left_sole"), "walking")
    user.until(lambda: 2.5 < distances[-1].data < 3.1)
    back = Twist(linear=Vector3(x=-0.02))
    user.until(lambda: told[-1]["status"] == "cancelled", each=lambda: speeds.publish(back))
    assert user.call("stop").success
    # Sooner, the next goal could be taken for part of a stream that the stop has blocked.
    later = seen[-1].header.stamp.sec + 5
    user.until(lambda: seen[-1].header.stamp.sec >= later)
    answer(goals, pose(0.2, 0.02, 0.05), "arrived")
    user.hears("longitudinal_planner: arrived")
    user.until(lambda: footprints and footprints[-1].twist.twist == Twist())
    assert footprints[-1].child_frame_id == "base_footprint"

    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate(timeout=TIMEOUT)[0])
    assert [step["foot"] for step in result["steps"][:2]] == ["right", "left"]
    assert result["steps"][0]["position_m"] == pytest.approx([0.1, -0.11], abs=0.015)
    assert result["final_com_m"][:2] == pytest.approx([0.2, 0.02], abs=0.04)
    assert result["route"]["status"] == "arrived"
    assert hlipm("replay", tmp_path)["max_torque_difference_nm"] == 0


def test_tf_is_heard_and_a_goal_in_map_is_reached_though_the_localisation_jumps(start, user):
    kind = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs has no wheel").TFMessage
    words = ["--robot=g1", "--scenario=stand", "--plant=mujoco", "--set=plant.sensor_noise=1"]
    process = start(*HLIPM, "walk", *words, "--json")
    node, told, seen, edges = user.node, [], [], set()

    def hear(message):
        edges.update((edge.header.frame_id, edge.child_frame_id) for edge in message.transforms)

    kept = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node.create_subscription(kind, "/tf", hear, 10)
    node.create_subscription(kind, "/tf_static", hear, kept)
    node.create_subscription(String, "route/status", lambda m: told.append(json.loads(m.data)), 10)
    node.create_subscription(Odometry, "ground_truth/odom", seen.append, 1)
    transforms = node.create_publisher(kind, "/tf", 10)
    goals = node.create_publisher(PoseStamped, "goal_pose", 1)
    ours = {("odom", "pelvis"), ("pelvis", "base_footprint"), ("odom", "step"), ("odom", "world")}
    user.until(lambda: edges >= ours and seen and goals.get_subscription_count())

    def localise():
        x, y, yaw = (1.0, 2.0, 0.5) if seen[-1].pose.pose.position.x < 0.7 else (1.2, 1.8, 0.6)
        edge = TransformStamped(child_frame_id="odom")
        edge.header.frame_id = "map"
        edge.transform.translation = Vector3(x=x, y=y)
        edge.transform.rotation = pose(0.0, 0.0, yaw).pose.orientation
        transforms.publish(kind(transforms=[edge]))

    goals.publish(pose(2.8, 3.0, 1.0, frame="map"))
    user.until(lambda: len(told) > 1, each=localise)
    assert [one["status"] for one in told] == ["walking", "arrived"]
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate(timeout=TIMEOUT)[0])
    in_map = 1.2 + 1.8j + cmath.rect(1, 0.6) * complex(*result["final_com_m"][:2])
    miss, turn = abs(in_map - (2.8 + 3j)), abs(result["final_yaw_rad"] + 0.6 - 1.0)
    print(f"The goal is missed by {miss:.4f} m and {turn:.4f} rad.")
    assert max(miss, turn) < 0.05
