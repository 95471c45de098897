"""The messages in a sqlite3 file, whole or not. The rosbags library refuses one that is not."""

import contextlib
import shutil
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from hlipm_controller.bags.losses import Losses, Message

MAGIC = b"SQLite f"
_ROWS = "SELECT id, topic_id, timestamp, data FROM messages WHERE id >= ? ORDER BY id"
_SMALLEST_ROW = 16  # [bytes]


def read_sqlite(file: Path, scratch: Path, losses: Losses) -> Iterator[Message]:
    """In the order of writing. `scratch` is a folder for a copy, should one be needed."""
    journal, address = Path(f"{file}-wal"), f"{file.absolute().as_uri()}?immutable=1"
    if crashed := journal.exists() and journal.stat().st_size > 0:
        shutil.copyfile(journal, scratch / "copy-wal")  # to take the log in, SQLite writes
        address = shutil.copyfile(file, scratch / "copy").as_uri()
    with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # which also forgives missing pages
        found = database.execute("SELECT id, name, type FROM topics")
        topics = {key: (name, kind) for key, name, kind in found}
        wanted, leap, most = 0, 0, file.stat().st_size // _SMALLEST_ROW
        while True:
            with contextlib.suppress(sqlite3.DatabaseError):
                sound = True
                for row, key, time, raw in database.execute(_ROWS, (wanted,)):
                    # A page fills from its end, so the row after zeroed ones is partly zeroed.
                    follows_sound = sound
                    sound = key in topics and isinstance(time, int) and isinstance(raw, bytes)
                    losses.holes += not sound
                    if sound and follows_sound and row >= wanted:
                        wanted, leap = row + 1, 0
                        yield *topics[key], time, raw
                break
            # A page is lost: look ever further for a row that can be reached.
            losses.holes, leap = losses.holes + 1, leap + 1 + leap // 16
            if (wanted := wanted + leap) > most:
                break
    losses.cut_short = crashed or leap > 0
