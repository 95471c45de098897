"""The description that both ways of starting share, and the messages for other tools."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest
import yaml
from helpers import Trace, settings

from hlipm_controller.errors import InputError
from hlipm_controller.resources import share_dir
from hlipm_controller.ros import topics
from hlipm_controller.ros.bringup import graph
from hlipm_controller.ros.bringup.launch_arguments import arguments, settings_from_arguments
from hlipm_controller.ros.io.markers import walk_markers


def launch(hardware=False, **given):
    defaults = {name: default for name, (default, _) in arguments(hardware).items()}
    return settings_from_arguments(defaults | given, hardware)


def test_a_simulation_has_five_nodes_and_a_robot_four_with_a_watchdog_and_each_has_an_executable():
    assert [node.name for node in graph.describe(launch(True))] == [
        *graph.CONTROLLER_NODES,
        graph.WATCHDOG,
    ]
    assert len(graph.describe(launch())) == 5
    for node in graph.describe(launch(), Path("run"), view=True) + graph.describe(launch(True)):
        script = share_dir() / "scripts" / node.name
        assert os.access(script, os.X_OK)
        assert "run_node(__file__)" in script.read_text()
        assert find_spec(f"hlipm_controller.ros.nodes.{node.name}")


def test_launch_arguments_mean_what_the_flags_do():
    given = launch(
        plant="mujoco", duration="3", push="1,2,3 2,0,1", set="initial.com_x=[0, 0.1] plant.seed=4"
    )
    pushes = {"run__pushes": [1, 2, 3, 2, 0, 1], "initial__com_x": [0, 0.1], "plant__seed": 4}
    assert given == settings(plant__kind="mujoco", run__duration=3, **pushes)
    for bad in ({"rviz": "maybe"}, {"duration": "soon"}, {"remap": "imu"}, {"set": "'"}):
        with pytest.raises(InputError):
            launch(**bad)


def test_markers_show_the_state_where_rviz_looks():
    state = Trace(settings(run__duration=0.03)).states[-1]
    markers = {marker.ns: marker for marker in walk_markers(state, settings().feet).markers}
    assert markers["com"].pose.position.z == state.com[2]
    assert markers["footsteps"].pose.position.y == state.right_foot[1]
    config = yaml.safe_load((share_dir() / "config/walk.rviz").read_text())["Visualization Manager"]
    assert config["Displays"][-1]["Topic"]["Value"] == topics.MARKERS.name
    assert markers["com"].header.frame_id == config["Global Options"]["Fixed Frame"]
