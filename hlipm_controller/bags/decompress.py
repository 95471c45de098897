"""Unpacks storage files that were compressed or archived, by rosbag2 or by hand."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import lz4.frame  # type: ignore[import-untyped]

from hlipm_controller.common.zstd import zstd
from hlipm_controller.errors import InputError

MAX_BYTES = 20 * 10**9
ZSTD = b"\x28\xb5\x2f\xfd"
PACKED_NAME = re.compile(r"(\.(zstd?|gz|xz|bz2|lz4|zip|tar|tgz))+$", re.IGNORECASE)
_OPENERS: dict[bytes, Callable[..., Any]] = {
    ZSTD: zstd.open,
    b"\x50\x2a\x4d\x18": zstd.open,  # A skippable frame, with which pzstd begins.
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh": bz2.open,
    b"\x04\x22\x4d\x18": lz4.frame.open,
}
_BROKEN = (EOFError, OSError, RuntimeError, lzma.LZMAError, zlib.error, zstd.ZstdError)
_BLOCK = 1 << 16


def is_storage(name: str) -> bool:
    """Return whether this names a storage file, packed or not, and not a macOS "._" file."""
    return PACKED_NAME.sub("", name).lower().endswith((".mcap", ".db3")) and name[:2] != "._"


def in_order(name: str) -> str:
    """Return a key that sorts run_9 before run_10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)


def unpacked(file: Path, scratch: Path, layers: int = 3) -> Iterator[Path]:
    """Yield the file itself, or each storage file packed in it.

    An unpacked file is a copy in `scratch` that is valid until the next one is yielded.
    """
    packed = False
    target = scratch / f"layer_{layers}"
    for stream in _contents(file) if layers else ():
        packed = True
        with stream, target.open("wb") as plain:
            while block := _block(stream):
                plain.write(block)
                if plain.tell() > MAX_BYTES:
                    raise InputError("unpacked, it is larger than the limit of 20 GB.")
        yield from unpacked(target, scratch, layers - 1)
    if not packed:
        yield file


def _block(stream: Any) -> bytes:
    """Read a block, which is empty at the end or at a break. The inner format tells which."""
    with contextlib.suppress(*_BROKEN, tarfile.TarError, zipfile.BadZipFile):
        return bytes(stream.read1(_BLOCK))
    return b""


def _contents(file: Path) -> Iterator[Any]:
    with file.open("rb") as stream:
        start = stream.read(262)
    if opener := next((_OPENERS[magic] for magic in _OPENERS if start.startswith(magic)), None):
        with _Written(file) as written:
            yield opener(written)
    elif start.startswith(b"PK\3\4"):
        with zipfile.ZipFile(file) as archive:
            names = (name for name in archive.namelist() if is_storage(Path(name).name))
            yield from map(archive.open, sorted(names, key=in_order))
    elif start.endswith(b"ustar"):
        with tarfile.open(file) as tape:
            members = (m for m in tape if m.isfile() and is_storage(Path(m.name).name))
            yield from map(tape.extractfile, sorted(members, key=lambda m: in_order(m.name)))


class _Written(io.FileIO):
    """A file without the zeros that a power cut leaves at its end, which would unpack to junk."""

    def __init__(self, file: Path) -> None:
        super().__init__(file)
        size = self._end = self.seek(0, io.SEEK_END)
        kept = b""
        while self._end and not kept:
            start = self.seek(max(self._end - _BLOCK, 0))
            kept = super().read(self._end - start).rstrip(b"\0")
            self._end = start + len(kept)
        # A trailer may end in a few zeros.
        self._end = size if size - self._end < 64 else self._end
        self.seek(0)

    def read(self, size: int | None = -1) -> bytes:
        remaining = self._end - self.tell()
        return super().read(remaining if size is None or size < 0 else min(size, remaining))
