"""CPU affinity and scheduling priorities of the nodes."""

import os
from contextlib import suppress

from hlipm_controller.ros.bringup.graph import CONTROLLER_NODES, DRIVER, WATCHDOG

# On a computer with two cores, each of these is pinned to one.
_BUSY = ("simulator", "tsid_controller")
# The planners have the torque controller's priority, or it would starve them on a slow computer.
_RANKS = {DRIVER: 2} | dict.fromkeys((*CONTROLLER_NODES, WATCHDOG, "sensor_check", "recorder"), 1)


def favour_throughput(node: str) -> None:
    """Schedule every thread of this process for a simulation, where latency does not matter.

    By default each message wakes a DDS thread that pushes a node off its core, with its caches.
    On two cores that halves the speed.
    """
    # Off Linux or without permission, the node only runs slower.
    with suppress(AttributeError, OSError):
        cores = sorted(os.sched_getaffinity(0))
        for thread in map(int, os.listdir("/proc/self/task")):
            if os.sched_getscheduler(thread) == os.SCHED_OTHER:
                os.sched_setscheduler(thread, os.SCHED_BATCH, os.sched_param(0))
            if len(cores) == len(_BUSY) and node in _BUSY:
                os.sched_setaffinity(thread, {cores[_BUSY.index(node)]})


def favour_latency(priority: int) -> None:
    """Give every thread of this process a real-time priority, where that is permitted.

    This includes the DDS threads, because every message passes through one of them.
    """
    with suppress(AttributeError, OSError):
        for thread in map(int, os.listdir("/proc/self/task") if priority else ()):
            os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(priority))


def leave_real_time() -> None:
    """Give every thread of this process the normal priority again, if it had a real-time one."""
    with suppress(AttributeError, OSError):
        for thread in map(int, os.listdir("/proc/self/task")):
            with suppress(ProcessLookupError):
                if os.sched_getscheduler(thread) == os.SCHED_FIFO:
                    os.sched_setscheduler(thread, os.SCHED_OTHER, os.sched_param(0))


def is_real_time() -> bool:
    """Return whether `favour_latency` has taken effect."""
    return os.sched_getscheduler(0) == os.SCHED_FIFO


def rank(node: str, lowest: int) -> int:
    """Return a node's priority in a run with a driver, which is highest so it is never starved."""
    return lowest and lowest + _RANKS.get(node, 0)


def set_realtime_priority(node: str, lowest: int) -> None:
    """Set this node's priority. The recorder receives at it, but writes at the `lowest` one."""
    favour_latency(rank(node, lowest))
    if node == "recorder":
        with suppress(AttributeError, OSError):
            # This affects only the calling thread.
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(lowest))
