"""An example: Romeo behind a controller_manager, with the controllers spawned and ours started."""

from pathlib import Path
from typing import Any

import xacro
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription

SHARE = Path(__file__).parents[1]
EXAMPLE = SHARE / "config" / "ros2_control"
BROADCASTERS = ["joint_state_broadcaster", "imu_broadcaster", "left_foot", "right_foot"]
# The command interfaces of each kind of motor.
MOTORS = {
    "effort": ["effort"],
    "position": ["position"],
    "impedance": ["position", "velocity", "effort", "kp", "kd"],
}


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "motors", default_value="effort", choices=list(MOTORS), description="What they take"
            ),
            DeclareLaunchArgument(
                "plugin",
                default_value="mock_components/GenericSystem",
                description="Your hardware interface",
            ),
            DeclareLaunchArgument(
                "use_sim_time",
                default_value="false",
                choices=["true", "false"],
                description="Follow /clock, for a robot in a simulator",
            ),
            OpaqueFunction(function=actions),
        ]
    )


def actions(context: Any) -> list[Any]:
    given = {name: context.launch_configurations[name] for name in ("motors", "plugin")}
    interfaces = MOTORS[given["motors"]]
    urdf = xacro.process_file(str(EXAMPLE / "romeo.urdf.xacro"), mappings=dict(given)).toxml()
    controllers = str(EXAMPLE / "controllers.yaml")
    rate = [str(EXAMPLE / "servo_rate.yaml")] if given["motors"] == "position" else []
    clock = {"use_sim_time": context.launch_configurations["use_sim_time"] == "true"}
    remappings = [f"{name}_commands:={name}_controller/commands" for name in interfaces]
    walking = {
        "scenario": str(EXAMPLE / f"romeo_{given['motors']}.yaml"),
        "remap": " ".join([*remappings, "imu:=imu_broadcaster/imu"]),
    }
    spawned = [*BROADCASTERS, *(f"{name}_controller" for name in interfaces)]
    return [
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            parameters=[{"robot_description": ParameterValue(urdf, value_type=str)}, clock],
        ),
        Node(
            package="controller_manager",
            executable="ros2_control_node",
            parameters=[controllers, *rate, clock],
            remappings=[("~/robot_description", "robot_description")],  # For Humble.
            output="screen",
        ),
        Node(
            package="controller_manager",
            executable="spawner",
            arguments=[*spawned, "--param-file", controllers],
        ),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(SHARE / "launch" / "hardware.launch.py")),
            launch_arguments=walking.items(),
        ),
    ]
