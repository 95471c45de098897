"""The four controller nodes, for a real robot. `ros2 launch -s` lists the arguments."""

from launch import LaunchDescription

from hlipm_controller.ros.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description(hardware=True)
