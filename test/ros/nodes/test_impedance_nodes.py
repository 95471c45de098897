"""The nodes with a robot that has no foot sensors, and `hlipm run --check`."""

import json
import signal
from dataclasses import replace

import pytest
from helpers import HLIPM, hlipm, settings
from support.processes import TIMEOUT, held_back, node

from hlipm_controller.robot.model import Robot
from hlipm_controller.simulation.simulator import Simulator
from hlipm_controller.wire import layout
from hlipm_controller.wire.messages import Encoder

pytestmark = pytest.mark.xdist_group("ros")
ROBOT = Robot(settings())
REALISTIC = ["--set=estimator.contact=torques", "--set=motors.interface=impedance"]


@pytest.fixture
def still_robot(tmp_path, peer, stepped_clock):
    """Starts a still, suspended robot with no foot sensors. Gives the commands it receives."""

    def still_robot(gravity=1.0):
        sensors = Simulator(ROBOT, settings(estimator__contact="torques")).sense()
        raws = Encoder(ROBOT).sensors(
            replace(sensors, accelerometer=gravity * sensors.accelerometer)
        )
        texts = {t.name: raw.hex() for t, raw in zip(layout.SENSOR_TOPICS[:2], raws, strict=True)}
        (tmp_path / "sensors.json").write_text(json.dumps(texts))
        return peer("--listen", "--stepped", "--play", tmp_path / "sensors.json")

    return still_robot


def test_the_nodes_and_the_direct_loop_walk_the_same_and_replay(tmp_path):
    words = ["walk", "--robot=g1", "--plant=mujoco", "--duration=1.1", *REALISTIC]
    words += ["--set=plant.imperfection=1", "--set=plant.dropouts=[0.5,0.006]"]
    direct, nodes = hlipm(*words, "--direct"), hlipm(*words, "--out", tmp_path)
    assert direct["steps"]
    for key in ("steps", "final_com_m", "max_torque_ratio", "outcome"):
        assert nodes[key] == direct[key]
    assert "wrench" not in (tmp_path / "bag/metadata.yaml").read_text()
    differences = hlipm("replay", tmp_path / "bag")["max_differences"]
    assert differences == dict.fromkeys(("effort", "position", "velocity", "kp", "kd"), 0)


@pytest.mark.parametrize("ending", ["killed", "interrupted"])
def test_the_motors_are_left_damping(start, user, still_robot, ending):
    heard, controller = (
        still_robot(),
        start(*HLIPM, "run", *REALISTIC, "--set=safety.plan_timeout=5"),
    )
    user.until(lambda: user.call("start").success)
    user.until(lambda: sum(entry.get("kp", 0) > 0 for entry in heard) > 50)
    if ending == "killed":
        node(controller, "tsid_controller").kill()
    else:
        controller.send_signal(signal.SIGINT)
    controller.communicate(timeout=TIMEOUT)
    user.until(lambda: [entry for entry in heard if "kp" in entry][-1]["kp"] == 0)
    last = [entry for entry in heard if "kp" in entry][-1]
    assert (last["kp"], last["effort"], last["mark"]) == (0, 0, "")
    assert last["kd"] > 0


@pytest.mark.parametrize("name", ["lateral_mpc", "swing_foot"])
def test_start_is_refused_while_a_planner_does_not_respond(start, user, still_robot, name):
    heard, controller = (
        still_robot(),
        start(*HLIPM, "run", *REALISTIC, "--set=safety.plan_timeout=5"),
    )
    planner = held_back(controller, name)

    def refused():
        answer = user.call("start")
        assert not answer.success
        return "the planners do not respond" in answer.message

    user.until(refused)
    assert heard == []
    planner.resume()
    user.until(lambda: user.call("start").success)
    user.until(lambda: heard)


def test_the_check_passes_a_sound_robot_and_sends_nothing(still_robot):
    heard = still_robot()
    verdict = hlipm("run", "--check", *REALISTIC)
    assert (verdict["ready"], verdict["findings"], heard) == (True, [], [])
    assert verdict["state_rate_hz"] == pytest.approx(1000, rel=0.05)
    assert 0 < verdict["state_jitter_ms"] < verdict["longest_gap_ms"]


def test_the_check_names_a_wrong_unit(still_robot):
    still_robot(gravity=1 / 9.81)
    (finding,) = hlipm("run", "--check", *REALISTIC, code=1)["findings"]
    assert "Send m/s^2, and not g" in finding


def test_the_check_says_why_it_may_hear_nothing(start, still_robot):
    still_robot()
    fixes = {
        "--namespace=": "set estimator.contact=torques",
        "--namespace=other": "--remap joint_states:=/joint_states",
    }
    checks = {flag: start(*HLIPM, "run", "--check", "--json", flag) for flag in fixes}
    for flag, check in checks.items():
        verdict = json.loads(check.communicate(timeout=TIMEOUT)[0])
        assert (check.returncode, verdict["ready"]) == (1, False)
        assert fixes[flag] in verdict["findings"][0]
