"""The cost of ROS: real-time factors, start-up, memory and the robot interlock's delay."""

import json
import subprocess
import sys
import tempfile
import time

import psutil
import rclpy
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState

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


def interlock_delay() -> float:
    """Return how long a simulation at real pace goes on after a robot has joined it [s]."""
    node = rclpy.create_node("bench")
    clock = RawSubscription(node, layout.CLOCK, qos_profile_sensor_data)
    words = ["walk", "--scenario=stand", "--duration=20", "--set=run.pace=1", "--json"]
    process = subprocess.Popen([*_HLIPM, *words], **_QUIET)
    try:
        while (joined := stamp(clock.newest() or bytes(12))) < 0.2 and process.poll() is None:
            time.sleep(0.02)
        node.create_publisher(JointState, layout.JOINT_STATES.name, 1)
        result = json.loads(process.communicate(timeout=120)[0])
    finally:
        process.terminate()
        process.wait()
        node.destroy_node()
    assert "may be a real robot" in result["reason"], result["reason"]
    return (result["sim_time_s"] - joined) / result["real_time_factor"]
