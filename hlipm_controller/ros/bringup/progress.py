"""Passes the simulator's summary to the supervisor, so that it survives a killed node.

Each line of the file is the summary so far, with only the steps that are new. The cost of an
update thus does not grow with the run.
"""

import json
from pathlib import Path
from typing import Any


class ProgressFile:
    """The file that the simulator writes and the supervisor reads."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._written = 0
        self._read = 0
        self._summary: dict[str, Any] | None = None
        self._steps: list[Any] = []

    def write(self, summary: dict[str, Any]) -> None:
        """Append the summary so far."""
        steps = summary["steps"]
        with self._path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(summary | {"steps": steps[self._written :]}) + "\n")
        self._written = len(steps)

    def read(self) -> dict[str, Any] | None:
        """Return the newest completely written summary, if there is one."""
        with self._path.open("a+b") as file:
            file.seek(self._read)
            *lines, _ = file.read().split(b"\n")
        for line in lines:
            summary = json.loads(line)
            self._steps += summary["steps"]
            self._summary = summary | {"steps": self._steps}
            self._read = self._read + len(line) + 1
        return self._summary
