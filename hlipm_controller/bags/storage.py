"""The messages in a bag, in whatever form it comes. Nothing here writes to the bag.

Storage files are opened one by one, so metadata.yaml is never needed. What the rosbags library
refuses, such as a file cut short by a crash, is mended in a temporary copy.
"""

import contextlib
import re
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from backports import zstd
from rosbags.rosbag2.storage_mcap import McapReader
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader

from hlipm_controller.errors import InputError

MAX_BYTES = 20 * 10**9
_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_MCAP, _SQLITE, _ZSTD = b"\x89MCAP0\r\n", b"SQLite f", b"\x28\xb5\x2f\xfd"
_RECORD = struct.Struct("<BQ")
_CHUNK, _DATA_END, _FOOTER = 6, 15, 2

Message = tuple[str, str, int, bytes]  # topic, type, time of recording [ns], serialised content


def storage_files(path: Path) -> list[Path]:
    """The files of a bag, given its folder, one of its files, or the folder of a run."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder. Give a bag's folder, or an .mcap file.")
    if path.is_file() and path.name != "metadata.yaml":
        files = [path]
    else:
        folder = path if path.is_dir() else path.parent
        folder = folder / "bag" if (folder / "bag").is_dir() else folder
        files = [file for file in folder.iterdir() if file.name.endswith(_SUFFIXES)]
        files = [f for f in files if f.with_suffix("") not in files and f.name[:2] != "._"]
        if not files:
            raise InputError(f"{folder}: it holds no .mcap or .db3 file, so it is no ROS 2 bag.")
    if sum(file.stat().st_size for file in files) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of 20 GB. Give one of its files.")
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(9), file.name))


def read_messages(path: Path, notes: list[str], show: Callable[[float], None]) -> Iterator[Message]:
    """Every message, roughly in order. `notes` gains what was wrong, `show` the share read."""
    files, failures = storage_files(path), 0
    total, done = sum(file.stat().st_size for file in files) or 1, 0
    with contextlib.suppress(OSError, UnicodeError):
        listed = re.findall(
            r"[^\s/\"']+\.(?:mcap|db3)", (files[0].parent / "metadata.yaml").read_text()
        )
        lost = set(listed) - {file.name.removesuffix(".zstd") for file in files}
        if lost and path.is_dir():
            notes.append(f"metadata.yaml lists files that are missing: {', '.join(sorted(lost))}")
    for file in files:
        size, count, read = file.stat().st_size, 0, 0
        try:
            with tempfile.TemporaryDirectory(prefix="hlipm-") as scratch:
                for topic, kind, time, raw in _read_file(file, Path(scratch), notes):
                    count, read = count + 1, read + len(raw) + 47
                    if count % 2000 == 0:
                        show((done + min(read, size)) / total)
                    yield topic, kind, time, zstd.decompress(raw) if raw[:4] == _ZSTD else raw
        except InputError as error:
            failures += 1
            if failures == len(files):
                raise
            notes.append(f"{error} It is left out.")
        except Exception as error:  # damage shows as an error of any of five libraries
            notes.append(f"{file.name} is damaged ({error}): its first {count} messages are used")
        done += size


def _read_file(file: Path, scratch: Path, notes: list[str]) -> Iterator[Message]:
    name = file.name
    try:
        with file.open("rb") as stream:
            magic = stream.read(8)
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}.") from None
    if magic.startswith(_ZSTD):
        with file.open("rb") as packed, (scratch / "plain").open("wb") as plain:
            unpacker = zstd.ZstdDecompressor()
            while not unpacker.eof and (block := packed.read(1 << 16)):
                plain.write(unpacker.decompress(block))
                if plain.tell() > MAX_BYTES:
                    raise InputError(f"{file}: unpacked, it is larger than the limit of 20 GB.")
        file = scratch / "plain"
        with file.open("rb") as stream:
            magic = stream.read(8)
    if magic == _MCAP:
        yield from _read_mcap(file, name, scratch, notes)
    elif magic == _SQLITE:
        yield from _read_sqlite(file, name, scratch, notes)
    elif magic.startswith(b"#ROSBAG"):
        raise InputError(f"{name}: a ROS 1 bag. Convert it first, with rosbags-convert.")
    else:
        raise InputError(f"{name}: {'neither MCAP nor sqlite3' if magic else 'it is empty'}.")


def _read_mcap(file: Path, name: str, scratch: Path, notes: list[str]) -> Iterator[Message]:
    with file.open("rb") as stream:
        stream.seek(-8, 2)
        if stream.read() != _MCAP or stream.tell() == 8:
            file = scratch / "mended"
            with file.open("wb") as mended:
                _mend_mcap(stream, mended)
            notes.append(f"{name} was cut short: what it holds is used")
    reader = McapReader(file)
    reader.open()
    with contextlib.closing(reader):
        for connection, time, raw in reader.messages_scan(reader.connections):
            yield connection.topic, connection.msgtype, time, raw


def _mend_mcap(source: BinaryIO, target: BinaryIO) -> None:
    """Copy the whole records, and those of a last chunk that is not whole, and add a footer."""
    size = source.seek(0, 2)
    source.seek(0)
    target.write(source.read(8))
    while len(head := source.read(9)) == 9 and head[0] not in (0, _DATA_END, _FOOTER):
        kind, length = _RECORD.unpack(head)
        body = source.read(min(length, size))
        if len(body) == length:
            target.write(head + body)
        elif kind == _CHUNK and len(body) > 48:
            end = 32 + struct.unpack_from("<I", body, 28)[0]
            method, body, at = body[32:end], body[end + 8 :], 0
            if method:
                body = zstd.ZstdDecompressor().decompress(body) if method == b"zstd" else b""
            while at + 9 <= len(body) and (
                stop := at + 9 + _RECORD.unpack_from(body, at)[1]
            ) <= len(body):
                at = stop
            target.write(body[:at])
    target.write(_RECORD.pack(_FOOTER, 20) + bytes(20) + _MCAP)


def _read_sqlite(file: Path, name: str, scratch: Path, notes: list[str]) -> Iterator[Message]:
    journal = Path(f"{file}-wal")
    with file.open("rb") as stream:
        page, pages = struct.unpack(">H10xI", stream.read(32)[16:])
    whole = file.stat().st_size >= (65536 if page == 1 else page) * pages
    if whole and not journal.exists():
        link = scratch / "link.db3"  # rosbags puts the path into a URL as it is
        link.symlink_to(file.absolute())
        reader = Sqlite3Reader(link)
        reader.open()
        with contextlib.closing(reader):
            for connection, time, raw in reader.messages(reader.connections):
                yield connection.topic, connection.msgtype, time, raw
        return
    notes.append(f"{name} was cut short: what it holds is used")
    shutil.copyfile(file, scratch / "copy")
    if journal.exists():
        shutil.copyfile(journal, scratch / "copy-wal")
    with contextlib.closing(sqlite3.connect(scratch / "copy")) as database:
        database.execute("PRAGMA writable_schema = ON")  # which also forgives missing pages
        topics = {key: rest for key, *rest in database.execute("SELECT id, name, type FROM topics")}
        rows = database.execute("SELECT topic_id, timestamp, data FROM messages ORDER BY id")
        with contextlib.suppress(sqlite3.DatabaseError, KeyError):
            for key, time, raw in rows:
                yield topics[key][0], topics[key][1], time, raw
