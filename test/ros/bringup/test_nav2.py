"""Nav2's parameters, its launch argument, and its kind of commands."""

import json

import numpy as np
import pytest
import yaml
from helpers import settings

from benchmarks.nav2 import TOLERANCE, follow
from hlipm_controller.cli.main import main
from hlipm_controller.errors import InputError
from hlipm_controller.ros.bringup.launch_arguments import (
    arguments,
    remappings,
    settings_from_arguments,
)

BASE = """
controller_server:
  ros__parameters:
    failure_tolerance: &shared 0.7
    FollowPath: {vx_max: 9.0, batch_size: 7}
my_node: {ros__parameters: {patience: *shared}}
"""


@pytest.fixture
def write(tmp_path, capsys, monkeypatch):
    """Runs the command. Gives its exit code, and its JSON or its message."""
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))

    def write(*words):
        with pytest.raises(SystemExit) as caught:
            main(["nav2-params", "--json", f"--out={tmp_path}/nav2.yaml", *words])
        out, error = capsys.readouterr()
        return caught.value.code, error if caught.value.code else json.loads(out)

    return write


def test_the_parameters_hold_the_robots_limits_and_size(write, tmp_path):
    code, result = write("--robot=g1", "--set=limits.forward_speed=1")
    found = yaml.safe_load((tmp_path / "nav2.yaml").read_text())
    assert (code, found) == (0, result["parameters"])
    assert "--base" in result["warnings"][0]
    limits = settings(robot="g1").limits
    fastest = found["velocity_smoother"]["ros__parameters"]["max_velocity"]
    tops = np.array([1, limits.sideways_speed, limits.turn_rate])
    assert fastest == pytest.approx(limits.held_share * tops)
    assert set(map(type, fastest)) == {float}  # ROS refuses an integer for a double.
    controller = found["controller_server"]["ros__parameters"]
    assert controller["odom_topic"] == "odom/base_footprint"
    assert controller["FollowPath"]["motion_model"] == "Omni"
    assert controller["FollowPath"]["ax_min"] == -limits.held_share * limits.acceleration
    costmap = found["local_costmap"]["local_costmap"]["ros__parameters"]
    assert costmap["width"] / 2 > fastest[0] * controller["FollowPath"]["time_steps"] / 20
    width = np.ptp(json.loads(costmap["footprint"]), axis=0)[1]
    assert 0.45 < width < 0.6  # The meshes span 0.36 m, and the body sways.
    code, message = write()
    assert code == 2
    assert "never overwritten" in message


def test_an_installed_nav2_gives_the_other_values(write, tmp_path):
    installed = tmp_path / "share/nav2_bringup/params/nav2_params.yaml"
    installed.parent.mkdir(parents=True)
    installed.write_text(BASE)
    assert write()[1]["base"] == str(installed)
    found = yaml.safe_load((tmp_path / "nav2.yaml").read_text())
    follower = found["controller_server"]["ros__parameters"]["FollowPath"]
    assert (follower["vx_max"], follower["batch_size"]) == (settings().limits.forward_speed, 7)
    assert found["my_node"]["ros__parameters"] == {"patience": 0.7}


@pytest.mark.parametrize(
    ("text", "words", "cause"),
    [
        ("a: [", [], "line 1"),
        ("a: 1", [], "no controller_server"),
        (BASE, ["--set=limits.turn_rate=0"], "limits.turn_rate is 0"),
    ],
)
def test_bad_input_writes_nothing(write, tmp_path, text, words, cause):
    (tmp_path / "base.yaml").write_text(text)
    code, message = write(f"--base={tmp_path}/base.yaml", *words)
    assert code == 2
    assert cause in message
    assert not (tmp_path / "nav2.yaml").exists()


@pytest.mark.parametrize("hardware", [False, True])
def test_the_launch_argument_moves_our_goal_topic_unless_the_user_has(hardware):
    given = {name: default for name, (default, _) in arguments(hardware).items()}
    assert remappings(given) == []
    assert remappings(given | {"nav2": "true"}) == [("goal_pose", "walk/goal_pose")]
    assert remappings(given | {"nav2": "1", "remap": "goal_pose:=a"})[0] == ("goal_pose", "a")
    with pytest.raises(InputError, match="true or false"):
        settings_from_arguments(given | {"nav2": "yes please"}, hardware)


def test_jerky_commands_take_g1_round_a_corner():
    follower, summary = follow("g1", {"plant.kind": "mujoco"}, (0j, 1 + 0j, 1 + 0.5j))
    assert follower.arrived
    assert summary["outcome"] == "interrupted"  # The follower ends the run once the robot stands.
    assert max(*follower.errors, follower.miss) < TOLERANCE
