"""A simulation's nodes set their own scheduling. A robot's is left alone."""

import os

import psutil
import pytest
from helpers import HLIPM

pytestmark = pytest.mark.xdist_group("ros")


@pytest.mark.parametrize(("command", "policy"), [("walk", os.SCHED_BATCH), ("run", os.SCHED_OTHER)])
def test_only_a_simulation_gives_up_latency_for_speed(start, user, command, policy):
    process = start(*HLIPM, command)
    user.hears("tsid_controller")
    (controller,) = (c for c in process.children() if c.cmdline()[3].endswith("tsid_controller"))
    assert {os.sched_getscheduler(thread.id) for thread in controller.threads()} == {policy}
    cores = psutil.Process().cpu_affinity()
    pinned = command == "walk" and len(cores) == 2
    assert controller.cpu_affinity() == cores[pinned:]
