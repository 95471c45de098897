"""Goals and footsteps through the five nodes."""

import json
import math
import signal

import pytest
from geometry_msgs.msg import PoseStamped, Twist
from helpers import HLIPM, hlipm
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import String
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
    answer(goals, pose(3.0, 0.0), "walking")
    user.until(lambda: told[-1]["status"] == "cancelled", each=lambda: speeds.publish(Twist()))
    count = len(seen)
    user.until(lambda: len(seen) > count + 10)  # for the last cmd_vel to arrive
    answer(goals, pose(0.2, 0.02, 0.05), "arrived")
    user.hears("longitudinal_planner: arrived")
    assert user.call("stop").success
    count = len(seen)
    user.until(lambda: len(seen) > count + 3)
    assert "Call start" in answer(goals, pose(1.0, 0.0, frame="base_footprint"), "refused")

    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate(timeout=TIMEOUT)[0])
    assert [step["foot"] for step in result["steps"][:2]] == ["right", "left"]
    assert result["steps"][0]["position_m"] == pytest.approx([0.1, -0.11], abs=0.015)
    assert result["final_com_m"][:2] == pytest.approx([0.2, 0.02], abs=0.04)
    assert result["route"]["status"] == "arrived"
    assert hlipm("replay", tmp_path)["max_torque_difference_nm"] == 0
