"""Matches the states and plans that answer one another, by their time."""

from collections.abc import Callable
from typing import Any

from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.ros.runtime.node import NodeRuntime, RawSubscription
from hlipm_controller.signals import WalkState
from hlipm_controller.wire import layout, trajectories
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.records import RecordCodec

_RESTART = 1.0  # [s] a message this far ahead is left over from before time went back


def _decoder(topic: layout.Topic) -> Callable[[bytes], Any]:
    if topic.type == layout.ARRAY:
        return RecordCodec(WalkState if topic == layout.WALK_STATE else StepPlan).decode
    return (
        trajectories.decode_foot_plan
        if topic == layout.FOOT_PLAN
        else trajectories.decode_axis_plan
    )


class TimeSynchronizer:
    """Give it the topics in the order in which they are published."""

    def __init__(self, runtime: NodeRuntime, *topics: layout.Topic) -> None:
        self._runtime = runtime
        self._inputs = [(runtime.inbox(topic), _decoder(topic)) for topic in topics]
        self._heads: list[Any] = [None] * len(topics)

    @property
    def last(self) -> RawSubscription:
        """Of the topic that completes a set."""
        return self._inputs[-1][0]

    def take(self, wait: bool) -> list[Any] | None:
        """The next full set, or None. With `wait`, it first sleeps a little for what is missing."""
        heads = self._heads
        while True:
            for index in reversed(range(len(heads))):
                inbox, decode = self._inputs[index]
                while heads[index] is None:
                    raw = inbox.take()
                    if raw is None and wait:
                        self._runtime.wait((inbox,))
                        raw = inbox.take()
                        wait = False
                    if raw is None:
                        return None
                    try:
                        heads[index] = decode(raw)
                    except MalformedMessage:
                        continue  # as if it were lost, which the watchdogs judge
            times = [head.time for head in heads]
            first = min(times)
            last = max(times)
            if first == last:
                self._heads = [None] * len(heads)
                return heads
            stale = last if last - first > _RESTART else first
            heads[times.index(stale)] = None
