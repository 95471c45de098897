"""The torque controller's sensor input from the built-in driver, past ROS."""

import math
import time

from hlipm_controller.drivers.direct_link import ControllerEnd, address
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.io.sensor_input import POLL, AsyncSensorInput
from hlipm_controller.ros.runtime.node import NodeRuntime, RawSubscription
from hlipm_controller.signals import Sensors
from hlipm_controller.wire import layout

_RETRY = 0.1  # Time between two attempts to link [s].


def link_address(runtime: NodeRuntime, robot: Robot) -> bytes:
    """Return an address that two nodes share only if their topics would connect them."""
    node = runtime.node
    topics = layout.JOINT_STATES, layout.IMU, layout.IMPEDANCE_COMMANDS
    names = [node.resolve_topic_name(topic.name) for topic in topics]
    return address([str(node.context.get_domain_id()), *names, *robot.joint_names])


class DirectSensorInput(AsyncSensorInput):
    """Reads the topics until it has linked to the driver, and from then on only the link."""

    def __init__(self, runtime: NodeRuntime, robot: Robot) -> None:
        super().__init__(runtime, robot)
        self.link = ControllerEnd(link_address(runtime, robot), len(robot.joint_names))
        self._direct = False
        self._tried = -math.inf

    def take(self, *waking: RawSubscription) -> Sensors | float | None:
        """Return the newest measurements after a short wait."""
        link = self.link
        if not link.linked and time.monotonic() > self._tried + _RETRY:
            self._tried = time.monotonic()
            link.connect()
        if link.linked and not self._direct:
            self._direct = True
            for inbox in (self._joints, *self._others):
                inbox.close()
        if not self._direct:
            return super().take(*waking)
        link.wait(POLL)
        wall = time.monotonic()
        if (sensors := link.receive()) is None:
            return self._silent_time(wall)
        self._arrive(sensors.time, wall)
        return sensors


def has_direct_link(runtime: NodeRuntime) -> bool:
    """Whether the built-in driver gives all that the estimator needs."""
    settings = runtime.settings
    sensed = settings.estimator.contact, settings.estimator.source, settings.motors.interface
    return settings.has_driver and sensed == ("torques", "sensors", "impedance")
