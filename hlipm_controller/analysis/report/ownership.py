"""Tells whose report a page is, so that one run's does not replace another's."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

from hlipm_controller.bags.run import Run

_MARK = re.compile(rb'<meta name="runs" content="(\w+)">')
_HEAD = 1000  # [bytes]


def fingerprint(runs: Sequence[Run]) -> str:
    """Return a word that depends on what the bags hold, and not on where they are."""
    digest = hashlib.sha256()
    for run in runs:
        for name, (_, times) in sorted(run.contents.topics.items()):
            digest.update(name.encode() + times.tobytes())
        for track in filter(None, (run.joints, run.odom)):
            digest.update(next(iter(track.columns.values()))[-1].tobytes())
    return digest.hexdigest()[:16]


def is_free(page: Path, runs: Sequence[Run], bags: Sequence[Path]) -> bool:
    """Whether there is no such page, or it is of these very runs."""
    if not page.is_file():
        return True
    with page.open("rb") as stream:
        mark = _MARK.search(stream.read(_HEAD))
    if mark:
        return mark[1].decode() == fingerprint(runs)
    # An older release's page has no mark, and belongs to the bag beside it.
    return len(bags) == 1 and bags[0].resolve().is_relative_to(page.resolve().parent)
