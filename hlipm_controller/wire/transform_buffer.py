"""The newest transform of each edge of /tf and /tf_static, read without tf2."""

import math
import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import pinocchio as pin

from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.frames import Edge

_MOST_UNREAD = 256


def placement(pose: Sequence[float]) -> pin.SE3:
    """Convert x, y, z and a quaternion. Raises ValueError if they are no pose."""
    if not math.isfinite(sum(pose[:3])):
        raise ValueError("its position is not finite")
    norm = math.hypot(*pose[3:])
    if not abs(norm - 1) < 0.1:
        raise ValueError("its orientation is no unit quaternion")
    return pin.XYZQUATToSE3(np.array([*pose[:3], *(part / norm for part in pose[3:])]))


def decode_transforms(raw: bytes) -> Iterator[Edge]:
    """Yield the edges of a tf2_msgs/TFMessage, or raise `cdr.MalformedMessage`."""
    if len(raw) < 8 or raw[0] or raw[1] > 1:
        raise MalformedMessage("it is not plain CDR")
    order = "<" if raw[1] else ">"
    at = 8
    try:
        for _ in range(struct.unpack_from(f"{order}I", raw, 4)[0]):
            at += 8  # The stamp.
            names = []
            for _ in range(2):
                at += -at % 4 + 4
                (size,) = struct.unpack_from(f"{order}I", raw, at - 4)
                names.append(raw[at : at + size].decode(errors="replace").rstrip("\0").lstrip("/"))
                at += size
            at += (4 - at) % 8
            yield names[0], names[1], struct.unpack_from(f"{order}7d", raw, at)
            at += 56
    except struct.error:
        raise MalformedMessage("it ends before its fields do") from None


class TransformBuffer:
    """Keeps each frame's parent and newest pose. Stamps are ignored, as clocks may differ.

    Of the messages of one size and first edge only the newest is decoded, and only on a lookup. So
    a publisher's rate costs little.
    """

    def __init__(self) -> None:
        self._edges: dict[str, tuple[str, pin.SE3]] = {}
        self._unread: dict[tuple[int, str], bytes] = {}

    def add(self, raw: bytes) -> None:
        """Add a message. A malformed one is dropped."""
        with suppress(MalformedMessage, StopIteration):
            key = len(raw), next(decode_transforms(raw))[1]
            self._unread.pop(key, None)  # This keeps the messages in the order of their arrival.
            self._unread[key] = raw
        if len(self._unread) > _MOST_UNREAD:
            self._read()

    def frames(self) -> set[str]:
        """Return the name of every frame."""
        self._read()
        return {*self._edges, *(parent for parent, _ in self._edges.values())}

    def ancestors(self, frame: str) -> dict[str, pin.SE3]:
        """Return the pose of a frame in itself and in each of its ancestors, nearest first."""
        self._read()
        found = {frame: pin.SE3.Identity()}
        while frame in self._edges:
            parent, frame_in_parent = self._edges[frame]
            if parent in found:  # Two publishers have made a loop.
                break
            found[parent] = frame_in_parent * found[frame]
            frame = parent
        return found

    def _read(self) -> None:
        for raw in self._unread.values():
            with suppress(MalformedMessage):
                for parent, child, pose in decode_transforms(raw):
                    with suppress(ValueError):  # The last valid pose stays.
                        self._edges[child] = parent, placement(pose)
        self._unread.clear()
