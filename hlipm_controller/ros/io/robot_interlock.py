"""Keeps the commands of a simulation or a playback from reaching a real robot."""

import time
from typing import Any

from hlipm_controller.errors import InputError
from hlipm_controller.ros import topics
from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.wire import layout

_HINT = "Stop it, or use another ROS_DOMAIN_ID."
_LIVE_STAMP_TOLERANCE = 2.0  # A stamp this close to a clock of this host is live, not recorded [s].
_GRAPH_POLL_PERIOD = 0.05  # [s]
_DISCOVERY_TIME = 0.5  # Time allowed for discovering a new subscriber's publishers too [s].
_GUID_PROCESS_BYTES = 8  # Number of bytes of a DDS GUID that the endpoints of one process share.


def detect_other_publisher(runtime: NodeRuntime) -> str:
    """Return why the simulator must exit if another node publishes joint states, or else ""."""
    name = runtime.node.resolve_topic_name(layout.JOINT_STATES.name)
    if runtime.node.count_publishers(name) < 2:
        return ""
    found = runtime.node.get_publishers_info_by_topic(name)
    others = {end.node_name for end in found if _named(end)} - {runtime.node.get_name()}
    who = f"the node {min(others)}" if others else "another node"
    return f"{who} publishes {name} too, and may be a real robot. {_HINT}"


class PlaybackInterlock:
    """Raises `InputError` if the joint states come from a live robot and not from a bag.

    Counting publishers is not enough, because the live robot may be the only one.
    """

    def __init__(self, runtime: NodeRuntime) -> None:
        self._node = node = runtime.node
        self._states = node.resolve_topic_name(layout.JOINT_STATES.name)
        self._commands = [node.resolve_topic_name(topic.name) for topic in topics.COMMANDS]
        self._counts = (0, 0)
        self._cleared = False
        self._refused = False
        self._next_look = self._quiet_until = 0.0

    def check_stamp(self, stamp: float) -> None:
        """Reject a joint state whose stamp is the present time."""
        if (
            stamp
            and min(abs(stamp - time.time()), abs(stamp - time.monotonic())) < _LIVE_STAMP_TOLERANCE
        ):
            self._refuse("its stamps are the present time")

    def allows(self) -> bool:
        """Return whether a command may be sent now. Call it while idle too, to avoid a delay."""
        if self._refused:
            return False
        node = self._node
        now = time.monotonic()
        listeners = sum(
            publisher.get_subscription_count()
            for publisher in node.publishers
            if publisher.topic_name in self._commands
        )
        counts = listeners, node.count_publishers(self._states)
        if listeners > self._counts[0]:
            self._quiet_until = now + _DISCOVERY_TIME
        if counts != self._counts or now >= self._next_look:
            self._counts = counts
            self._next_look = now + _GRAPH_POLL_PERIOD
            self._cleared = self._look(listeners)
        return self._cleared and now >= self._quiet_until

    def _look(self, matched: int) -> bool:
        """Return whether the state publisher and all command subscribers have been discovered."""
        node = self._node
        senders = node.get_publishers_info_by_topic(self._states)
        listeners = [
            end for name in self._commands for end in node.get_subscriptions_info_by_topic(name)
        ]
        for sender in senders:
            if any(_same_process(sender, listener) for listener in listeners):
                who = f"the node {sender.node_name}" if _named(sender) else "its sender"
                self._refuse(f"the process of {who} also listens for commands")
        return bool(senders) and len(listeners) >= matched

    def _refuse(self, sign: str) -> None:
        self._refused = True
        raise InputError(
            f"run.playback: {self._states} comes from a live robot and not from a bag, as {sign}. "
            f"{_HINT} To control that robot, leave the playback out."
        )


def _named(end: Any) -> bool:
    """Return whether an endpoint's node is known. An endpoint is discovered before its node."""
    return bool(end.node_name) and end.node_name != "_NODE_NAME_UNKNOWN_"


def _same_process(a: Any, b: Any) -> bool:
    same_node = _named(a) and (a.node_name, a.node_namespace) == (b.node_name, b.node_namespace)
    return same_node or list(a.endpoint_gid[:_GUID_PROCESS_BYTES]) == list(
        b.endpoint_gid[:_GUID_PROCESS_BYTES]
    )
