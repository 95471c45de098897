"""The stopping distances in docs/commands.md: the worst of several moments of the stride.

python -m benchmarks.stopping [--robot g1] [--moments 4] [--rigid]
"""

import argparse
import math
import sys
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from hlipm_controller.options import REALISTIC
from hlipm_controller.settings.load import load_settings
from hlipm_controller.signals import Order, Vector3
from hlipm_controller.simulation.direct import Frame, walk


def emergency_stop(
    robot: str, velocity: Vector3, phase: float, overrides: dict[str, Any]
) -> tuple[float, float]:
    """Return how far the CoM runs on [m], and the time of the last step [s]. A fall gives inf."""
    settings = load_settings(robot)
    speed = math.hypot(*velocity[:2])
    moment = 2 + speed / settings.limits.acceleration + 2 * phase * settings.gait.step_duration
    script = {"run.commands": [0, *velocity], "run.duration": moment + 3}
    ways = []

    def press(frame: Frame) -> None:
        if frame.simulator.tick == round(1000 * moment):
            frame.walker.controller.order(Order.EMERGENCY_STOP)
        if frame.truth is not None and frame.time >= moment:
            ways.append(np.dot(frame.truth.com[:2], velocity[:2]) / speed)

    summary = walk(load_settings(robot, overrides=overrides | script), [press])
    if summary["outcome"] == "fell":
        return math.inf, math.inf
    return float(max(ways) - ways[0]), summary["steps"][-1]["time_s"] - moment


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robot", default="g1")
    parser.add_argument("--moments", type=int, default=4)
    parser.add_argument("--rigid", action="store_true", help="not as with --realistic")
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    limits = load_settings(given.robot).limits
    velocities = [(part * limits.forward_speed, 0.0, 0.0) for part in (0.25, 0.5, 0.75, 1.0)]
    velocities += [(-part * limits.backward_speed, 0.0, 0.0) for part in (0.5, 1.0)]
    velocities.append((0.0, limits.sideways_speed, 0.0))
    world = {"plant.kind": "mujoco", "plant.sensor_noise": 1} | ({} if given.rigid else REALISTIC)
    falls = 0
    for velocity in velocities:
        runs = Parallel(given.jobs)(
            delayed(emergency_stop)(
                given.robot, velocity, n / given.moments, world | {"plant.seed": n}
            )
            for n in range(given.moments)
        )
        upright = [run for run in runs if math.isfinite(run[0])]
        falls += len(runs) - len(upright)
        distance, time = np.max(upright or runs, axis=0)
        print(
            f"vx {velocity[0]:5.2f}, vy {velocity[1]:4.2f} m/s: {distance:.2f} m, last step after "
            f"{time:.1f} s, {len(runs) - len(upright)} falls",
            flush=True,
        )
    return int(falls > 0)


if __name__ == "__main__":
    sys.exit(main())
