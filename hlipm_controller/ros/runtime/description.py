"""Loads a node's robot model from `robot.urdf`, or else from robot_description."""

import math
import time

from diagnostic_msgs.msg import DiagnosticStatus

from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.wire import layout
from hlipm_controller.wire.messages import decode_string


def load_robot(runtime: NodeRuntime, deadline: float = math.inf) -> Robot | None:
    """Return the robot, or None if the node exits or the monotonic `deadline` passes first."""
    if text := runtime.options.get("robot_description"):
        return Robot(runtime.settings, text)
    if runtime.settings.robot.urdf or runtime.settings.simulated:
        return Robot(runtime.settings)
    inbox = runtime.inbox(layout.DESCRIPTION)
    runtime.status(DiagnosticStatus.WARN, "waiting for robot_description, as robot.urdf is empty")
    while runtime.running and time.monotonic() < deadline:
        runtime.spin_services()
        runtime.wait((inbox,))
        if (raw := inbox.take()) is not None:
            return Robot(runtime.settings, decode_string(raw))
    return None
