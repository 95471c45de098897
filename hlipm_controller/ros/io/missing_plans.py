"""Explains why the torque controller of a simulation has not yet received a plan."""

from collections.abc import Iterable
from typing import Any

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from hlipm_controller.wire.layout import Topic

_QOS = "reliable and transient local"


def why_no_plans(node: Any, plans: Iterable[Topic]) -> str:
    """Describe the likely cause, from the publishers that this rclpy node sees."""
    for topic in plans:
        name = node.resolve_topic_name(topic.name)
        publishers = node.get_publishers_info_by_topic(name)
        if not publishers:
            return f"waiting for a publisher of {name}: {topic.type}, {_QOS}"
        if all(each.topic_type != topic.type for each in publishers):
            return f"{name} is published as {publishers[0].topic_type}, and must be {topic.type}"
        if not any(_is_lossless(each.qos_profile) for each in publishers):
            return f"the publisher of {name} has the wrong QoS: it must be {_QOS}"
    return (
        "waiting for the plans. Each must have the time of the walk_state it was planned from, to "
        f"which the subscription must be {_QOS}"
    )


def _is_lossless(qos: Any) -> bool:
    reliable = qos.reliability == ReliabilityPolicy.RELIABLE
    return bool(reliable and qos.durability == DurabilityPolicy.TRANSIENT_LOCAL)
