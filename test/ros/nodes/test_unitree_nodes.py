"""`hlipm run --driver unitree` against the Unitree emulator, on the stepped clock."""

import json
import os
from pathlib import Path

import pytest
from helpers import HLIPM, hlipm
from support.processes import TIMEOUT, held_back
from support.unitree import stepped_rig

from benchmarks.rig import Rig, robot_domain

pytest.importorskip("cyclonedds")
pytestmark = pytest.mark.xdist_group("ros")

OLD_PYTHON = os.environ.get("HLIPM_OLD_DDS_PYTHON")
PEER = Path(__file__).parents[2] / "drivers" / "vendor_peer.py"
old_peer = pytest.mark.skipif(
    not OLD_PYTHON, reason="HLIPM_OLD_DDS_PYTHON names no Python with cyclonedds 0.10.2"
)


@pytest.fixture
def rig(tmp_path):
    with stepped_rig(tmp_path) as rig:
        yield rig


def test_a_check_and_another_robot_send_nothing(rig):
    found = hlipm("run", "--driver=unitree", "--check", *rig.link)
    assert (found["ready"], found["findings"]) == (True, [])
    assert found["variant"] == {"number": 5, "model": "g1_29dof_rev_1_0"}
    assert found["built_in_controller"] == "ai" and found["latency_ms"]["p50"] > 0
    assert 250 < found["state_rate_hz"] < 1001
    assert found["battery_percent"] == 90
    rig.do("model h2")
    message = hlipm("run", "--driver=unitree", "--supported", *rig.link, code=2)
    assert "H2" in message and "driver.variant" not in message
    assert (rig.now["motors"], rig.now["commands"], rig.now["refused"]) == ("built-in", 0, 0)


def test_it_takes_over_only_once_a_slow_planner_has_loaded(rig):
    rig.run("--json", "--supported", "--set=driver.priority=90")
    planner = held_back(rig.program, "longitudinal_planner")
    rig.hears("cannot start: the planners do not respond", 60)
    rig.until(lambda now: now["motors"] == "damped")
    assert rig.stays_damped()
    planner.resume()
    rig.hears("Lower the robot", 20)
    assert "latched" not in rig.said()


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
    said = run.communicate(timeout=TIMEOUT)[1]
    assert "export ROS_DOMAIN_ID=77" in said and peer.poll() is None
    assert "battery is below 30 %" in said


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
