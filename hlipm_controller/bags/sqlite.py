"""Reads the messages of a sqlite3 file, even a damaged one, which the rosbags library refuses."""

import contextlib
import shutil
import sqlite3
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from hlipm_controller.bags.damage import Losses, Message

MAGIC = b"SQLite f"
_ROWS = "SELECT id, topic_id, timestamp, data FROM messages WHERE id >= ? ORDER BY id"
_SMALLEST_ROW = 16  # [bytes]
_PAGE = 64  # Largest number of rows in a page.


def read_sqlite(file: Path, scratch: Path, losses: Losses) -> Iterator[Message]:
    """Yield the messages in the order of writing. `scratch` holds a copy, if one is needed."""
    journal = Path(f"{file}-wal")
    address = f"{file.absolute().as_uri()}?immutable=1"
    if crashed := journal.exists() and journal.stat().st_size > 0:
        # Work on a copy, because SQLite writes when it applies the log.
        shutil.copyfile(journal, scratch / "copy-wal")
        address = shutil.copyfile(file, scratch / "copy").as_uri()
    with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # This also tolerates missing pages.
        # Zeros may begin in any row of the page before a loss, so one page of rows is held back.
        waiting = deque[Message]()
        since_loss = _PAGE
        for row in _rows(database, file.stat().st_size // _SMALLEST_ROW):
            if row is None:
                losses.holes = losses.holes + 1
                since_loss = 0
                yield from (kept for kept in waiting if not kept[3].endswith(b"\0"))
                waiting.clear()
                continue
            # A page fills from its end, so the row after zeroed ones is partly zeroed.
            if (since_loss := since_loss + 1) > 1:
                waiting.append(row)
            if len(waiting) > _PAGE:
                yield waiting.popleft()
        yield from waiting
    losses.cut_short = crashed or since_loss == 0


def _rows(database: sqlite3.Connection, most: int) -> Iterator[Message | None]:
    """Yield the rows, with None for each loss. There cannot be more than `most` rows."""
    topics = {key: rest for key, *rest in database.execute("SELECT id, name, type FROM topics")}
    wanted = 0
    leap = 0
    while wanted <= most:
        with contextlib.suppress(sqlite3.DatabaseError):
            for row, key, time, raw in database.execute(_ROWS, (wanted,)):
                if row >= wanted and key in topics and (type(time), type(raw)) == (int, bytes):
                    wanted = row + 1
                    leap = 0
                    yield topics[key][0], topics[key][1], time, raw
                else:
                    yield None
            return
        yield None
        # A page is lost, so search with growing steps for a readable row.
        leap += 1 + leap // 16
        wanted += leap
