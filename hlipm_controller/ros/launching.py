"""The graph for launch_ros. The files in launch/ are two calls of `launch_description`."""

import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnShutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from hlipm_controller.errors import InputError
from hlipm_controller.resources import PACKAGE, share_dir
from hlipm_controller.ros import graph
from hlipm_controller.ros.launch_arguments import arguments, flag, settings_from_arguments
from hlipm_controller.settings.parameters import write_parameters
from hlipm_controller.settings.schema import Settings


def launch_description(hardware: bool) -> LaunchDescription:
    """The simulation, or the four controller nodes alone."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments(hardware).items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=_actions, args=[hardware])])


def _actions(context: Any, hardware: bool) -> list[Any]:
    given = context.launch_configurations
    try:
        settings = settings_from_arguments(given, hardware)
        out = Path(given["out"]).expanduser().absolute() if given["out"] else None
        nodes = graph.describe(settings, out, flag(given, "view"), flag(given, "rviz"))
        graph.prepare(settings, out)
    except InputError as error:
        print(f"hlipm: {error}", file=sys.stderr)
        raise SystemExit(2) from None  # launch would print a traceback for any other exception

    folder = Path(tempfile.mkdtemp(prefix="hlipm-"))
    write_parameters(settings, folder / "settings.yaml")
    tidy = OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, ignore_errors=True))
    actions = [RegisterEventHandler(tidy)]
    shared = {
        "namespace": given["namespace"] or None,
        "additional_env": graph.environment(settings),
    }
    remappings = [tuple(rule.split(":=")) for rule in given["remap"].split()]
    for node in nodes:
        options = {
            name: ParameterValue(value, value_type=type(value))
            for name, value in node.options.items()
        }
        options["use_sim_time"] = ParameterValue(hardware and flag(given, "use_sim_time"))
        actions.append(
            Node(
                package=PACKAGE,
                executable=node.name,
                parameters=[str(folder / "settings.yaml"), options],
                remappings=remappings,
                output="screen",
                on_exit=_ending(node, out),
                **shared,
            )
        )
    return actions + (_rviz(settings, shared) if flag(given, "rviz") else [])


def _ending(node: graph.NodeSpec, out: Path | None) -> Any:
    """A recorded simulation ends with its recorder, and then its report."""

    def react(event: Any, context: Any) -> Any:
        if context.is_shutdown or not node.vital:
            return None
        if out is not None and node.name == "simulator" and (out / "summary.json").exists():
            return None
        if out is not None and node.name == "recorder" and event.returncode == 0:
            words = [sys.executable, "-m", PACKAGE, "analyze", str(out / "bag"), "--out", str(out)]
            return ExecuteProcess(cmd=words, name="report", output="screen", on_exit=Shutdown())
        return Shutdown(reason=f"{node.name} has ended")

    return react


def _rviz(settings: Settings, shared: dict[str, Any]) -> list[Any]:
    from hlipm_controller.robot.urdf import read_urdf

    config = str(share_dir() / "config" / "walk.rviz")
    clock = {"use_sim_time": settings.simulated}
    nodes = [
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", config],
            parameters=[clock],
            **shared,
        )
    ]
    if settings.simulated:  # a real robot has its own
        urdf = ParameterValue(read_urdf(settings.robot.urdf), value_type=str)
        name, parameters = "robot_state_publisher", [clock | {"robot_description": urdf}]
        nodes.append(Node(package=name, executable=name, parameters=parameters, **shared))
    return nodes
