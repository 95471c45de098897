"""Reads the messages of an MCAP file, even a damaged one.

The rosbags library refuses a file with no footer or no profile, and takes zeroed bytes for data. So
the records are parsed here, and parsing resumes after a damaged region.
"""

import contextlib
import io
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import lz4.frame  # type: ignore[import-untyped]

from hlipm_controller.bags.damage import Losses, Message
from hlipm_controller.common.zstd import zstd

MAGIC = b"\x89MCAP0\r\n"
_RECORD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")
# The fields are the unpacked size, the CRC and the length of the compression's name.
_CHUNK_HEAD = struct.Struct("<16xQII")
_FOOTER = 2
_SCHEMA = 3
_CHANNEL = 4
_MESSAGE = 5
_CHUNK = 6
_DATA_END = 15
_LONGEST = 1 << 30  # Largest record, compressed or not [bytes].
_UNPACKERS: dict[bytes, Any] = {
    b"zstd": zstd.ZstdDecompressor,
    b"lz4": lz4.frame.LZ4FrameDecompressor,
}
_LIKE_A_RECORD = re.compile(rb"[\x05\x06\x0f](?=....\0{4})", re.DOTALL)
_HOLE = bytes(64)  # Compressed data never has this many zeros in a row.


def read_mcap(file: Path, losses: Losses) -> Iterator[Message]:
    """Yield the messages in the order of the file."""
    reader = _Reader(losses)
    with file.open("rb") as stream:
        size = stream.seek(0, io.SEEK_END)
        stream.seek(max(size - 28, 0))
        footer = stream.read()
        # The summary repeats the channels, which may have been lost to damage.
        if footer.endswith(MAGIC) and 0 < (summary := int.from_bytes(footer[:8], "little")) < size:
            for kind, body in _records(stream, summary, size - len(MAGIC), Losses()):
                reader.learn(kind, body)
        yield from reader.messages(stream, len(MAGIC), size)
    losses.cut_short = not reader.ended


class _Reader:
    def __init__(self, losses: Losses) -> None:
        self._losses = losses
        self.ended = False
        self._types: dict[int, str] = {}
        self._channels: dict[int, tuple[str, str]] = {}

    def messages(self, stream: BinaryIO, start: int, end: int) -> Iterator[Message]:
        for kind, body in _records(stream, start, end, self._losses):
            if kind == _MESSAGE and len(body) >= _MESSAGE_HEAD.size:
                key, time = _MESSAGE_HEAD.unpack_from(body)
                if (channel := self._channels.get(key)) and time < 1 << 63:
                    yield *channel, time, body[_MESSAGE_HEAD.size :]
                else:
                    self._losses.holes += 1
            elif kind == _CHUNK and start:  # Chunks do not nest.
                content = _unpack(body, self._losses)
                yield from self.messages(io.BytesIO(content), 0, len(content))
            elif kind in (_DATA_END, _FOOTER) and start:
                self.ended = True
                return
            else:
                self.learn(kind, body)

    def learn(self, kind: int, body: bytes) -> None:
        key = int.from_bytes(body[:2], "little")
        if kind == _SCHEMA:  # Writers other than rosbag2 may leave out "msg".
            self._types[key] = re.sub(r"^(\w+)/(\w+)$", r"\1/msg/\2", _texts(body[2:])[0])
        elif kind == _CHANNEL:
            topic, encoding = _texts(body[4:])
            name = self._types.get(int.from_bytes(body[2:4], "little"), "no type")
            self._channels[key] = topic, name if encoding == "cdr" else f"{name} as {encoding}"


def _texts(body: bytes) -> tuple[str, str]:
    """Return the two strings with which these bytes begin."""
    middle = 4 + int.from_bytes(body[:4], "little")
    end = middle + 4 + int.from_bytes(body[middle : middle + 4], "little")
    return body[4:middle].decode(errors="replace"), body[middle + 4 : end].decode(errors="replace")


def _head(stream: BinaryIO) -> tuple[int, int] | None:
    """Return the kind and length of the record that starts here, if one does."""
    if len(head := stream.read(_RECORD.size)) == _RECORD.size:
        kind, length = _RECORD.unpack(head)
        if kind and length < _LONGEST:
            return kind, length
    return None


def _records(stream: BinaryIO, at: int, end: int, losses: Losses) -> Iterator[tuple[int, bytes]]:
    """Yield each record that another one follows, and the start of any other chunk."""
    stream.seek(at)
    head = _head(stream)
    while at < end:
        if head is None:
            losses.holes += 1
            stream.seek(at := _next_record(stream, at + 1, end))
            head = _head(stream)
            continue
        kind, length = head
        body = stream.read(min(length, end - at))
        head = _head(stream)
        after = at + _RECORD.size + length
        if head or after == end or (kind, length) in ((_DATA_END, 4), (_FOOTER, 20)):
            yield kind, body
        elif kind == _CHUNK:
            yield kind, body.rstrip(b"\0")
        if head or after == end or kind == _CHUNK:
            at = after


def _next_record(stream: BinaryIO, at: int, end: int) -> int:
    """Return the next offset at which three records in a row begin, or else the end."""
    for start in range(at, end, 1 << 20):
        stream.seek(start)
        for found in _LIKE_A_RECORD.finditer(stream.read((1 << 20) + _RECORD.size)):
            stream.seek(start + found.start())
            for _ in range(3):
                head = _head(stream)
                if head is None or head[0] > _DATA_END or head[1] < 4:
                    break
                if stream.seek(head[1], io.SEEK_CUR) == end:
                    return start + found.start()
            else:
                return start + found.start()
    return end


def _unpack(chunk: bytes, losses: Losses) -> bytes:
    """Return the records in a chunk, as far as they can be trusted."""
    size, crc, length = _CHUNK_HEAD.unpack_from(chunk.ljust(_CHUNK_HEAD.size, b"\0"))
    end = _CHUNK_HEAD.size + length
    method = chunk[_CHUNK_HEAD.size : end]
    packed = chunk[end + 8 :]
    stated = int.from_bytes(chunk[end : end + 8], "little")

    def unpacked(data: bytes) -> bytes:
        with contextlib.suppress(KeyError, RuntimeError, zstd.ZstdError):
            return _UNPACKERS[method]().decompress(data, min(size, _LONGEST)) if method else data
        return b""

    content = unpacked(packed[:stated])
    whole = len(content) == size
    if whole and (zlib.crc32(content) == crc if crc else not method or _HOLE not in packed):
        return content
    losses.holes += 1
    # Damage that is neither truncation nor a run of zeros could be anywhere in the chunk.
    if method:
        start = packed.partition(_HOLE)[0]
        return unpacked(start) if len(start) < stated else b""
    return content if not whole or bytes(512) in content else b""
