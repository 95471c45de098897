"""Diagnostics for `hlipm run --check`: joint state timing, and why a sensor may be silent."""

import os
from contextlib import suppress

import numpy as np

from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.io.sensor_input import AsyncSensorInput
from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.signals import LEFT
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage, Shapes, stamp

_DEPTH = 2000
_MIN_MESSAGES = 10  # Nothing is concluded from fewer messages than this.


class ArrivalStatistics:
    """Collects the stamps and arrival times of the joint states that define the time."""

    def __init__(self, runtime: NodeRuntime, robot: Robot) -> None:
        self._inbox = runtime.listen(layout.JOINT_STATES, _DEPTH)
        self._shapes = Shapes(layout.JOINT_STATE)
        self._ankle = robot.joint_names[robot.legs[LEFT][-1]]
        self._stamps: list[float] = []
        self._arrivals: list[float] = []

    def take(self) -> None:
        """Record the messages that have arrived."""
        for raw, arrival in iter(self._inbox.take_with_arrival, None):
            with suppress(MalformedMessage):
                if self._ankle in self._shapes(raw).texts["name"]:
                    self._stamps.append(stamp(raw) or arrival)
                    self._arrivals.append(arrival)

    def figures(self) -> dict[str, float]:
        """Return the rate by the stamps, and the jitter and longest gap by the arrival times."""
        if not (period := self._period()):
            return {}
        gaps = 1e3 * np.diff(self._arrivals)
        return {
            "state_rate_hz": 1 / period,
            "state_jitter_ms": float(gaps.std()),
            "longest_gap_ms": float(gaps.max()),
        }

    def findings(self, timeout: float) -> list[str]:
        """List the problems with the stamps that would stop the controller."""
        if len(self._stamps) < _MIN_MESSAGES:
            return []
        if not (period := self._period()):
            return ["the stamp on joint_states does not advance. Stamp each message afresh"]
        if period >= timeout:
            return [
                f"joint_states comes at {1 / period:.3g} Hz by its stamps, which is too slow for "
                f"safety.state_timeout ({1e3 * timeout:g} ms). Send it at 500 Hz or more"
            ]
        return []

    def _period(self) -> float:
        """Return the mean stamp interval without clock jumps [s], or zero if there is none."""
        steps = np.diff(self._stamps)
        steps = steps[steps > 0]
        return float(steps[steps <= 10 * np.median(steps)].mean()) if len(steps) else 0.0


def explain_silence(runtime: NodeRuntime, feed: AsyncSensorInput) -> list[str]:
    """Explain why `feed` has delivered no measurements, and suggest fixes."""
    if feed.problem.startswith("joint_states lacks"):
        return [f"{feed.problem}. Its names must be those of the URDF: check --robot"]
    return [_explain(runtime, topic) for topic in feed.silent()] or [feed.problem]


def _explain(runtime: NodeRuntime, topic: layout.Topic) -> str:
    node = runtime.node
    name = runtime.node.resolve_topic_name(topic.name)
    problem = f"no message on {name}"
    if kinds := {end.topic_type for end in node.get_publishers_info_by_topic(name)}:
        if topic.type not in kinds:
            return f"{problem}: it is published as {min(kinds)}, and must be {topic.type}"
        return (
            f"{problem}, though it has a publisher. Check that the robot's data reach the driver, "
            "and that no firewall drops DDS traffic"
        )
    ours = {node.resolve_topic_name(own.name) for own in layout.TOPICS}
    published = {
        other: kinds
        for other, kinds in node.get_topic_names_and_types()
        if node.count_publishers(other) and "/plot/" not in other
    }
    if alike := sorted(o for o in published.keys() - ours if topic.type in published[o]):
        return (
            f"{problem}, but there is {' and '.join(alike[:3])}. Give --namespace, or "
            f"--remap {topic.name}:={alike[0]}"
        )
    if topic.type == layout.WRENCH:
        return f"{problem}. If the robot has no foot sensors, set estimator.contact=torques"
    if topic != layout.JOINT_STATES:
        return f"{problem}, and nothing publishes it. Start its driver"
    return (
        f"{problem}, and nothing publishes it. Start the robot's driver. Check the network, and "
        f"that both sides have the same ROS_DOMAIN_ID (here {os.environ.get('ROS_DOMAIN_ID', 0)}) "
        "and middleware, and a ROS_AUTOMATIC_DISCOVERY_RANGE that reaches the other"
    )
