"""The cost of ROS: real-time factors, latency, start-up and memory."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace

import numpy as np
import psutil
import rclpy
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState

from benchmarks.blocks import record
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.shell import Inbox, message_class
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import stamp
from hlipm_controller.wire.messages import Encoder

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
    clock, ready = Inbox(node, layout.CLOCK, qos_profile_sensor_data), {}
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


def latency(words: list[str], count: int = 1500) -> np.ndarray:
    """From publishing a tick's sensors to taking the command for it [us], at 250 Hz."""
    settings, frames = record("pinocchio", 0.01)
    encoder, node = Encoder(Robot(settings)), rclpy.create_node("bench")
    publishers = [
        node.create_publisher(message_class(topic.type), topic.name, qos_profile_sensor_data)
        for topic in layout.SENSOR_TOPICS
    ]
    commands, times = Inbox(node, layout.JOINT_COMMANDS, qos_profile_sensor_data), []
    process, tick = subprocess.Popen(words, **_QUIET), 0
    try:
        while len(times) < count and process.poll() is None:
            tick = tick % 300 + 1  # playback starts anew, before a frozen robot upsets it
            raws = encoder.sensors(replace(frames[0].sensors, time=tick / 1000))
            started = time.perf_counter()
            for publisher, raw in reversed(list(zip(publishers, raws, strict=True))):
                publisher.publish(raw)
            while time.perf_counter() < started + 0.2:
                if (raw := commands.take()) is not None and stamp(raw) == tick / 1000:
                    times += [1e6 * (time.perf_counter() - started)] * (tick > 30)
                    break
                time.sleep(2e-5)
            time.sleep(max(started + 0.004 - time.perf_counter(), 0))
    finally:
        process.terminate()
        process.wait()
        node.destroy_node()
    return np.array(times)


def latencies() -> dict[str, np.ndarray]:
    """Of the free-running controller, and of an echo that an executor runs."""
    standing = ["--set=run.commands=[0,0,0,0]", "--set=safety.plan_timeout=5"]
    return {
        "controller": latency([*_HLIPM, "run", "--playback", *standing]),
        "bare rclpy echo": latency([sys.executable, "-m", __name__]),
    }


def echo() -> None:
    rclpy.init()
    node = rclpy.create_node("echo")
    publisher = node.create_publisher(JointState, layout.JOINT_COMMANDS.name, 10)
    for topic in layout.SENSOR_TOPICS:
        react = publisher.publish if topic == layout.JOINT_STATES else lambda _: None
        node.create_subscription(
            message_class(topic.type), topic.name, react, qos_profile_sensor_data
        )
    rclpy.spin(node)


if __name__ == "__main__":
    echo()
