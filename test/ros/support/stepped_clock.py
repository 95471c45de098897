"""A monotonic clock that a simulated robot advances, which the nodes read in place of the host's.

The nodes judge a real robot's link by the host's monotonic clock, so a busy host looks like a
fault to them. Here that clock is a number in a shared file. Each node records the last time that it
has read, and the robot takes a step only once every node is close behind it. A slow process then
slows the whole run down, and no timeout expires. A suspended or dead node is not waited for.

`sitecustomize.py` installs the clock in `hlipm run` and its nodes. They remain real processes that
exchange real messages. Until a robot starts the clock, it reads as the host's does.
"""

import contextlib
import fcntl
import math
import mmap
import os
import sys
import time
from pathlib import Path

VARIABLE = "HLIPM_TEST_CLOCK"
_NODES = "hlipm_controller.ros.nodes."
# How far each node may be behind the robot [s]. The others sleep for up to 20 ms at a time.
_LAGS = {"unitree_driver": 0.004, "tsid_controller": 0.004, "sensor_check": 0.004}
_OTHER_LAG = 0.025
_POLL = 3e-4  # [s]
# The file holds doubles: a header, and then one row for each process.
_TIME, _LIMIT, _ROBOT, _CONTROLLER, _END, _HEADER = range(6)
_PID, _LAG, _READ, _ROW = range(4)
_SIZE = 4096  # [bytes]
_host_time = time.monotonic
_host_sleep = time.sleep


def _runs(pid):
    """Return whether this process is neither suspended nor dead."""
    try:
        return Path(f"/proc/{int(pid)}/stat").read_text().rpartition(")")[2][1] not in "TtZX"
    except OSError:
        return False


class SteppedClock:
    """One process's view of the clock."""

    def __init__(self, path=None):
        self._path = path or os.environ[VARIABLE]
        with open(self._path, "r+b") as file:
            self._values = memoryview(mmap.mmap(file.fileno(), _SIZE)).cast("d")
        self._due = 0.0

    @classmethod
    def create(cls, folder, monkeypatch):
        """Make a clock for the processes that the test starts from now on."""
        path = folder / "clock"
        path.write_bytes(bytes(_SIZE))
        monkeypatch.setenv(VARIABLE, str(path))
        monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
        clock = cls(path)
        clock._values[_LIMIT] = math.inf
        clock._values[_END] = _HEADER
        return clock

    @property
    def now(self):
        return self._values[_TIME] or _host_time()

    # The robot's side.

    def start(self):
        self._values[_ROBOT] = os.getpid()
        self._values[_TIME] = self._due = _host_time()

    def advance(self, step, idle=_host_sleep):
        """Let `step` seconds pass, no faster than real time. `idle(timeout)` fills the wait."""
        self._due = max(self._due + step, _host_time() - step)
        while (time_remaining := self._due - _host_time()) > 0:
            idle(time_remaining)
        target = self._values[_TIME] + step
        while target > self._values[_LIMIT] or any(self._lags(row, target) for row in self._rows()):
            idle(_POLL)
        self._values[_TIME] = target

    def controller_runs(self):
        return _runs(self._values[_CONTROLLER])

    def _rows(self):
        return range(_HEADER, int(self._values[_END]), _ROW)

    def _lags(self, row, target):
        values = self._values
        behind = target - values[row + _READ] > values[row + _LAG] + 1e-6
        return behind and _runs(values[row + _PID])

    # The test's side.

    @contextlib.contextmanager
    def paused(self):
        """Stop the clock. Within the block, only `run_for` advances it."""
        self._values[_LIMIT] = self.now
        try:
            yield
        finally:
            self._values[_LIMIT] = math.inf

    def run_for(self, seconds):
        """Advance a paused clock by this much, to within one step of the robot."""
        end = self._values[_LIMIT] + seconds
        self._values[_LIMIT] = end + 0.002
        deadline = _host_time() + 120
        while self.now < end:
            assert _host_time() < deadline, "the robot does not advance the clock"
            _host_sleep(0.005)

    # The side of `hlipm run` and its nodes.

    def install(self):
        """Replace this process's monotonic clock, if it is `hlipm run` or one of its nodes."""
        words = sys.orig_argv
        name = next((word.removeprefix(_NODES) for word in words if word.startswith(_NODES)), "")
        if words[1:4] == ["-m", "hlipm_controller", "run"]:
            self._join(_OTHER_LAG)
            time.sleep = self._sleep
        elif name and name != "recorder":  # It has no timeouts, and may lag as much as it likes.
            self._join(_LAGS.get(name, _OTHER_LAG))
            if name == "tsid_controller":
                self._values[_CONTROLLER] = os.getpid()

    def _join(self, lag):
        values = self._values
        with open(self._path, "rb") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            for row in self._rows():
                # `hlipm run` holds the clock only while it loads, and then its nodes do.
                if values[row + _PID] in (os.getppid(), os.getpid()):
                    values[row + _LAG] = math.inf
            self._row = row = int(values[_END])
            values[row + _PID] = os.getpid()
            values[row + _LAG] = lag
            values[row + _READ] = self.now
            values[_END] = row + _ROW
        time.monotonic = self._read

    def _read(self):
        """Return the time. No two readings are equal, as with the host's clock."""
        index = self._row + _READ
        self._values[index] = reading = max(self.now, self._values[index] + 1e-8)
        return reading

    def _sleep(self, seconds):
        end = self._read() + seconds
        _host_sleep(seconds if self._values[self._row + _LAG] == math.inf else 0)
        while self._read() < end and _runs(self._values[_ROBOT]):
            _host_sleep(0.01)
