"""Topics that a bag holds for other tools: the frame tree, and records with named fields.

They are derived from the other topics, so they cost the controller nothing and need no tf2_msgs.
"""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, WalkState
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import stamp
from hlipm_controller.wire.frames import Edge, FrameTree, encode_transforms
from hlipm_controller.wire.joints import JointMerger
from hlipm_controller.wire.messages import Decoder
from hlipm_controller.wire.records import RecordCodec

if TYPE_CHECKING:
    from hlipm_controller.robot.model import Robot

# The topic, the time at which the bag logs it [s], and the message.
Entry = tuple[layout.Topic, float, bytes]
# Number of states that wait for their odometry, plan and joints, which arrive in any order.
_STATES_KEPT = 200
_JOINTS_KEPT = 10 * _STATES_KEPT


class DerivedTopics:
    """Derives the extra topics. Pass it every message of the bag."""

    def __init__(self, robot: "Robot", settings: Settings) -> None:
        self._tree = FrameTree(robot, settings)
        self._decoder = Decoder(robot.joint_names)
        self._codecs: dict[layout.Topic, RecordCodec[Any]] = {
            layout.WALK_STATE: RecordCodec(WalkState),
            layout.STEP_PLAN: RecordCodec(StepPlan),
        }
        self._merger = JointMerger(robot.joint_names)
        self._joints: deque[tuple[float, Array]] = deque(maxlen=_JOINTS_KEPT)
        self._parts: dict[int, dict[layout.Topic, Any]] = {}  # The keys are stamps [us].
        self._unposed: deque[tuple[float, float, list[Edge]]] = deque()
        self._begun = False

    def follow(self, topic: layout.Topic, when: float, raw: bytes) -> Iterator[Entry]:
        """Yield the entries that this message completes. May raise `cdr.MalformedMessage`."""
        if topic == layout.JOINT_STATES:
            self._merger.add(raw, when)
            self._joints.append((when, self._merger.position.copy()))
        elif topic == layout.ODOM:
            yield from self._join(topic, when, stamp(raw), self._decoder.base(raw))
        elif (codec := self._codecs.get(topic)) is not None:
            record = codec.decode(raw)
            yield layout.PLOTS[topic], when, codec.encode_named(record)
            yield from self._join(topic, when, record.time, record)
        # The joints may lag, as a simulation sends them in bundles.
        while self._unposed and (
            len(self._unposed) > _STATES_KEPT
            or (self._joints and self._joints[-1][0] >= self._unposed[0][0])
        ):
            yield self._pose()

    def finish(self) -> Iterator[Entry]:
        """Yield the entries that are still waiting for joint states."""
        while self._unposed:
            yield self._pose()

    def _join(self, topic: layout.Topic, when: float, time: float, part: Any) -> Iterator[Entry]:
        if not self._begun:
            self._begun = True
            yield layout.TF_STATIC, when, encode_transforms(time, self._tree.static(links=True))
        parts = self._parts.setdefault(round(time * 1e6), {})
        parts[topic] = part
        if len(self._parts) > _STATES_KEPT:
            del self._parts[next(iter(self._parts))]
        if (state := parts.get(layout.WALK_STATE)) is None:
            return
        if (base := parts.pop(layout.ODOM, None)) is not None:
            self._unposed.append((when, time, self._tree.base(state, base)))
        if (plan := parts.pop(layout.STEP_PLAN, None)) is not None:
            yield layout.TF, when, encode_transforms(time, self._tree.step(state, plan))

    def _pose(self) -> Entry:
        when, time, edges = self._unposed.popleft()
        if count := bisect_right(self._joints, when, key=lambda entry: entry[0]):
            edges += self._tree.joints(self._joints[count - 1][1])
        return layout.TF, when, encode_transforms(time, edges)
