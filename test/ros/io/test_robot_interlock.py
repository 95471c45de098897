"""No command of a simulation or a playback reaches a robot, on another host or on this one."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import HLIPM, hlipm, settings
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from support.processes import SUPPORT, TIMEOUT, node, until

from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.bringup import graph, localhost
from hlipm_controller.settings.parameters import write_parameters
from hlipm_controller.simulation.simulator import Simulator
from hlipm_controller.wire import layout
from hlipm_controller.wire.messages import Encoder

pytestmark = pytest.mark.xdist_group("ros")
ROBOT = Robot(settings())
CONTROLLER = [sys.executable, "-m", "hlipm_controller.ros.nodes.tsid_controller", "--ros-args"]
HERE, THERE = "192.0.2.1", "192.0.2.2"  # they exist only in the test's own namespaces
PROFILE = f"""<profiles xmlns="http://www.eprosima.com">
<participant profile_name="mine" is_default_profile="true"><rtps><builtin><initialPeersList>
<locator><udpv4><address>{THERE}</address></udpv4></locator>
<locator><udpv4><address>239.255.0.1</address></udpv4></locator>
</initialPeersList></builtin></rtps></participant></profiles>"""


@pytest.fixture
def standing(tmp_path):
    """The sensor messages of a standing robot, for `peer.py`."""
    raws = Encoder(ROBOT).sensors(Simulator(ROBOT, settings()).sense())
    texts = {topic.name: raw.hex() for topic, raw in zip(layout.SENSOR_TOPICS, raws, strict=True)}
    (tmp_path / "standing.json").write_text(json.dumps(dict(reversed(texts.items()))))
    return f"--play={tmp_path / 'standing.json'}"


@pytest.fixture
def playback(tmp_path):
    """The words that start the torque controller alone, as `ros2 run` does."""
    write_parameters(settings(run__playback=True), tmp_path / "playback.yaml")
    return [*CONTROLLER, "--params-file", tmp_path / "playback.yaml"]


@pytest.fixture
def hosts(start, tmp_path):
    """The words that run a command on each of two hosts, which do all to find each other."""
    probe = "unshare -rn ip link add eth0 type veth peer name eth1"
    if not shutil.which("nsenter") or subprocess.run(probe, shell=True, check=False).returncode:
        pytest.skip("cannot make network namespaces")

    def host(*words):
        holder = start(*words, "sh", "-c", "echo; exec sleep 600")
        holder.stdout.readline()
        return holder.pid, ["nsenter", f"-t{holder.pid}", "-U", "-n", "--preserve-credentials"]

    _, here = host("unshare", "-rn")
    pid, there = host(*here, "unshare", "-n")
    link = f"ip link add eth0 type veth peer name eth0 netns {pid}"
    subprocess.run([*here, *link.split()], check=True)
    for words, address in ((here, HERE), (there, THERE)):
        script = f"ip link set lo up && ip addr add {address}/24 dev eth0 && ip link set eth0 up"
        subprocess.run(
            [*words, "sh", "-c", f"{script} && ip route add default dev eth0"], check=True
        )
    (tmp_path / "DEFAULT_FASTDDS_PROFILES.xml").write_text(PROFILE)
    (tmp_path / "mine.xml").write_text(PROFILE.replace("mine", "also_mine"))
    subnet = ["env", "-C", tmp_path, "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET"]
    mine = f"FASTDDS_DEFAULT_PROFILES_FILE={tmp_path / 'mine.xml'}"
    theirs = f"FASTDDS_DEFAULT_PROFILES_FILE={SUPPORT / 'other_host.xml'}"
    return (
        [*here, *subnet, f"ROS_STATIC_PEERS={THERE}", mine],
        [*there, *subnet, "SKIP_DEFAULT_XML_FILE=1", f"ROS_STATIC_PEERS={HERE}", theirs],
    )


@pytest.mark.parametrize("scope", ["host", "subnet"])
@pytest.mark.parametrize("kind", ["simulation", "playback"])
def test_another_host_hears_commands_only_if_asked_for(
    start, peer, hosts, standing, playback, kind, scope
):
    here, there = hosts
    near, far = peer("--listen", within=here), peer("--listen", within=there)
    # A discovery server would replace all other discovery, also that of the test's listener.
    server = [f"ROS_DISCOVERY_SERVER={THERE}"] * (scope == "host")
    if kind == "simulation":
        words = ["walk", "--scenario=stand", "--set=run.pace=0.1", f"--set=ros.discovery={scope}"]
        start(*here, *server, *HLIPM, *words)
    else:  # a node alone, with nobody to set its variables
        peer(standing, within=here)
        start(*here, *server, *playback, "-p", f"ros.discovery:={scope}")
    until(lambda: len(near) > 50)
    if scope == "subnet":
        until(lambda: far)
    else:
        # At most 100 commands come each second, and every participant announces itself within 3 s.
        until(lambda: len(near) > 50 + 300)
        assert not far
    assert {entry["mark"] for entry in near + far} == {layout.MARK}


def test_a_robot_that_joins_a_simulation_ends_it_with_the_reason(start, user, tmp_path):
    words = ["walk", "--scenario=stand", "--set=run.pace=0.2", "--json", "--out", tmp_path]
    process, seen = start(*HLIPM, *words), []
    user.node.create_subscription(Odometry, "ground_truth/odom", seen.append, 1)
    user.until(lambda: len(seen) > 3)
    # The simulation waits for each command, so it must notice the robot without advancing.
    controller = node(process, "tsid_controller")
    controller.suspend()
    user.node.create_publisher(JointState, "joint_states", 1)
    user.until((tmp_path / "summary.json").exists)
    with contextlib.suppress(psutil.NoSuchProcess):
        controller.resume()
    result = json.loads(process.communicate(timeout=TIMEOUT)[0])
    assert (process.returncode, result["outcome"]) == (1, "interrupted")
    assert "publishes /joint_states too" in result["reason"]


@pytest.mark.parametrize(
    ("flags", "sign", "robot_first"),
    [
        ("--listen", "also listens for commands", True),
        ("--listen", "also listens for commands", False),
        ("--now", "present time", False),
    ],
)
def test_a_playback_sends_a_live_robot_nothing(
    start, user, peer, standing, playback, flags, sign, robot_first
):
    if not robot_first:
        process = start(*playback)
    heard = peer("--listen")
    if not robot_first:
        # Its status repeats each second, so the wait that follows a new listener is then over.
        user.until(lambda: sum("tsid_controller" in line for line in user.heard) >= 2)
    robot = peer(standing, flags)
    if robot_first:
        process = start(*playback)
    said = process.communicate(timeout=TIMEOUT)[1]
    assert (process.returncode, sign in said) == (2, True), said
    assert heard + robot == []


def test_unnamed_efforts_are_marked_too(start, peer, standing, playback):
    heard = peer("--listen")
    peer(standing)
    start(*playback, "-p", f"ros.command_joints:={json.dumps(ROBOT.joint_names)}")
    until(lambda: any("label" in entry for entry in heard))
    assert next(entry for entry in heard if "label" in entry)["label"] == [layout.MARK]


@pytest.mark.parametrize("version", [3, 7, 9])
def test_each_distribution_gets_the_variables_that_it_reads(monkeypatch, version):
    """Humble, Jazzy and Kilted. Cyclone refuses an interface that is named twice."""
    monkeypatch.setattr(localhost, "_rclpy_version", lambda: version)
    variables = graph.environment(settings(run__playback=True))
    assert variables["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert (variables.get("ROS_LOCALHOST_ONLY") == "1") == (version == 3)
    assert ("127.0.0.1" in variables["CYCLONEDDS_URI"]) == (version > 3)
    profile = variables[f"{'FASTDDS' if version == 9 else 'FASTRTPS'}_DEFAULT_PROFILES_FILE"]
    assert "FILTER_DIFFERENT_HOST" in Path(profile).read_text()
    for free in (settings(run__hardware=True), settings(ros__discovery="subnet")):
        assert all(name.endswith("_THREADS") for name in graph.environment(free))


def test_a_middleware_that_cannot_be_confined_is_refused_until_the_user_opts_in(monkeypatch):
    monkeypatch.setitem(os.environ, "RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    assert "ros.discovery=subnet" in hlipm("walk", code=2)
    graph.prepare(settings(ros__discovery="subnet"), None)
    graph.prepare(settings(run__hardware=True), None)
