"""`make bench`: the figures of docs/performance.md. `make bench ARGS=blocks` leaves ROS out."""

import os
import sys

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
os.environ.update(
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID=str(1 + os.getpid() % 100)
)

import numpy as np
import rclpy

from benchmarks import blocks, graph

_REPEATS = 5


def spread(name: str, values: object, target: str = "") -> None:
    low, middle, high = np.percentile(values, (10, 50, 90))
    print(f"{name:<42}{middle:8.2f}   ({low:.2f} to {high:.2f})  {target}", flush=True)


def percentiles(title: str, rows: dict[str, np.ndarray]) -> None:
    print(f"\n{title:<26}{'p50':>9}{'p99':>9}{'max':>9}")
    for name, values in rows.items():
        print(f"{name:<26}" + "".join(f"{v:9.0f}" for v in np.percentile(values, (50, 99, 100))))


def report_blocks() -> None:
    rounds = blocks.measure(4.0)
    percentiles("Time [us]", {name: np.concatenate(values) for name, values in rounds.items()})
    medians = {name: np.array([np.median(r) for r in values]) for name, values in rounds.items()}
    print("\nRatio of medians in a round: the middle one (10th to 90th percentile)")
    for top, bottom, target in (
        ("controller tick", "floor", "at most 2.2"),
        ("straightforward tick", "controller tick", ""),
        ("t_res by rollout", "t_res", "at least 20"),
        ("pinocchio step", "mujoco step", "at most 3"),
    ):
        spread(f"{top} / {bottom}", medians[top] / medians[bottom], target)
    tails = [np.percentile(r, 99) / np.median(r) for r in rounds["controller tick"]]
    spread("controller tick, p99 / p50", tails, "at most 2")


def report_graph() -> None:
    kinds = [(direct, recording) for recording in (False, True) for direct in (True, False)]
    runs = np.array(
        [[graph.real_time_factor(10, *kind) for kind in kinds] for _ in range(_REPEATS)]
    )
    print("\nReal-time factor")
    for column, (direct, recording) in enumerate(kinds):
        name = ("direct loop" if direct else "five nodes") + ", recording" * recording
        spread(name, runs[:, column], "at least 1" * (recording and not direct))
    spread("wall time, nodes / direct", runs[:, 0] / runs[:, 1], "at most 1.5")
    spread("wall time, nodes / direct, recording", runs[:, 2] / runs[:, 3], "at most 1.5")
    rclpy.init()
    percentiles("Sensor to command [us]", graph.latencies())
    moved, nodes = graph.start_up()
    print(f"\nThe robot moves {moved:.1f} s after the command.")
    for name, (seconds, megabytes) in nodes.items():
        print(f"{name:<26}ready after {seconds:.1f} s, {megabytes:.0f} MB")


for part in sys.argv[1:] or ("blocks", "graph"):
    {"blocks": report_blocks, "graph": report_graph}[part]()
