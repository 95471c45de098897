"""The byte layout of serialised messages.

A topic's messages differ only in their stamp and their floats. Finding those once, in place of
building a message object each time, is what lets Python keep up with 1 kHz, and lets numpy read
a whole topic at once. The tests check every type against the rosbags library.
"""

import math
import struct
from collections.abc import Sequence

import numpy as np

from hlipm_controller.signals import Array
from hlipm_controller.wire import layout

Text = str | tuple[str, ...]
_LITTLE_ENDIAN = b"\0\1\0\0"
_STAMP = struct.Struct("<iI")
_HEADER = (("stamp", "stamp"), ("frame", "string"))

# A field's kind is a name, or the size of a run of floats.
_FIELDS: dict[str, tuple[tuple[str, str | int], ...]] = {
    layout.JOINT_STATE: (
        *_HEADER,
        ("name", "strings"),
        ("position", "floats"),
        ("velocity", "floats"),
        ("effort", "floats"),
    ),
    layout.IMU_MESSAGE: (
        *_HEADER,
        ("orientation", 4),
        ("orientation_covariance", 9),
        ("gyro", 3),
        ("gyro_covariance", 9),
        ("accelerometer", 3),
        ("accelerometer_covariance", 9),
    ),
    layout.WRENCH: (*_HEADER, ("wrench", 6)),
    layout.ODOMETRY: (
        *_HEADER,
        ("child", "string"),
        ("pose", 7),
        ("pose_covariance", 36),
        ("twist", 6),
        ("twist_covariance", 36),
    ),
    layout.ARRAY: (("label", "dimensions"), ("data", "floats")),
    layout.TRAJECTORY: (*_HEADER, ("name", "strings")),  # the points follow
    layout.STRING: (("data", "string"),),
    layout.CLOCK_MESSAGE: (("stamp", "stamp"),),
}


class MalformedMessage(ValueError):
    """The bytes are not a valid message of their type."""


def nanoseconds(time: float) -> int:
    """Convert a time to a stamp [ns]. It is exact for a time that came from a stamp."""
    whole = math.floor(time)
    return whole * 10**9 + round((time - whole) * 1e9)


def stamp_ns(raw: bytes) -> int:
    """Return the stamp of a message that starts with one [ns]."""
    if len(raw) < 12:
        raise MalformedMessage("it is too short for a stamp")
    seconds, rest = struct.unpack_from("<iI" if raw[1] & 1 else ">iI", raw, 4)
    return int(seconds * 10**9 + rest)


def stamp(raw: bytes) -> float:
    """Return the leading stamp of a message [s]. Tick k comes out as exactly k / 1000."""
    return stamp_ns(raw) / 10**9


class Shape:
    """The structure of one message, which serves for every message that `fits`.

    Attributes:
        texts: The string fields.
        slots: Byte offset and count of each run of floats.
        fixed: The byte ranges, less padding, that make the structure.
        end: Where the last known field ends.
    """

    def __init__(self, message_type: str, raw: bytes) -> None:
        if len(raw) < 8 or raw[0] or raw[1] > 1:
            raise MalformedMessage("it is not plain CDR")
        self.order = "<" if raw[1] else ">"
        self.dtype = np.dtype(f"{self.order}f8")
        self.texts: dict[str, Text] = {}
        self.slots: dict[str, tuple[int, int]] = {}
        self.fixed = [(0, 2)]
        self.end = 4
        self.raw = raw
        for name, kind in _FIELDS[message_type]:
            self._read(name, kind)
        # Runs that include the padding are fewer, so quicker to compare.
        starts = [12 if _FIELDS[message_type][0][1] == "stamp" else 4]
        starts += [offset + 8 * count for offset, count in self.slots.values()]
        stops = [offset for offset, _ in self.slots.values()] + [self.end]
        skips = [start - stop for start, stop in zip(starts, [2, *stops], strict=False)]
        runs = (f"{skip}x{b - a}s" for skip, a, b in zip(skips, starts, stops, strict=True))
        self._structure = struct.Struct("2s" + "".join(runs)).unpack_from
        self._runs = self._structure(raw)

    def fits(self, raw: bytes) -> bool:
        """Whether this message surely has the same structure."""
        return len(raw) == len(self.raw) and self._structure(raw) == self._runs

    def floats(self, raw: bytes, name: str) -> Array:
        """Return a copy of one run of floats."""
        offset, count = self.slots[name]
        return np.frombuffer(raw, self.dtype, count, offset).astype(float)

    def _read(self, name: str, kind: str | int) -> None:
        if kind == "stamp":
            self._take(8, 4)
        elif kind == "string":
            self.texts[name] = self._string()
        elif kind == "strings":
            self.texts[name] = tuple(self._string() for _ in range(self._count()))
        elif kind == "dimensions":
            labels = [(self._string(), self._take(8, 4))[0] for _ in range(self._count())]
            self.texts[name] = labels[0] if labels else ""
            self._count()
        else:
            count = self._count() if isinstance(kind, str) else kind
            self.slots[name] = (self._take(8 * count, 8 if count else 1), count)

    def _take(self, size: int, alignment: int) -> int:
        start = self.end + (4 - self.end) % alignment
        self.end = start + size
        if self.end > len(self.raw):
            raise MalformedMessage("it ends before its fields do")
        return start

    def _count(self) -> int:
        start = self._take(4, 4)
        self.fixed.append((start, self.end))
        return int(struct.unpack_from(f"{self.order}I", self.raw, start)[0])

    def _string(self) -> str:
        start = self._take(self._count(), 1)
        self.fixed.append((start, self.end))
        return self.raw[start : self.end].rstrip(b"\0").decode(errors="replace")


class Shapes:
    """Returns the shape of each message of a topic, and parses only the new ones."""

    def __init__(self, message_type: str) -> None:
        self._type = message_type
        self._known: list[Shape] = []  # several publishers may take turns

    def __call__(self, raw: bytes) -> Shape:
        for shape in self._known:
            if shape.fits(raw):
                return shape
        self._known = [Shape(self._type, raw), *self._known[:7]]
        return self._known[0]


def pack(message_type: str, time: float = 0.0, **values: Text | Sequence[float] | Array) -> bytes:
    """Serialise a message. A field that is left out is empty or zero."""
    out = bytearray(_LITTLE_ENDIAN)

    def count(number: int) -> None:
        out.extend(bytes(-len(out) % 4) + struct.pack("<I", number))

    def string(text: object) -> None:
        data = str(text).encode(errors="replace") + b"\0"
        count(len(data))
        out.extend(data)

    for name, kind in _FIELDS[message_type]:
        value = values.get(name, (0.0,) * kind if isinstance(kind, int) else "")
        if kind == "stamp":
            out += _STAMP.pack(*divmod(nanoseconds(time), 10**9))
        elif kind == "string":
            string(value)
        elif kind == "strings":
            count(len(value))
            for text in value:
                string(text)
        elif kind == "dimensions" and not value:
            count(0)
            count(0)
        elif kind == "dimensions":
            count(1)
            string(value)
            for number in (len(values["data"]), len(values["data"]), 0):  # size, stride, offset
                count(number)
        else:
            if kind == "floats":
                count(len(value))
            if len(value):
                out += bytes((4 - len(out)) % 8) + np.asarray(value, "<f8").tobytes()
    return bytes(out)


class Template:
    """Makes messages like a sample, with another stamp and other values in the named fields."""

    def __init__(self, message_type: str, sample: bytes, *names: str) -> None:
        shape = Shape(message_type, sample)
        self._buffer = bytearray(sample)
        self._stamped = _FIELDS[message_type][0][1] == "stamp"
        slots = (shape.slots[name] for name in names)
        self._views = [np.frombuffer(self._buffer, "<f8", size, start) for start, size in slots]

    def __call__(self, time: float, *values: Sequence[float] | Array) -> bytes:
        if self._stamped:
            _STAMP.pack_into(self._buffer, 4, *divmod(nanoseconds(time), 10**9))
        for view, value in zip(self._views, values, strict=True):
            view[...] = value
        return bytes(self._buffer)
