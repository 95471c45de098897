"""Settings of the ROS 2 interface."""

from typing import Literal

from hlipm_controller.settings.sections.base import Section, setting


class RosSettings(Section):
    """The nodes' interface to the rest of a ROS 2 system."""

    cmd_vel_stamped: bool = setting(
        False, "Accept only TwistStamped on cmd_vel. If false, accept the type that is published."
    )
    command_joints: tuple[str, ...] = setting(
        (),
        "Joint order of the arrays on effort_commands, position_commands and their like. Empty: "
        "those topics are not published.",
    )
    command_fields: Literal["all", "followed"] = setting(
        "all",
        "The fields that joint_commands fills. `followed`: only the effort for torque motors, and "
        "only the position for servos.",
    )
    discovery: Literal["host", "subnet"] = setting(
        "host",
        "DDS discovery range of a simulation, a playback or the built-in driver. `host`: this "
        "computer only. `subnet`: every host that ROS discovers.",
    )
    publish_tf: bool = setting(
        True, "Publish the controller's frames on /tf, if tf2_msgs is installed."
    )
