"""How the nodes of a simulation share the processor."""

import os
from contextlib import suppress

_BUSY = ("simulator", "tsid_controller")  # where there are just two cores, each keeps one


def favour_throughput(node: str) -> None:
    """Set every thread of this process up for a simulation, where latency does not count.

    By default each message wakes a DDS thread that pushes a node off its core, with its caches.
    On two cores that halves the speed. A robot's scheduling is left to its owner.
    """
    with suppress(AttributeError, OSError):  # not Linux, or not allowed: it only runs slower
        cores = sorted(os.sched_getaffinity(0))
        for thread in map(int, os.listdir("/proc/self/task")):
            if os.sched_getscheduler(thread) == os.SCHED_OTHER:
                os.sched_setscheduler(thread, os.SCHED_BATCH, os.sched_param(0))
            if len(cores) == len(_BUSY) and node in _BUSY:
                os.sched_setaffinity(thread, {cores[_BUSY.index(node)]})
