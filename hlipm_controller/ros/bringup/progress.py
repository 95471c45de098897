"""Files that pass a summary from the simulator to the supervisor, and on to the viewer."""

import json
from pathlib import Path
from typing import Any


class ProgressFile:
    """The simulator writes it and the supervisor reads it, so the summary survives a killed node.

    Each line is the summary so far, with only the steps that are new. The cost of an update thus
    does not grow with the run.
    """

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


class EndingFile:
    """The supervisor writes it when a run has ended. The viewer deletes it to ask for another."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def write(self, summary: dict[str, Any]) -> None:
        """Announce the end of a run."""
        draft = self.path.with_suffix(".part")  # Nobody must read half of the file.
        draft.write_text(json.dumps([summary["outcome"], summary["reason"]]), encoding="utf-8")
        draft.replace(self.path)

    def read(self) -> tuple[str, str] | None:
        """Return the outcome and its reason, or None while a run is under way or asked for."""
        try:
            outcome, reason = json.loads(self.path.read_text(encoding="utf-8"))
        except FileNotFoundError:
            return None
        return outcome, reason

    def ask_for_rerun(self) -> None:
        """Ask the supervisor to start the nodes again."""
        self.path.unlink(missing_ok=True)
