"""The robot's model for a node: from `robot.urdf`, or else from robot_description."""

import math
import time

from diagnostic_msgs.msg import DiagnosticStatus

from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.wire import layout
from hlipm_controller.wire.messages import decode_string


def load_robot(shell: NodeRuntime, deadline: float = math.inf) -> Robot | None:
    """The robot, or None if the node is ended, or the monotonic `deadline` passes, in the wait."""
    if text := shell.options.get("robot_description"):
        return Robot(shell.settings, text)
    if shell.settings.robot.urdf or shell.settings.simulated:
        return Robot(shell.settings)
    inbox = shell.inbox(layout.DESCRIPTION)
    shell.status(DiagnosticStatus.WARN, "waiting for robot_description, as robot.urdf is empty")
    while shell.running and time.monotonic() < deadline:
        shell.chores()
        shell.wait((inbox,))
        if (raw := inbox.take()) is not None:
            return Robot(shell.settings, decode_string(raw))
    return None
