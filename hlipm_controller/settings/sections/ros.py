"""The software round the controller."""

from typing import Literal

from hlipm_controller.settings.sections.base import Section, setting


class RosSettings(Section):
    """How the nodes meet the rest of the stack."""

    cmd_vel_stamped: bool = setting(
        False, "Take only TwistStamped on cmd_vel, and not whichever type is published."
    )
    command_joints: tuple[str, ...] = setting(
        (), "If set, torques also go to effort_commands, unnamed and in this order."
    )
    discovery: Literal["host", "subnet"] = setting(
        "host", "Who may hear a simulation, a playback or our driver: this host, or all ROS finds."
    )
    publish_tf: bool = setting(True, "Publish our frames on /tf, if tf2_msgs is there.")
