"""The four controller nodes, for a real robot. `ros2 launch -s` lists the arguments."""

from hlipm_controller.ros.bringup.launch_description import launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description(hardware=True)
