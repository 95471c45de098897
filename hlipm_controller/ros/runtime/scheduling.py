"""How the nodes share the processor."""

import os
from contextlib import suppress

from hlipm_controller.ros.bringup.graph import CONTROLLER_NODES, DRIVER, WATCHDOG

_BUSY = ("simulator", "tsid_controller")  # where there are just two cores, each keeps one
# The planners rank with the torque controller: on a slow computer it would else starve them.
_RANKS = {DRIVER: 2} | dict.fromkeys((*CONTROLLER_NODES, WATCHDOG, "sensor_check", "recorder"), 1)


def favour_throughput(node: str) -> None:
    """Set every thread of this process up for a simulation, where latency does not count.

    By default each message wakes a DDS thread that pushes a node off its core, with its caches.
    On two cores that halves the speed.
    """
    with suppress(AttributeError, OSError):  # not Linux, or not allowed: it only runs slower
        cores = sorted(os.sched_getaffinity(0))
        for thread in map(int, os.listdir("/proc/self/task")):
            if os.sched_getscheduler(thread) == os.SCHED_OTHER:
                os.sched_setscheduler(thread, os.SCHED_BATCH, os.sched_param(0))
            if len(cores) == len(_BUSY) and node in _BUSY:
                os.sched_setaffinity(thread, {cores[_BUSY.index(node)]})


def favour_latency(priority: int) -> None:
    """Put every thread of this process before ordinary programs, where that is allowed.

    DDS's threads are included: a message passes through one of them.
    """
    with suppress(AttributeError, OSError):
        for thread in map(int, os.listdir("/proc/self/task") if priority else ()):
            os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(priority))


def is_real_time() -> bool:
    """Whether `favour_latency` has had its effect."""
    return os.sched_getscheduler(0) == os.SCHED_FIFO


def rank(node: str, lowest: int) -> int:
    """The priority of a node beside a driver. That comes first, so that no other can starve it."""
    return lowest and lowest + _RANKS.get(node, 0)


def set_realtime_priority(node: str, lowest: int) -> None:
    """Give this node its priority. The recorder receives at it, and writes once the walk allows."""
    favour_latency(rank(node, lowest))
    if node == "recorder":
        with suppress(AttributeError, OSError):
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(lowest))  # this thread alone
