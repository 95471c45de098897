"""Reads the messages of a bag in any supported form. Nothing here writes to the bag.

Storage files are opened one by one, so metadata.yaml is never needed.
"""

import contextlib
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from hlipm_controller.bags import mcap, sqlite
from hlipm_controller.bags.damage import CUT_SHORT, Losses, Message
from hlipm_controller.bags.decompress import (
    MAX_BYTES,
    PACKED_NAME,
    ZSTD,
    in_order,
    is_storage,
    unpacked,
)
from hlipm_controller.common.zstd import zstd
from hlipm_controller.errors import InputError


def storage_files(path: Path) -> list[Path]:
    """List the files of a bag, given its folder, one of its files, or the folder of a run."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder. Give a bag's folder, or an .mcap file.")
    if path.is_file() and path.name != "metadata.yaml":
        files = [path]
    else:
        folder = path if path.is_dir() else path.parent
        folder = folder / "bag" if (folder / "bag").is_dir() else folder
        names = sorted((file.name for file in folder.iterdir() if file.is_file()), key=len)
        names = [*filter(is_storage, names)] or [*filter(PACKED_NAME.search, names)]
        # If both a file and its packed copy exist, use the file.
        files = [*{PACKED_NAME.sub("", name): folder / name for name in names[::-1]}.values()]
        if not files:
            raise InputError(f"{folder}: it holds no .mcap or .db3 file, so it is no ROS 2 bag.")
    if sum(file.stat().st_size for file in files) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of 20 GB. Give one of its files.")
    return sorted(files, key=lambda file: in_order(file.name))


def read_messages(path: Path, notes: list[str], show: Callable[[float], None]) -> Iterator[Message]:
    """Yield every message, roughly in order.

    Problems are appended to `notes`, and `show` is called with the fraction read.
    """
    files = storage_files(path)
    failures = 0
    total = sum(file.stat().st_size for file in files) or 1
    done = 0
    with contextlib.suppress(OSError, UnicodeError):
        listed = re.findall(
            r"[^\s/\"']+\.(?:mcap|db3)", (files[0].parent / "metadata.yaml").read_text()
        )
        lost = set(listed) - {PACKED_NAME.sub("", file.name) for file in files}
        if lost and path.is_dir() and is_storage(files[0].name):
            notes.append(f"metadata.yaml lists files that are missing: {', '.join(sorted(lost))}")
    for file in files:
        size = file.stat().st_size
        count = 0
        read = 0
        try:
            with tempfile.TemporaryDirectory(prefix="hlipm-") as scratch:
                for topic, kind, time, raw in _read_file(file, Path(scratch), notes):
                    count = count + 1
                    read = read + len(raw) + 47
                    if count % 2000 == 0:
                        show((done + min(read, size)) / total)
                    yield topic, kind, time, _plain(raw) if raw[:4] == ZSTD else raw
        except InputError as error:
            failures += 1
            if failures == len(files):
                raise InputError(f"{file}: {error}") from None
            notes.append(f"{file.name} {CUT_SHORT} or is no bag, and is left out: {error}"[:-1])
        except Exception as error:  # Damage can raise an error from any of several libraries.
            notes.append(f"{file.name} {CUT_SHORT} by damage ({error}) after {count} messages")
        done += size


def _plain(raw: bytes) -> bytes:
    """Decompress a message from rosbag2. A damaged one is left empty, to count as malformed."""
    try:
        return zstd.decompress(raw)
    except zstd.ZstdError:
        return b""


def _read_file(file: Path, scratch: Path, notes: list[str]) -> Iterator[Message]:
    try:
        file.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None
    for plain in unpacked(file, scratch):
        with plain.open("rb") as stream:
            magic = stream.read(8)
            losses = Losses()
        if magic == mcap.MAGIC:
            yield from mcap.read_mcap(plain, losses)
        elif magic == sqlite.MAGIC:
            yield from sqlite.read_sqlite(plain, scratch, losses)
        elif magic.startswith(b"#ROSBAG"):
            raise InputError("a ROS 1 bag. Convert it first, with rosbags-convert.")
        else:
            raise InputError("neither MCAP nor sqlite3." if any(magic) else "it is empty.")
        notes += losses.notes(file.name)
