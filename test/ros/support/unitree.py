"""The Unitree emulator and `hlipm run` on the stepped clock, with the default timeouts."""

import contextlib
import sys

import pytest
from support.processes import DRIVER_PROFILE, SUPPORT
from support.stepped_clock import SteppedClock

from benchmarks.rig import HLIPM, Rig
from hlipm_controller.settings.schema import Settings

STALL = Settings().safety.stall_timeout


class SteppedRig(Rig):
    """Every judgement is by the robot's own log and its own time."""

    def __init__(self, folder, clock):
        self.clock = clock
        super().__init__(folder)

    def start(self, name, *words):
        if name == "robot":
            words = (sys.executable, str(SUPPORT / "stepped_emulator.py"), *words[len(HLIPM) :])
        return super().start(name, *words)

    def damps_in_time(self, fault):
        """Call `fault`. The log's `stall` is from the last new command to the damping one."""
        assert self.now["motors"] == "driven"
        first = len(self.history)
        fault()
        self.until(lambda now: now["motors"] == "damped")
        return STALL - 0.02 < max(line["stall"] for line in self.history[first:]) < STALL + 0.05

    def stays_damped(self, seconds=0.4):
        start = self.now["time"]
        self.wait(seconds)
        return {line["motors"] for line in self.history if line["time"] >= start} == {"damped"}


@contextlib.contextmanager
def stepped_rig(folder):
    """Start the emulator. This serves a fixture of any scope."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FASTDDS_DEFAULT_PROFILES_FILE", str(DRIVER_PROFILE))
        with SteppedRig(folder, SteppedClock.create(folder, patch)) as rig:
            assert rig.now["motors"] == "built-in"
            yield rig
