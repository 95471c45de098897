"""Matches each walk state with the plans computed from it, by their time."""

from collections.abc import Callable
from typing import Any

from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.ros.runtime.node import NodeRuntime, RawSubscription
from hlipm_controller.signals import WalkState
from hlipm_controller.wire import layout, trajectories
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.records import RecordCodec

# Messages this far apart have a gap or a restart between them, so their times give no order [s].
_BREAK = 1.0


def _decoder(topic: layout.Topic) -> Callable[[bytes], Any]:
    if topic.type == layout.ARRAY:
        return RecordCodec(WalkState if topic == layout.WALK_STATE else StepPlan).decode
    return (
        trajectories.decode_foot_plan
        if topic == layout.FOOT_PLAN
        else trajectories.decode_axis_plan
    )


class TimeSynchronizer:
    """Collects messages of equal time. Pass the topics in the order of their publication.

    Attributes:
        raws: The serialised messages of the last set.
    """

    def __init__(self, runtime: NodeRuntime, *topics: layout.Topic) -> None:
        self._runtime = runtime
        self._inputs = [(runtime.inbox(topic), _decoder(topic)) for topic in topics]
        self._heads: list[Any] = [None] * len(topics)
        self._arrivals = [0.0] * len(topics)
        self.raws = [b""] * len(topics)

    @property
    def last(self) -> RawSubscription:
        """The subscription to the topic that completes a set."""
        return self._inputs[-1][0]

    def take(self, wait: bool) -> list[Any] | None:
        """Return the next complete set, or None. With `wait`, wait briefly for a missing part."""
        heads = self._heads
        while True:
            for index in reversed(range(len(heads))):
                inbox, decode = self._inputs[index]
                while heads[index] is None:
                    received = inbox.take_with_arrival()
                    if received is None and wait:
                        self._runtime.wait((inbox,))
                        received = inbox.take_with_arrival()
                        wait = False
                    if received is None:
                        return None
                    raw, self._arrivals[index] = received
                    self.raws[index] = raw
                    try:
                        heads[index] = decode(raw)
                    except MalformedMessage:
                        continue  # Treat it as lost, which the watchdogs detect.
            times = [head.time for head in heads]
            spread = max(times) - min(times)
            if not spread:
                self._heads = [None] * len(heads)
                return heads
            order = self._arrivals if spread > _BREAK else times
            heads[order.index(min(order))] = None
