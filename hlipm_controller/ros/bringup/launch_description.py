"""Describes the node graph for launch_ros. Both files in launch/ call `launch_description`.

`ros2 launch` runs this in the system's Python, so it needs only launch and the standard library.
"""

import atexit
import shutil
import tempfile
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from hlipm_controller.common.venv_reexec import module_command
from hlipm_controller.resources import PACKAGE, share_dir
from hlipm_controller.ros.bringup.launch_arguments import arguments, remappings
from hlipm_controller.ros.bringup.launch_plan import ask_for_plan


def launch_description(hardware: bool) -> LaunchDescription:
    """Describe the simulation, or with `hardware` the controller's nodes alone."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments(hardware).items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=_actions, args=[hardware])])


def _actions(context: Any, hardware: bool) -> list[Any]:
    given = {name: context.launch_configurations[name] for name in arguments(hardware)}
    folder = Path(tempfile.mkdtemp(prefix="hlipm-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    plan = ask_for_plan(given, hardware, folder)

    shared = {"namespace": given["namespace"] or None, "additional_env": plan["environment"]}
    actions = []
    for node in plan["nodes"]:
        options = node["options"] | {"use_sim_time": plan["use_sim_time"]}
        typed = {name: ParameterValue(v, value_type=type(v)) for name, v in options.items()}
        actions.append(
            Node(
                package=PACKAGE,
                executable=node["name"],
                parameters=[plan["settings"], typed],
                remappings=remappings(given),
                output="screen",
                on_exit=_ending(node, plan["out"] and Path(plan["out"])),
                **shared,
            )
        )
    return actions + (_rviz(plan, shared) if plan["rviz"] else [])


def _ending(node: dict[str, Any], out: Path | None) -> Any:
    """Return a node's exit handler. A recorded simulation ends after its recorder and report."""
    name = node["name"]

    def react(event: Any, context: Any) -> Any:
        if context.is_shutdown or not node["vital"]:
            return None
        if out is not None and name == "simulator" and (out / "summary.json").exists():
            return None
        if out is not None and name == "recorder" and event.returncode == 0:
            words = [*module_command(PACKAGE), "analyze", str(out / "bag"), "--out", str(out)]
            return ExecuteProcess(cmd=words, name="report", output="screen", on_exit=Shutdown())
        return Shutdown(reason=f"{name} has ended")

    return react


def _rviz(plan: dict[str, Any], shared: dict[str, Any]) -> list[Any]:
    config = str(share_dir() / "config" / "walk.rviz")
    clock = {"use_sim_time": plan["simulated"]}
    nodes = [
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", config],
            parameters=[clock],
            **shared,
        )
    ]
    if plan["urdf"]:
        urdf = ParameterValue(plan["urdf"], value_type=str)
        name = "robot_state_publisher"
        parameters = [clock | {"robot_description": urdf}]
        nodes.append(Node(package=name, executable=name, parameters=parameters, **shared))
    return nodes
