"""The walks behind the figures in docs/footsteps.md, judged by the plant's truth.

python -m benchmarks.routes goals|stones|pushed|stairs|sold [--robot g1] [--seeds 30] [--rise 0.15]
"""

import argparse
import cmath
import math
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from hlipm_controller.footsteps.footstep import Footstep, given_footsteps
from hlipm_controller.options import REALISTIC
from hlipm_controller.settings.load import load_settings
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT
from hlipm_controller.simulation.direct import walk
from hlipm_controller.tuning.stair_limits import flight

RUN, STAIRS = 0.28, 5
Case = tuple[str, dict[str, Any]]


def goal(seed: int) -> list[float]:
    """Up to 3 m away, at any heading. Every fifth is under 10 cm away."""
    random = np.random.default_rng(seed)
    far = random.uniform(0.02, 0.1) if seed % 5 == 0 else random.uniform(0.1, 3.0)
    place = cmath.rect(far, random.uniform(-math.pi, math.pi))
    return [round(value, 3) for value in (place.real, place.imag, random.uniform(-3.14, 3.14))]


def stones(settings: Settings, seed: int, count: int = 8) -> list[Footstep]:
    """Strides of 20 to 60 % of the longest, each up to 2.5 cm aside, and then a closing step."""
    random, x, side, steps = np.random.default_rng(seed), 0.0, (LEFT, RIGHT)[seed % 2], []
    for index in range(count + 1):
        x += random.uniform(0.2, 0.6) * settings.limits.step_forward * (index < count)
        y = side * settings.gait.step_width / 2 + random.uniform(-0.025, 0.025)
        steps.append(Footstep(side, x, y, 0.0, 0.0))
        side = -side
    return steps


def stairs(settings: Settings, rise: float, error: float = 0.0) -> dict[str, Any]:
    """One foot on the middle of each tread. Each real rise is `error` larger than planned."""
    real = math.copysign(abs(rise) + error, rise)
    return flight(settings, rise, RUN, STAIRS) | {"plant.stairs": [1.5 * RUN, real, RUN, STAIRS]}


def _rows(steps: list[Footstep]) -> dict[str, Any]:
    return {"run.footsteps": [value for step in steps for value in step]}


def cases(group: str, robot: str, seed: int, rise: float, errors: list[float]) -> Iterator[Case]:
    settings = load_settings(robot)
    if group == "goals":
        yield str(goal(seed)), {"run.goal": goal(seed)}
    if group == "stones":
        yield "", _rows(stones(settings, seed))
    if group == "pushed":
        time = round(np.random.default_rng(seed).uniform(1.3, 2.6), 2)
        yield f"at {time} s", _rows(stones(settings, seed)) | {"run.pushes": [time, 10, 0]}
    if group == "stairs":
        for error in errors:
            yield f"{rise:+} m, each {error:+} m", stairs(settings, rise, error)
    if group == "sold":
        yield f"{rise:+} m", stairs(settings, rise) | REALISTIC


def at_goal(settings: Settings, summary: dict[str, Any]) -> tuple[bool, str]:
    x, y, yaw = settings.run.goal
    away = math.dist(summary["final_com_m"][:2], (x, y))
    turned = abs(math.remainder(summary["final_yaw_rad"] - yaw, math.tau))
    return away < 0.04 and turned < 0.05, f"off by {away:.4f} m and {turned:.4f} rad"


def _miss(settings: Settings, summary: dict[str, Any]) -> float:
    """The farthest that a foot landed from its row [m]."""
    rows, steps = given_footsteps(settings), summary["steps"]
    if len(steps) < len(rows):
        return math.inf
    pairs = zip(rows, steps, strict=False)
    return max(math.dist((row.x, row.y), step["position_m"]) for row, step in pairs)


def on_stones(settings: Settings, summary: dict[str, Any]) -> tuple[bool, str]:
    miss = _miss(settings, summary)
    return miss < 0.015 and len(summary["steps"]) == len(
        given_footsteps(settings)
    ), f"off by {miss:.4f} m"


def up_there(settings: Settings, summary: dict[str, Any]) -> tuple[bool, str]:
    _, rise, _, count = settings.plant.stairs
    height = summary["final_com_m"][2] - rise * count
    return abs(height / settings.gait.com_height - 1) < 0.05, (
        f"off by {_miss(settings, summary):.4f} m, tilt {summary['max_tilt_rad']:.2f} rad"
    )


CHECKS: dict[str, Callable[[Settings, dict[str, Any]], tuple[bool, str]]] = {
    "goals": at_goal,
    "stones": on_stones,
    "pushed": on_stones,
    "stairs": up_there,
    "sold": up_there,
}


def judge(group: str, robot: str, plant: str, seed: int, case: Case) -> tuple[bool, str]:
    world = {"plant.kind": plant, "plant.sensor_noise": 1, "plant.seed": seed}
    settings = load_settings(robot, "walk", case[1] | world)
    summary = walk(settings)
    passed, text = False, summary["reason"]
    if summary["outcome"] == "completed":
        passed, text = CHECKS[group](settings, summary)
    name = f"{robot} {plant:<10}seed {seed} {case[0]}"
    took = f"{len(summary['steps'])} steps, {summary['sim_time_s']:.1f} s"
    return passed, f"{'ok  ' if passed else 'FAIL'} {name}: {took}, {text}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("group", choices=CHECKS)
    parser.add_argument("--robot", default="g1")
    parser.add_argument("--plants", default="pinocchio,mujoco")
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--rise", type=float, nargs="+", default=[0.15], help="negative: down")
    parser.add_argument("--error", type=float, nargs="+", default=[0.0], help="of each real rise")
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    failures = 0
    for passed, line in Parallel(given.jobs, return_as="generator")(
        delayed(judge)(given.group, given.robot, plant, seed, case)
        for seed in range(given.first, given.first + given.seeds)
        for rise in given.rise
        for case in cases(given.group, given.robot, seed, rise, given.error)
        for plant in given.plants.split(",")
    ):
        print(line, flush=True)
        failures += not passed
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
