"""`make bench`: the figures of docs/performance.md. ARGS chooses among the parts at the end."""

import os
import sys

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
os.environ.update(
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID=str(1 + os.getpid() % 100)
)

import numpy as np
import rclpy

from benchmarks import blocks, graph, stalls, unitree

_REPEATS, _TOURS, _ROUNDS = 5, 20, 3


def spread(name: str, values: object, target: str = "") -> None:
    low, middle, high = np.percentile(values, (10, 50, 90))
    print(f"{name:<42}{middle:8.2f}   ({low:.2f} to {high:.2f})  {target}", flush=True)


def percentiles(title: str, rows: dict[str, np.ndarray]) -> None:
    print(f"\n{title:<28}{'p50':>9}{'p99':>9}{'max':>9}")
    for name, values in rows.items():
        print(f"{name:<28}" + "".join(f"{v:9.0f}" for v in np.percentile(values, (50, 99, 100))))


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
    moved, nodes = graph.start_up()
    print(f"\nThe robot moves {moved:.1f} s after the command.")
    for name, (seconds, megabytes) in nodes.items():
        print(f"{name:<26}ready after {seconds:.1f} s, {megabytes:.0f} MB")
    print(
        f"\nA robot that joins ends a simulation after {graph.interlock_delay():.2f} s   at most 1"
    )


def report_latency() -> None:
    programs = {"the controller, walking": (), **unitree.ECHOES}
    rounds = [[unitree.latency(words) for words in programs.values()] for _ in range(_ROUNDS)]
    columns = dict(zip(programs, zip(*rounds, strict=True), strict=True))
    percentiles("G1, state to command [us]", {k: np.concatenate(v) for k, v in columns.items()})
    ours, *echoes = (np.array([*map(np.median, column)]) for column in columns.values())
    for name, echo in zip(unitree.ECHOES, echoes, strict=True):
        spread(f"ours / {name}", ours / echo, "at most 4" * ("raw" in name))


def report_tours() -> None:
    robot = os.environ.get("ROBOT", "g1")  # Or the robot file of an H1-2.
    print(f"\n{robot} at real pace: taken over, walked {unitree.DISTANCE:g} m, turned, stopped")
    completed = 0
    for seed in range(_TOURS):
        found = unitree.tour(seed, robot)
        completed += "failure" not in found
        text = found.get("failure") or (
            "pace {pace:.3f}, {rate:.0f} new commands a second, longest stall {stall:.3f} s; "
            "damped {damped:.3f} s after the last command of a {} controller"
        ).format("killed" if seed % 2 else "frozen", **found)
        print(f"{seed:>2}  {text}", flush=True)
    print(f"{completed} of {_TOURS} completed   at least 19; 490 new commands a second")


def report_stalls() -> None:
    print(f"\nStalls that G1 survives in a row, of {stalls.STALLS}, for each seed")
    for speed in stalls.SPEEDS:
        for length in stalls.LENGTHS:
            counts = [stalls.survived(length, speed, seed) for seed in stalls.SEEDS]
            print(f"{speed:.2f} m/s {1e3 * length:4.0f} ms  {counts}", flush=True)


PARTS = {
    "blocks": report_blocks,
    "graph": report_graph,
    "latency": report_latency,
    "tours": report_tours,
    "stalls": report_stalls,
}
for part in sys.argv[1:] or PARTS:
    PARTS[part]()
