"""The cost of ROS: real-time factors, start-up and memory."""

import json
import subprocess
import sys
import tempfile
import time

import psutil
import rclpy
from rclpy.qos import qos_profile_sensor_data

from hlipm_controller.ros.runtime.node import RawSubscription
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import stamp

_HLIPM = [sys.executable, "-m", "hlipm_controller"]
_QUIET = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}


def real_time_factor(seconds: float, direct: bool, recording: bool) -> float:
    """Of the default walk, on sensors alone."""
    with tempfile.TemporaryDirectory() as folder:
        words = ["walk", "--json", f"--duration={seconds}"]
        words += ["--direct"] * direct + [f"--out={folder}"] * recording
        done = subprocess.run([*_HLIPM, *words], check=True, timeout=600, **_QUIET)
    return json.loads(done.stdout)["real_time_factor"]


def start_up() -> tuple[float, dict[str, tuple[float, float]]]:
    """Seconds until the first step is asked for, and each node's start-up [s] and memory [MB]."""
    node = rclpy.create_node("bench")
    outputs = {
        "longitudinal_planner": layout.STEP_PLAN,
        "lateral_mpc": layout.LATERAL_PLAN,
        "swing_foot": layout.FOOT_PLAN,
        "tsid_controller": layout.WALK_STATE,
        "simulator": layout.JOINT_STATES,
    }
    clock, ready = RawSubscription(node, layout.CLOCK, qos_profile_sensor_data), {}
    started, moved = time.monotonic(), None
    process = psutil.Popen([*_HLIPM, "walk", "--duration=0"], **_QUIET)
    try:
        while process.poll() is None:
            time.sleep(0.02)
            for name, topic in outputs.items():
                if name not in ready and node.count_publishers(topic.name):
                    ready[name] = time.monotonic() - started
            now = stamp(clock.newest() or bytes(12))
            moved = moved or (time.monotonic() - started if now > 0.2 else None)
            if now > 2:
                break
        memory = {
            p.cmdline()[3].rpartition(".")[2]: p.memory_info().rss for p in process.children()
        }
    finally:
        process.terminate()
        process.wait()
        node.destroy_node()
    return moved, {name: (ready[name], memory[name] / 1e6) for name in outputs}
