"""A Unitree robot walks, and stays on its feet through one fault after another.

The tests share one recorded run. Each finds the robot standing, and all but the last leave it so.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist
from helpers import HLIPM
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from support.processes import TIMEOUT, lines_of
from support.unitree import STALL, stepped_rig

from benchmarks.rig import robot_domain
from hlipm_controller.bags.run import load_run
from hlipm_controller.ros.bringup.graph import CONTROLLER_NODES

pytest.importorskip("cyclonedds")
pytestmark = pytest.mark.xdist_group("ros")
OLD_PYTHON = os.environ.get("HLIPM_OLD_DDS_PYTHON")
VENDOR_PEER = Path(__file__).parents[2] / "drivers/vendor_peer.py"
BALANCING = "Balancing. A walks, the sticks steer, B stands, and select or L2+B damps.\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("walk")


@pytest.fixture(scope="module")
def waiting(folder):
    """A run that waits for the user's confirmation."""
    with stepped_rig(folder) as rig:
        rig.run("--json", f"--out={folder / 'out'}")
        rig.hears("type yes", 60)
        yield rig


@pytest.fixture(scope="module")
def rig(waiting):
    """The same run, after the robot has stood up and made a tour by the remote."""
    waiting.take_over()
    waiting.stand_up()
    waiting.stood_up = waiting.now["time"]
    waiting.tour(0.5, 0.5)
    return waiting


def walk(rig, user):
    """Make the robot walk by cmd_vel. Return the function that renews the command."""
    commands = user.node.create_publisher(Twist, "cmd_vel", 1)
    forward = Twist()
    forward.linear.x = 0.3
    assert user.call("start").success
    user.until(lambda: rig.now["speed"] > 0.25, each=lambda: commands.publish(forward))
    return lambda: commands.publish(forward)


def result_of(*words):
    """Run a command whose exit code is that of the run that it reads. Return its JSON."""
    done = subprocess.run([*HLIPM, *words, "--json"], capture_output=True, timeout=2 * TIMEOUT)
    assert b"Traceback" not in done.stderr
    return json.loads(done.stdout)


def unharmed(rig):
    return not rig.now["clashes"] + rig.now["refused"] and rig.upright_since(rig.stood_up)


def test_start_is_refused_until_the_user_confirms(waiting, user):
    assert "take_over" in user.call("start").message
    assert not waiting.now["commands"]


def test_the_remote_steers_it(rig):
    assert unharmed(rig)


def test_no_node_can_block_the_driver(rig):
    """A node that is killed can leave a port in shared memory locked: see fastdds_driver.xml."""
    mapped = [region.path for region in rig.node("unitree_driver").memory_maps()]
    assert mapped and not [path for path in mapped if re.search(r"/fast\w+_port\d", path)]


def test_no_node_can_starve_a_planner(rig):
    probe = "import os; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(25))"
    if subprocess.run([sys.executable, "-c", probe], capture_output=True).returncode:
        pytest.skip("real-time priority is not allowed")

    def priorities(name):
        return {os.sched_getparam(each.id).sched_priority for each in rig.node(name).threads()}

    rig.until(lambda _: priorities("recorder") == {20, 21}, 20)
    assert os.sched_getparam(rig.node("recorder").pid).sched_priority == 20
    assert [priorities(name) for name in CONTROLLER_NODES] == [{21}] * len(CONTROLLER_NODES)
    assert priorities("unitree_driver") == {22}


def test_it_walks_on_through_a_short_stall(rig, user):
    renew = walk(rig, user)
    controller = rig.node("tsid_controller")
    first = len(rig.history)
    with rig.clock.paused():
        controller.suspend()
        rig.clock.run_for(STALL / 2)
        controller.resume()
    end = rig.now["time"] + 0.5
    rig.until(lambda now: renew() or now["time"] > end)
    assert STALL / 3 < max(line["stall"] for line in rig.history[first:]) < STALL
    assert "latched" not in rig.said()
    assert user.call("stop").success
    rig.comes_to_rest()
    assert unharmed(rig)


def test_a_gain_changes_in_a_walk_within_bounds_and_a_second_publisher_is_ignored(rig, user):
    def change(value):
        parameters = [Parameter("tsid.foot_gain", value=value).to_parameter_msg()]
        return user.call("tsid_controller/set_parameters", SetParameters, parameters=parameters)

    renew = walk(rig, user)
    assert "one change may take" in change(2000.0).results[0].reason
    assert change(650.0).results[0].successful
    other = user.node.create_publisher(JointState, "impedance_commands", 1)
    partial = JointState(name=["left_elbow_joint"], position=[1.0], velocity=[0.0], effort=[0.0])
    user.hears("lacks left_hip_pitch_joint", each=lambda: renew() or other.publish(partial))
    assert "are tsid_controller, user" in rig.said()
    user.node.destroy_publisher(other)
    assert user.call("stop").success
    rig.comes_to_rest()
    rig.until(lambda _: rig.said().endswith(BALANCING))
    assert unharmed(rig)


@pytest.mark.skipif(not OLD_PYTHON, reason="HLIPM_OLD_DDS_PYTHON names no Python with cyclonedds")
def test_the_vendors_teleoperation_moves_an_arm_in_a_walk_and_may_die(rig, user, start):
    renew = walk(rig, user)
    peer = start(OLD_PYTHON, "-I", VENDOR_PEER, robot_domain(), "arms")
    heard = lines_of(peer)
    rig.until(lambda _: renew() or (heard and heard[-1]["elbow"] < -0.65), 60)
    peer.kill()
    end = rig.now["time"] + 0.5
    rig.until(lambda now: renew() or now["time"] > end)
    assert rig.now["speed"] > 0.15 and "latched" not in rig.said()
    assert user.call("stop").success
    rig.comes_to_rest()
    assert unharmed(rig)


def test_a_hot_motor_makes_it_stand_until_the_motor_has_cooled(rig, user):
    renew = walk(rig, user)
    shown = rig.said().count(BALANCING)
    rig.do("heat 4 75 60")
    user.hears("left_ankle_pitch_joint is hot", each=renew)
    rig.comes_to_rest(renew)
    assert "hot" in user.call("start").message
    rig.do("heat 4 40 40")
    rig.hears(BALANCING, 2, shown + 1)
    assert unharmed(rig)


def test_it_stands_without_a_planner_damps_without_the_controller_and_leaves_a_bag(
    rig, user, folder
):
    renew = walk(rig, user)
    rig.node("lateral_mpc").kill()
    rig.hears("No plan")
    rig.comes_to_rest(renew)
    assert unharmed(rig)

    assert rig.damps_in_time(rig.node("tsid_controller").kill)
    assert rig.program.wait(TIMEOUT) == 1
    assert "lateral_mpc was killed" in rig.end()[1]["reason"]
    assert rig.now["motors"] == "damped"
    rig.robot.kill()
    bag = folder / "out" / "bag"
    assert len(result_of("analyze", bag, f"--out={folder / 'report'}")["steps"]) > 10
    assert len(load_run(bag).settings_changes()) == 1
    replayed = result_of("replay", bag)
    assert replayed["ticks"] > 2000 and replayed["first_difference_s"] is None
