"""`hlipm run --driver unitree` against the simulated robot, which waits for nobody. It is slowed.

The timeouts are the defaults, and every judgement is by the robot's own log.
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
from test_nodes import held_back

from benchmarks.rig import Rig, robot_domain
from hlipm_controller.ros.bringup.graph import CONTROLLER_NODES
from hlipm_controller.settings.schema import Settings

pytest.importorskip("cyclonedds")
pytestmark = pytest.mark.xdist_group("ros")

ASK = "import os; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(25))"
REAL_TIME = subprocess.run([sys.executable, "-c", ASK], capture_output=True).returncode == 0
# A virtual machine may pause a core for over 0.1 s, whatever the priority of what runs there.
PACE = 0.3 if REAL_TIME else 0.2
STALL = Settings().safety.stall_timeout
OLD_PYTHON = os.environ.get("HLIPM_OLD_DDS_PYTHON")
PEER = Path(__file__).parents[1] / "drivers" / "vendor_peer.py"
old_peer = pytest.mark.skipif(
    not OLD_PYTHON, reason="HLIPM_OLD_DDS_PYTHON names no Python with cyclonedds 0.10.2"
)


def hlipm(*words):
    done = subprocess.run([*HLIPM, *words, "--json"], capture_output=True, text=True, timeout=120)
    assert "Traceback" not in done.stderr
    return done.returncode, json.loads(done.stdout) if done.stdout else done.stderr


def damps_in_time(rig):
    """The robot's `stall` is from the last new command to the next, which is the damping one."""
    start = len(rig.history)
    rig.until(lambda now: now["motors"] == "damped", 1)
    return STALL - 0.02 < max(line["stall"] for line in rig.history[start:]) < STALL + 0.05


def stays_damped(rig, seconds=0.4):
    start = rig.now["time"]
    rig.wait(seconds)
    return {line["motors"] for line in rig.history if line["time"] >= start} == {"damped"}


def test_a_check_and_a_wrong_variant_send_nothing(tmp_path):
    with Rig(tmp_path, PACE) as rig:
        assert rig.now["motors"] == "built-in"
        code, found = hlipm("run", "--driver=unitree", "--check", *rig.link)
        assert (code, found["ready"], found["findings"]) == (0, True, [])
        assert found["variant"] == {"number": 5, "model": "g1_29dof_rev_1_0"}
        assert found["built_in_controller"] == "ai" and found["latency_ms"]["p50"] > 0
        assert 250 < found["state_rate_hz"] < 501
        rig.do("variant 4")
        code, said = hlipm("run", "--driver=unitree", "--supported", *rig.link)
        assert code == 2 and "g1_23dof_rev_1_0.urdf" in said
        assert (rig.now["motors"], rig.now["commands"], rig.now["refused"]) == ("built-in", 0, 0)


def test_it_walks_and_outlives_a_stall_a_hot_motor_a_planner_and_the_controller(tmp_path, user):
    with Rig(tmp_path, PACE) as rig:
        assert rig.now
        rig.run("--json", f"--out={tmp_path / 'out'}")
        rig.hears("type yes", 60)
        assert "take_over" in user.call("start").message and not rig.now["commands"]
        rig.take_over()
        rig.stand_up()
        start, controller = rig.now["time"], rig.node("tsid_controller")
        rig.tour(0.5, 0.5)

        commands, ahead = user.node.create_publisher(Twist, "cmd_vel", 1), Twist()
        ahead.linear.x = 0.3

        def walks():
            assert user.call("start").success
            user.until(lambda: rig.now["speed"] > 0.25, each=lambda: commands.publish(ahead))

        walks()
        rig.freeze(controller, STALL / 2)
        rig.do("heat 4 75 60")
        user.hears("left_ankle_pitch_joint is hot", each=lambda: commands.publish(ahead))
        rig.comes_to_rest(lambda: commands.publish(ahead))
        assert "hot" in user.call("start").message
        rig.do("heat 4 40 40")
        rig.hears(
            "Balancing. A walks, the sticks steer, B stands, and select or L2+B damps.\n", 2, 2
        )
        walks()
        rig.node("lateral_mpc").kill()
        rig.hears("No plan")
        rig.comes_to_rest(lambda: commands.publish(ahead))
        assert rig.upright_since(start) and not rig.now["clashes"] + rig.now["refused"]
        assert max(line["stall"] for line in rig.history) > STALL / 3

        controller.kill()
        assert damps_in_time(rig)
        assert rig.program.wait(60) == 1 and "lateral_mpc was killed" in rig.end()[1]["reason"]
        assert rig.now["motors"] == "damped"
    _, summary = hlipm("analyze", tmp_path / "out" / "bag", f"--out={tmp_path / 'report'}")
    assert len(summary["steps"]) > 10
    assert hlipm("replay", tmp_path / "out" / "bag")[1]["ticks"] > 2000


def test_it_takes_over_only_once_a_slow_planner_has_loaded(tmp_path):
    with Rig(tmp_path, PACE) as rig:
        assert rig.now
        rig.run("--json", "--supported")
        planner = held_back(rig.program, "longitudinal_planner")
        rig.hears("cannot start: the planners do not answer", 60)
        rig.until(lambda now: now["motors"] == "damped")
        assert stays_damped(rig)
        planner.resume()
        rig.hears("Lower the robot", 20)
        assert "latched" not in rig.said()


def test_no_node_can_block_the_driver_or_starve_a_planner(tmp_path):
    """A node that is killed can leave a port in shared memory locked: see fastdds_driver.xml."""
    with Rig(tmp_path, PACE) as rig:
        assert rig.now
        rig.run("--json", "--supported", f"--out={tmp_path / 'out'}")
        rig.hears("Moving to the standing pose", 60)
        mapped = [region.path for region in rig.node("unitree_driver").memory_maps()]
        assert mapped and not [path for path in mapped if re.search(r"/fast\w+_port\d", path)]

        def priorities(name):
            return [os.sched_getparam(each.id).sched_priority for each in rig.node(name).threads()]

        if REAL_TIME:
            rig.until(lambda _: set(priorities("recorder")) == {20, 21}, 20)
            assert os.sched_getparam(rig.node("recorder").pid).sched_priority == 20
            assert {each for name in CONTROLLER_NODES for each in priorities(name)} == {21}
            assert set(priorities("unitree_driver")) == {22}


def test_each_mishap_latches_until_reset_and_ctrl_c_damps(tmp_path, user):
    with Rig(tmp_path, PACE) as rig:
        assert rig.now
        rig.run("--json", "--supported")
        rig.hears("Lower the robot", 60)

        def restart():
            told = rig.said().count("Damping until")
            assert user.call("reset").success
            rig.hears("Damping until", 2, told + 1)
            assert rig.now["motors"] == "damped"
            rig.do("start")
            rig.until(lambda now: now["motors"] == "driven")

        def latched(reason):
            rig.hears(reason)
            user.until(lambda: any("only braking" in line for line in user.heard))
            user.heard.clear()
            return stays_damped(rig) and not user.call("start").success

        controller = rig.node("tsid_controller")
        controller.suspend()
        assert damps_in_time(rig)
        controller.resume()
        assert latched("No command from the controller")
        restart()

        rig.do("unplug")
        rig.wait(0.3)
        rig.do("plug")
        rig.until(lambda now: now["motors"] == "damped", 0.2)
        assert latched("No state for")
        restart()

        rig.do("corrupt")
        assert damps_in_time(rig)
        rig.do("mend")
        assert latched("wrong CRC")
        restart()

        rig.do("rival")
        rig.hears("Another program publishes")
        sent = rig.now["commands"]
        rig.wait(0.4)
        assert rig.now["commands"] <= sent + 10 and rig.now["clashes"] < 10
        rig.do("rival ends")
        rig.until(lambda now: now["motors"] == "damped")
        assert latched("Another program publishes")
        restart()

        assert rig.end() == (0, {"outcome": "interrupted", "reason": ""})
        assert stays_damped(rig, 0.1)


def heard_by(peer):
    return map(json.loads, peer.stdout)


@old_peer
def test_a_robot_on_the_vendors_dds_lives_beside_all_our_nodes(start, monkeypatch):
    """Even when ROS is given the robot's own domain."""
    domain = robot_domain()
    monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
    peer = start("timeout", 90, OLD_PYTHON, "-I", PEER, domain, "robot")
    link = ["--robot=g1", "--interface=lo", f"--set=driver.domain={domain}"]
    space = f"--namespace=test_{os.getpid()}"  # in the domain that ROS moves to
    run = start(*HLIPM, "run", "--driver=unitree", "--supported", space, *link)
    apis, commands = [], []
    for message in heard_by(peer):
        apis += [message["api"]] if "api" in message else []
        commands += [message] * (message["type"] == "LowCmd_")
        if len(commands) == 30:
            break
    assert peer.poll() is None and apis[0] == 1001 and 1003 in apis
    assert {(command["sound"], command["variant"]) for command in commands} == {(True, 5)}
    # The peer may miss the damping, and first hear the ramp, which starts from the knee's 3 mrad.
    mode, target, _, _, _, damping, _ = commands[0]["knee"]
    assert mode == 1 and 0 <= target < 0.1 and 0 < damping < 20
    run.terminate()
    assert "export ROS_DOMAIN_ID=77" in run.communicate(timeout=30)[1] and peer.poll() is None


@old_peer
def test_a_controller_on_the_vendors_dds_lives_beside_the_simulated_robot(start, tmp_path):
    with Rig(tmp_path, 0.2) as rig:
        assert rig.now
        peer = start("timeout", 60, OLD_PYTHON, "-I", PEER, robot_domain(), "controller")
        wanted = [
            {"type": "LowState_", "sound": True, "variant": 5},
            {"type": "Response_", "form": "0", "name": "ai"},
        ]
        for message in heard_by(peer):
            if not (wanted := [other for other in wanted if other != message]):
                break
        rig.until(lambda now: now["commands"] > 5)
        assert peer.poll() is None and not wanted and not rig.now["refused"]
