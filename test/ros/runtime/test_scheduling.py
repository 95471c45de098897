"""A simulation's nodes set their own scheduling. A robot's is left alone."""

import os
import signal
import subprocess
import sys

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


HANGS_ON_EXIT = """
import os, time, rclpy
from hlipm_controller.ros.runtime import node, scheduling

def hang():
    threads = map(int, os.listdir("/proc/self/task"))
    print(any(os.sched_getscheduler(thread) == os.SCHED_FIFO for thread in threads), flush=True)
    time.sleep(600)

node._LONGEST_SHUTDOWN = 3
rclpy.try_shutdown = hang
node.run_node("hangs", lambda runtime: scheduling.favour_latency(1))
"""


def test_a_node_that_hangs_in_its_shutdown_starves_nobody_and_is_ended(tmp_path):
    (tmp_path / "hangs.py").write_text(HANGS_ON_EXIT)
    words = [sys.executable, tmp_path / "hangs.py"]
    done = subprocess.run(words, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (-signal.SIGALRM, "False\n")
