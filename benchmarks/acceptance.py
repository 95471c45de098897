"""The long walks behind the figures in docs/walking.md.

python -m benchmarks.acceptance [GROUP ...] [--plants pinocchio,mujoco] [--noise 1] [--seeds 50]
"""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import psutil
from joblib import Parallel, delayed

from hlipm_controller.footsteps.clearance import gap
from hlipm_controller.options import REALISTIC
from hlipm_controller.planning.plans import Law
from hlipm_controller.settings.load import load_settings
from hlipm_controller.simulation.direct import Frame, walk
from hlipm_controller.tuning.stress_tests import random_commands

Case = tuple[str, str, dict[str, Any], Callable[["Walk"], tuple[bool, str]]]


class Walk:
    """One run, with what the checks need."""

    def __init__(self, robot: str, overrides: dict[str, Any]) -> None:
        self.settings = load_settings(robot, "walk", overrides)
        self.poses: dict[int, tuple[float, float, float]] = {}
        self.memory: list[int] = []
        self.drift, self.plans, self.guarded, self.certified = 0.0, 0, 0, 0
        self.gap = math.inf
        self.summary = walk(self.settings, [self._watch])

    def _watch(self, frame: Frame) -> None:
        if frame.truth is not None and frame.simulator.tick % 50 == 0 and frame.time < 60:
            self.poses[frame.simulator.tick // 50] = (*frame.truth.com[:2], frame.truth.yaw)
        if (truth := frame.truth) is not None:
            size = self.settings.feet.length, self.settings.feet.width
            self.gap = min(self.gap, gap(truth.left_foot, truth.right_foot, *size))
        if frame.plans is not None:
            self.drift = math.dist(frame.base.pose[:2], frame.simulator.q[:2])
            self.plans += 1
            self.guarded += frame.plans.step.law == Law.GUARD
            self.certified += frame.plans.step.certified
        if frame.simulator.tick % 30_000 == 0:
            self.memory.append(psutil.Process().memory_info().rss)

    def velocity(self, end: float, strides: int = 2) -> np.ndarray:
        """Mean vx, vy and wz in the robot's frame over the strides before `end`."""
        span = round(40 * strides * self.settings.gait.step_duration)
        a, b = (np.array(self.poses[round(20 * end) - back]) for back in (span, 0))
        moved = complex(*(b - a)[:2]) * np.exp(-0.5j * (a[2] + b[2]))
        return np.array([moved.real, moved.imag, b[2] - a[2]]) * 20 / span


def upright(run: Walk) -> tuple[bool, str]:
    summary = run.summary
    return True, f"x {summary['final_com_m'][0]:.2f} m, tilt {summary['max_tilt_rad']:.2f} rad"


def clear(run: Walk) -> tuple[bool, str]:
    return run.gap > 0, f"{upright(run)[1]}, {run.gap:.3f} m between the feet"


def stands(run: Walk) -> tuple[bool, str]:
    return run.summary["final_speed_mps"] < 0.03, f"{len(run.summary['steps'])} steps"


def holds(axis: int, wanted: float, until: float) -> Callable[[Walk], tuple[bool, str]]:
    def check(run: Walk) -> tuple[bool, str]:
        held = run.velocity(until)[axis]
        return abs(held / wanted - 1) < 0.1 and stands(run)[0], f"held {held:.4f}"

    return check


def endures(run: Walk) -> tuple[bool, str]:
    distance, seconds = math.hypot(*run.summary["final_com_m"][:2]), run.summary["sim_time_s"]
    grown = (run.memory[-1] - run.memory[1]) / 1e6
    return distance > 0.15 * seconds and run.drift < 0.03 * distance and grown < 5, (
        f"{distance / seconds:.3f} m/s, yaw {run.summary['final_yaw_rad']:.2f} rad, "
        f"odometry off by {run.drift / distance:.2%}, memory "
        f"{grown:+.1f} MB, paper's law {run.guarded / run.plans:.0%} of the time, "
        f"certified {run.certified / run.plans:.0%}"
    )


def script(*rows: float, end: float) -> dict[str, Any]:
    return {"run.commands": list(rows), "run.duration": end}


def cases(group: str, first: int, seeds: int, robot: str) -> Iterator[Case]:
    if group == "drive":
        for axis, wanted in ((0, 0.2), (0, -0.1), (1, 0.05), (2, 0.1)):
            velocity = (wanted * np.eye(3)[axis]).tolist()
            yield (
                str(velocity),
                "romeo",
                script(0, *velocity, 4, 0, 0, 0, end=6.8),
                holds(axis, wanted, 4),
            )
    if group == "random":
        for seed in range(first, first + seeds):
            random, rows, time = np.random.default_rng(seed), [], 0.0
            velocity = np.zeros(3)
            while time < 5:
                fresh = random.uniform((-0.15, -0.08, -0.15), (0.3, 0.08, 0.15))
                velocity = (0 * fresh, -velocity, fresh, fresh)[
                    random.integers(0, 4) if rows else 2
                ]
                rows, time = [*rows, time, *velocity.tolist()], time + random.uniform(0.2, 1.8)
            yield f"seed {seed}", "romeo", script(*rows, end=6) | {"plant.seed": seed}, upright
    if group == "world":
        for name, value in (
            ("delay", 0.005),
            ("added_mass", 4),
            ("friction", 0.4),
            ("patches", [0.3, 0.6, 0.01, 0.85, 1.2, -0.01]),
            ("slope", 0.0524),
            ("slope", -0.0524),
        ):
            yield f"{name} {value}", "romeo", {f"plant.{name}": value, "run.duration": 8}, upright
        free = script(0, 0.6, 0, 0, 5, 0, 0, 0, end=10) | {"plant.enforce_limits": False}
        yield "limits off", "romeo", free, holds(0, 0.6, 5)
    if group == "stand":
        for angle in np.arange(8) * np.pi / 4:
            push = {"run.pushes": [0.3, 12 * math.cos(angle), 12 * math.sin(angle)]}
            yield (
                f"12 N s at {np.degrees(angle):.0f}",
                "romeo",
                script(0, 0, 0, 0, end=3.6) | push,
                stands,
            )
    if group == "robots":
        for name, speed in (("talos", 0.3), ("g1", 0.5)):
            yield name, name, script(0, speed, 0, 0, 30, 0, 0, 0, end=34), holds(0, speed, 30)
    if group == "sold":
        limits = load_settings(robot).limits
        for seed in range(first, first + seeds):
            run = script(*random_commands(limits, seed, 5.5), end=6.5) | {"plant.seed": seed}
            yield f"seed {seed}", robot, run | REALISTIC, clear
    if group == "hour":
        yield "as sold", robot, script(0, 0.4, 0, 0, end=3600) | REALISTIC, endures
    if group in ("minute", "endurance"):
        yield "walk", "romeo", {"run.duration": 60 if group == "minute" else 600}, endures


def judge(plant: str, noise: float, case: Case) -> tuple[bool, str]:
    name, robot, overrides, check = case
    run = Walk(robot, overrides | {"plant.kind": plant, "plant.sensor_noise": noise})
    passed, text = False, f"at {run.summary['sim_time_s']} s: {run.summary['reason']}"
    if run.summary["outcome"] == "completed":
        passed, text = check(run)
    return passed, f"{'ok  ' if passed else 'FAIL'} {plant:<10}{name}: {text}"


def main() -> int:
    groups = ["drive", "world", "stand", "random", "robots", "minute", "endurance"]
    parser = argparse.ArgumentParser(description=__doc__)
    named = ["sold", "hour"]
    text = f"of {', '.join(groups)}, by default all; or of {', '.join(named)}, which take long"
    parser.add_argument("groups", nargs="*", help=text)
    parser.add_argument("--plants", default="pinocchio,mujoco")
    parser.add_argument("--noise", type=float, default=1.0)
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--robot", default="g1", help=f"for {' and '.join(named)}")
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    if unknown := set(given.groups) - {*groups, *named}:
        parser.error(f"no group {unknown.pop()}")
    failures = 0
    for passed, line in Parallel(given.jobs, return_as="generator")(
        delayed(judge)(plant, given.noise, case)
        for group in given.groups or groups
        for case in cases(group, given.first, given.seeds, given.robot)
        for plant in given.plants.split(",")
    ):
        print(line, flush=True)
        failures += not passed
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
