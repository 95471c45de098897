"""Subscribes to cmd_vel as a Twist or a TwistStamped, whichever is published."""

import time
from typing import Any

from hlipm_controller.ros.runtime.node import NodeRuntime, RawSubscription, best_effort
from hlipm_controller.ros.topics import CMD_VEL, CMD_VEL_STAMPED
from hlipm_controller.signals import Vector3
from hlipm_controller.wire.layout import Topic

_GRAPH_POLL_PERIOD = 0.05  # [s]


class CmdVelSubscriber:
    """Subscribes to a type only while it is published: ROS tools refuse a topic of two types."""

    def __init__(self, runtime: NodeRuntime, depth: int = 1, raw: bool = False) -> None:
        self._name = runtime.node.resolve_topic_name(CMD_VEL.name)
        self._qos = best_effort(depth)
        self._node = runtime.node
        self._raw = raw
        self._next_look = 0.0
        self._nodes = {CMD_VEL_STAMPED: runtime.node}
        if not runtime.settings.ros.cmd_vel_stamped:
            # A DDS participant can know a topic by one type only.
            self._nodes = {CMD_VEL: runtime.node, CMD_VEL_STAMPED: runtime.side_node("cmd_vel")}
        self._open: dict[Topic, RawSubscription] = {}
        self.inboxes()

    def inboxes(self) -> list[RawSubscription]:
        """Return the subscriptions, after updating them to the types that are published."""
        if time.monotonic() >= self._next_look:
            self._next_look = time.monotonic() + _GRAPH_POLL_PERIOD
            types = {end.topic_type for end in self._node.get_publishers_info_by_topic(self._name)}
            published = [topic for topic in self._nodes if topic.type in types]
            wanted = published or list(self._open) or list(self._nodes)[:1]
            for topic, node in self._nodes.items():
                if topic in wanted and topic not in self._open:
                    self._open[topic] = RawSubscription(
                        node, topic, self._qos, self._raw, self._name
                    )
                elif topic not in wanted and topic in self._open:
                    self._open.pop(topic).close()
        return list(self._open.values())

    def take(self) -> Vector3 | None:
        """Return the newest vx, vy and wz, or None if no new message has arrived."""
        found = [entry for inbox in self.inboxes() if (entry := inbox.take_with_arrival())]
        if not found:
            return None
        message: Any = max(found, key=lambda entry: entry[1])[0]
        twist = getattr(message, "twist", message)
        return twist.linear.x, twist.linear.y, twist.angular.z
