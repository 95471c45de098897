"""A bag's topics as arrays, decoded a batch at a time."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hlipm_controller.bags.damage import Message
from hlipm_controller.signals import Array
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage, Shape, Shapes
from hlipm_controller.wire.impedance import GAINS
from hlipm_controller.wire.messages import decode_string
from hlipm_controller.wire.records import parse_label, width

COMMAND_TOPIC = re.compile("command|cmd|desired|target")
IMPEDANCE = "Impedance"  # The track kind of joint commands that include gains.
_BATCH = 1000
_KEPT = {
    layout.JOINT_STATE: ("position", "velocity", "effort"),
    layout.IMU_MESSAGE: ("orientation", "orientation_covariance", "gyro", "accelerometer"),
    layout.WRENCH: ("wrench",),
    layout.ODOMETRY: ("pose", "twist"),
    layout.ARRAY: ("data",),
}


@dataclass(eq=False)
class Track:
    """Messages of one structure on one topic.

    Attributes:
        kind: The message type, or for a labelled array what it holds.
        names: The sorted joint names, in the order of the columns.
        time: The stamps [s]. `recorded` is the recorder's own time.
    """

    topic: str
    kind: str
    frame: str
    names: tuple[str, ...]
    time: Array
    recorded: Array
    columns: dict[str, Array]

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self.time)

    @property
    def period(self) -> float:
        """The median time between samples [s], or 0 if there is only one."""
        return float(np.median(np.diff(self.time))) if len(self) > 1 else 0.0

    def index(self, times: Any) -> Any:
        """Return the index of the last sample at or before each time, or else the first."""
        return np.maximum(np.searchsorted(self.time, times + 1e-9) - 1, 0)


@dataclass
class Contents:
    """Everything that a bag holds.

    Attributes:
        topics: The type and the recorded times of every topic, known or not.
        texts: The messages of each String topic.
        foot_plans: The serialised foot plans of each topic that has any.
        journal: The messages of controller/inputs. Only a replay keeps them.
    """

    tracks: list[Track] = field(default_factory=list)
    topics: dict[str, tuple[str, "array[int]"]] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    foot_plans: dict[str, list[bytes]] = field(default_factory=lambda: defaultdict(list))
    journal: list[bytes] = field(default_factory=list)


class _Column:
    """Rows in one buffer that grows in place. Joining batches at the end would double memory."""

    def __init__(self, like: Array) -> None:
        self._buffer = bytearray()
        self._dtype = like.dtype
        self._shape = like.shape[1:]
        self._rows = 0

    def extend(self, rows: Array) -> None:
        self._buffer += rows.tobytes()
        self._rows += len(rows)

    def array(self) -> Array:
        return np.frombuffer(self._buffer, self._dtype).reshape(self._rows, *self._shape)


class _Decoder:
    def __init__(self, exact: bool) -> None:
        self._exact = exact
        self.malformed = 0
        self._parts: dict[tuple[Any, ...], dict[str, _Column]] = {}

    def add(self, topic: str, kind: str, raws: list[bytes], times: Iterable[int]) -> None:
        shapes = Shapes(kind)
        runs = list[tuple[Shape, list[bytes], list[int]]]()
        times = list(times)
        try:
            shape = shapes(raws[0])
            if self._uniform(topic, kind, shape, raws, times):
                return
        except MalformedMessage:
            pass
        for raw, time in zip(raws, times, strict=True):
            try:
                shape = shapes(raw)
            except MalformedMessage:
                self.malformed += 1
                continue
            if not runs or runs[-1][0] is not shape:
                runs.append((shape, [], []))
            runs[-1][1].append(raw)
            runs[-1][2].append(time)
        for run in runs:
            self._uniform(topic, kind, *run)

    def _uniform(
        self, topic: str, kind: str, shape: Shape, raws: list[bytes], times: list[int]
    ) -> bool:
        """Decode messages that all have this shape. Return False if they do not."""
        if len(set(map(len, raws))) > 1:
            return False
        table = np.frombuffer(b"".join(raws), np.uint8).reshape(len(raws), -1)
        fixed = table[:, np.concatenate([np.arange(*span) for span in shape.fixed])]
        if (fixed != fixed[0]).any():
            return False
        names = shape.texts.get("name", ())
        found = {"recorded": np.array(times) / 1e9}
        commands = kind == layout.JOINT_STATE and COMMAND_TOPIC.search(topic.rpartition("/")[2])
        with_gains = any(name.endswith(GAINS) for name in names)
        kept = _KEPT[kind]
        if commands and not with_gains:  # The targets take memory, and matter only on servos.
            needs_targets = self._exact or not shape.slots["effort"][1]
            kept = ("position", "effort") if needs_targets else ("effort",)
        for name in kept:
            start, count = shape.slots[name]
            if count and (kind != layout.JOINT_STATE or count == len(names)):
                values = table[:, start : start + 8 * count].copy().view(shape.dtype)
                found[name] = values.astype(float, copy=False)
        if kind == layout.IMU_MESSAGE:  # The first entry says whether there is an orientation.
            found["orientation_covariance"] = found["orientation_covariance"][:, :1]
        if kind == layout.JOINT_STATE:
            order = np.argsort(names)
            for name in found.keys() - {"recorded"}:
                # Single precision halves the memory, and is enough for a plot.
                with np.errstate(over="ignore"):
                    found[name] = found[name][:, order].astype(float if self._exact else np.float32)
        if kind == layout.ARRAY:
            kind, fields = parse_label(str(shape.texts["label"]))
            if "time" not in fields or width(fields) != shape.slots["data"][1]:
                return True
            data = found.pop("data")
            for name, (at, size) in fields.items():
                found[name] = data[:, at] if size is None else data[:, at : at + size]
        else:
            stamps = table[:, 4:12].copy().view(f"{shape.order}i4").astype(np.int64)
            found["time"] = (stamps[:, 0] * 10**9 + stamps[:, 1]) / 1e9
        key = (
            topic,
            IMPEDANCE if with_gains and found.keys() >= {*_KEPT[kind]} else kind,
            str(shape.texts.get("frame", "")),
            tuple(sorted(names)),
            frozenset((name, rows.shape[1:]) for name, rows in found.items()),
        )
        parts = self._parts.setdefault(key, {name: _Column(rows) for name, rows in found.items()})
        for name, rows in found.items():
            parts[name].extend(rows)
        return True

    def tracks(self) -> list[Track]:
        tracks = []
        for (topic, kind, frame, names, _), parts in self._parts.items():
            columns = {name: column.array() for name, column in parts.items()}
            time = columns.pop("time")
            recorded = columns.pop("recorded")
            tracks.append(Track(topic, kind, frame, names, time, recorded, columns))
        return tracks


def read_contents(messages: Iterable[Message], notes: list[str], exact: bool) -> Contents:
    """Decode the types that the analysis uses. With `exact`, joint values keep full precision."""
    contents = Contents()
    decoder = _Decoder(exact)
    batches: dict[str, list[bytes]] = defaultdict(list)

    def flush(topic: str) -> None:
        kind, times = contents.topics[topic]
        batch = batches.pop(topic)
        decoder.add(topic, kind, batch, times[-len(batch) :])

    for topic, kind, time, raw in messages:
        known = contents.topics.get(topic) or contents.topics.setdefault(topic, (kind, array("q")))
        if known[0] != kind:
            continue
        known[1].append(time)
        if kind in _KEPT and "/plot/" not in topic:  # Those only repeat the records.
            batch = batches[topic]
            batch.append(raw)
            if len(batch) == _BATCH:
                flush(topic)
        elif kind == layout.TRAJECTORY and b"foot_yaw" in raw[:128]:
            contents.foot_plans[topic].append(raw)
        elif exact and kind == layout.BYTES and topic.endswith(layout.JOURNAL.name):
            contents.journal.append(raw)
        elif kind == layout.STRING and (
            len(contents.texts[topic]) < 100 or b'{"hlipm":' in raw[:32]
        ):
            try:
                contents.texts[topic].append(decode_string(raw))
            except MalformedMessage:
                decoder.malformed += 1
    for topic in list(batches):
        flush(topic)
    contents.tracks = decoder.tracks()
    if decoder.malformed:
        notes.append(f"{decoder.malformed} malformed messages are left out")
    return contents
