"""The five nodes as real processes."""

import json
import os
import re
import shutil
import signal
import socket
import sys
from pathlib import Path

import psutil
import pytest
from geometry_msgs.msg import Twist
from helpers import HLIPM, hlipm
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import DescribeParameters, GetParameters
from support.processes import TIMEOUT, node

pytestmark = pytest.mark.xdist_group("ros")


def follow(user, topic="ground_truth/odom"):
    seen = []
    user.node.create_subscription(Odometry, topic, seen.append, 1)
    return seen


def test_nodes_under_load_and_the_direct_loop_walk_the_same_and_replay(tmp_path, start):
    words = ["walk", "--duration=1.6", "--push=1,6,3", "--set=plant.sensor_noise=1"]
    words += ["--set=plant.dropouts=[0.5,0.006]", "--set=plant.added_mass=1"]
    direct = hlipm(*words, "--direct")
    start(sys.executable, "-c", "while True: pass")
    nodes = hlipm(*words, "--out", tmp_path)
    assert len(direct["steps"]) >= 2
    for key in ("steps", "final_com_m", "max_torque_ratio", "outcome", "sim_time_s"):
        assert nodes[key] == direct[key]
    assert json.loads((tmp_path / "summary.json").read_text()) == nodes
    assert (tmp_path / "report.html").exists()
    assert hlipm("analyze", tmp_path / "bag", "--out", tmp_path).items() >= nodes.items()
    assert hlipm("replay", tmp_path / "bag")["max_torque_difference_nm"] < 1e-6
    assert "holds a run already" in hlipm(*words, "--out", tmp_path, code=2)


def test_a_fall_ends_the_run_with_its_reason_on_the_ideal_plant():
    words = ["--scenario=paper", "--plant=ideal", "--planner=fixed", "--set=initial.timer=0.3"]
    result = hlipm("walk", *words, code=1)
    assert result["outcome"] == "fell"
    assert result["sim_time_s"] < 2


def test_a_user_drives_it_and_ctrl_c_leaves_nothing_but_a_bag(tmp_path, start, user):
    process = start(
        *HLIPM, "walk", "--scenario=stand", "--plant=mujoco", "--json", "--out", tmp_path
    )
    seen, commands = follow(user), user.node.create_publisher(Twist, "cmd_vel", 1)
    user.until(lambda: seen)
    assert "another simulator" in hlipm("walk", code=2)
    threads = Path(f"/proc/{node(process, 'longitudinal_planner').pid}/task").glob("*/comm")
    named = [path.read_text() for path in threads]
    assert named and not any(name.startswith("dds.tls") for name in named)  # see fastdds.xml
    names = ["gait.com_height", "plant.kind"]
    height, plant = user.call("swing_foot/get_parameters", GetParameters, names=names).values
    assert 0.6 < height.double_value < 0.75
    assert plant.string_value == "mujoco"
    described = user.call("simulator/describe_parameters", DescribeParameters, names=names[:1])
    assert described.descriptors[0].floating_point_range[0].to_value == 2.0

    back = Twist()
    back.linear.x = -0.1
    origin = seen[0].pose.pose.position.x
    user.until(
        lambda: seen[-1].pose.pose.position.x < origin - 0.06, each=lambda: commands.publish(back)
    )
    assert user.call("emergency_stop").success
    user.hears("tsid_controller: emergency_stop")
    assert not user.call("start").success

    children = process.children()
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=TIMEOUT)
    assert (process.returncode, json.loads(out)["outcome"]) == (1, "stopped")
    assert "Traceback" not in err
    assert not psutil.wait_procs(children, 0)[1]
    assert hlipm("analyze", tmp_path, "--out", tmp_path)["steps"] == json.loads(out)["steps"]
    assert hlipm("replay", tmp_path)["first_difference_s"] is None


@pytest.mark.parametrize("name", ["lateral_mpc", "simulator"])
def test_a_killed_node_ends_the_run_with_one_line(tmp_path, start, user, name):
    process = start(*HLIPM, "walk", "--json", "--out", tmp_path)
    seen = follow(user)
    user.until(lambda: len(seen) > 20)
    children = process.children()
    node(process, name).kill()
    out, err = process.communicate(timeout=TIMEOUT)
    assert (process.returncode, json.loads(out)["outcome"]) == (1, "interrupted")
    assert f"the node {name} was killed by SIGKILL" in err
    assert "Traceback" not in err
    assert not psutil.wait_procs(children, 0)[1]
    assert hlipm("analyze", tmp_path, "--out", tmp_path)["sim_time_s"] > 0.1


def test_the_view_says_where_it_is_served_and_keeps_off_stdout(start):
    process = start(*HLIPM, "walk", "--view", "--duration=20", "--json")
    line = next(line for line in process.stderr if "http" in line)
    with socket.create_connection(("127.0.0.1", int(re.search(r"0\.1:(\d+)", line)[1])), 10):
        process.send_signal(signal.SIGINT)
    assert json.loads(process.communicate(timeout=TIMEOUT)[0])["outcome"] == "interrupted"


def test_a_node_refuses_a_mistyped_parameter_with_the_nearest_name(start):
    module = "hlipm_controller.ros.nodes.swing_foot"
    process = start(sys.executable, "-m", module, "--ros-args", "-p", "gait.step_hight:=1")
    assert 'Did you mean "gait.step_height"' in process.communicate(timeout=TIMEOUT)[1]
    assert process.returncode == 2


@pytest.mark.skipif(not shutil.which("ros2"), reason="needs ROS 2, with this package built")
def test_ros2_launch_walks_the_robot(tmp_path, start):
    pytest.importorskip("launch_ros")
    words = ["hlipm_controller", "walk.launch.py", "duration:=1.5", f"out:={tmp_path}"]
    process = start("ros2", "launch", *words)
    log = "".join(process.communicate(timeout=120))
    assert "Traceback" not in log
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["outcome"], len(summary["steps"]) > 0) == ("completed", True)
    assert sorted(os.listdir(tmp_path)) == ["bag", "report.html", "summary.json"]
