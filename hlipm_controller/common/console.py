"""Non-blocking terminal input and output, for real-time loops."""

import contextlib
import os
import queue
import select
import threading

_LONGEST_LINE = 4096  # [bytes]


def in_foreground() -> bool:
    """Whether stdin may be read. A shell stops a background job that reads it."""
    try:
        return not os.isatty(0) or os.tcgetpgrp(0) == os.getpgrp()
    except OSError:  # This is not the process's controlling terminal.
        return True


class Keyboard:
    """Reads lines from the standard input without blocking."""

    def __init__(self) -> None:
        self._rest = b""
        self._open = True

    def lines(self) -> list[str]:
        """Return the lines completed since the last call."""
        try:
            if not (self._open and select.select([0], [], [], 0)[0] and in_foreground()):
                return []
            data = os.read(0, _LONGEST_LINE)
        except OSError:
            data = b""
        self._open = bool(data)
        *lines, self._rest = (self._rest[-_LONGEST_LINE:] + data).split(b"\n")
        return [line.decode(errors="replace").strip() for line in lines]


class Screen:
    """Writes to the standard output from a thread, as a paused terminal or a full pipe blocks."""

    def __init__(self) -> None:
        self._lines: queue.Queue[str] = queue.Queue(100)
        threading.Thread(target=self._write, daemon=True).start()

    def say(self, line: str) -> None:
        """Queue a line for printing. It may be dropped if the output is blocked."""
        with contextlib.suppress(queue.Full):
            self._lines.put_nowait(line)

    def _write(self) -> None:
        while True:
            with contextlib.suppress(OSError):
                os.write(1, f"{self._lines.get()}\n".encode(errors="replace"))
