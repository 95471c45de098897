"""The software round the controller."""

from hlipm_controller.settings.sections.base import Section, setting


class RosSettings(Section):
    """How the nodes meet the rest of the stack."""

    cmd_vel_stamped: bool = setting(
        False, "cmd_vel is a TwistStamped, as Nav2 sends from Kilted on."
    )
    command_joints: tuple[str, ...] = setting(
        (), "If set, torques also go to effort_commands, unnamed and in this order."
    )
    publish_tf: bool = setting(True, "Publish odom to the root link on /tf, if tf2_msgs is there.")
