"""Finds the nodes of a run, and waits for what processes do."""

import contextlib
import json
import threading
import time
from pathlib import Path

import psutil

SUPPORT = Path(__file__).parent
TIMEOUT = 120  # Only a failing test waits this long [s].
DRIVER_PROFILE = Path(__file__).parents[3] / "config/fastdds_driver.xml"


def until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def node(process, name):
    return next(child for child in process.children() if child.cmdline()[3].endswith(name))


def held_back(process, name):
    """Suspend a node as soon as it is started, and return it."""
    while process.poll() is None:
        for child in process.children():
            with contextlib.suppress(psutil.NoSuchProcess):
                if f".{name} " in " ".join(child.cmdline()):
                    child.suspend()
                    return child
        time.sleep(0.005)
    raise AssertionError(f"{name} was never started")


def lines_of(process):
    """Return a list that fills with the lines of JSON that the process prints."""
    lines = []

    def read():
        with contextlib.suppress(ValueError):  # The pipe closes at the end of the test.
            for line in process.stdout:
                lines.append(json.loads(line))

    threading.Thread(target=read, daemon=True).start()
    return lines
