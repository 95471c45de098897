"""The five nodes, with the simulator. `ros2 launch -s` lists the arguments."""

from launch import LaunchDescription

from hlipm_controller.ros.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description(hardware=False)
