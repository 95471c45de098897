"""The simulator's sensor messages, in bundles for the recorder.

DDS costs by the message and not by the byte. A second subscriber to four topics at 1 kHz would
take a tenth of two cores.
"""

import itertools
import struct
from collections.abc import Iterator, Sequence

from hlipm_controller.wire.layout import SENSOR_TOPICS, Topic

_SIZE = struct.Struct("<I")
_HEAD = b"\0\1\0\0" + bytes(8)  # The start of a UInt8MultiArray with no dimensions.


def bundle(raws: Sequence[bytes]) -> bytes:
    """Pack messages into one. They are in the order of the sensor topics, tick after tick."""
    body = b"".join([_SIZE.pack(len(raw)) + raw for raw in raws])
    return _HEAD + _SIZE.pack(len(body)) + body


def split(raw: bytes) -> Iterator[bytes]:
    """Yield the messages in a bundle. Raise `struct.error` if it is cut short."""
    at = len(_HEAD) + _SIZE.size
    end = at + _SIZE.unpack_from(raw, len(_HEAD))[0]
    while at < end:
        start = at + _SIZE.size
        at = start + _SIZE.unpack_from(raw, at)[0]
        yield raw[start:at]


def unbundle(raw: bytes, topics: Sequence[Topic] = SENSOR_TOPICS) -> Iterator[tuple[Topic, bytes]]:
    """Return the messages in a bundle, with their topics."""
    return zip(itertools.cycle(topics), split(raw))
