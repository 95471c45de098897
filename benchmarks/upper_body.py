"""Seeded sequences of commands to the joints, the hands and the body, with walks between them.

python -m benchmarks.upper_body --robot g1 --seeds 20
"""

import argparse
import sys

import numpy as np
import pinocchio as pin
from joblib import Parallel, delayed

from hlipm_controller.options import settings_from_options
from hlipm_controller.robot.model import Robot
from hlipm_controller.simulation.direct import Frame, walk

_DURATION = 10.0  # [s]
_SPEED = 0.4  # The fastest command on each axis, as a fraction of its limit.


def run_sequence(name: str, seed: int) -> tuple[bool, str]:
    """Return whether the robot stayed up with no fault, and what happened."""
    assignments = [f"plant.seed={seed}", f"run.duration={_DURATION}", "plant.kind=mujoco"]
    settings = settings_from_options(
        robot=name, scenario="stand", realistic=True, assignments=assignments
    )
    robot = Robot(settings)
    limits = settings.limits
    tops = np.array([limits.backward_speed, limits.sideways_speed, limits.turn_rate])
    random = np.random.default_rng(seed)
    velocity = (0.0, 0.0, 0.0)
    due = 0.5
    given = []

    def command(frame: Frame) -> None:
        nonlocal velocity, due
        walker = frame.walker
        if frame.state is not None:
            walker.pilot.receive_velocity(frame.time, velocity)
        if frame.time < due:
            return
        due += random.uniform(0.3, 1.5)
        kind = random.choice(["joints", "hand", "let go", "body", "walk", "stand"])
        given.append(f"{kind} at {frame.time:.1f}")
        side = int(random.choice(list(robot.hands)))
        if kind == "joints":
            chosen = [name for name in robot.upper_joints if random.random() < 0.4]
            walker.set_joint_targets({name: random.uniform(-1.5, 1.5) for name in chosen})
        elif kind == "hand":
            place = (
                settings.robot.scale * random.uniform((0, 0, 0.3), (0.8, 0.6, 1.5)) * (1, side, 1)
            )
            turn = pin.Quaternion(pin.exp3(random.uniform(-1, 1, 3))).coeffs()
            frame_name = str(random.choice(["odom", "base_footprint"]))
            walker.set_hand_target(side, (*place, *turn), frame_name)
        elif kind == "let go":
            walker.set_hand_target(side, None)
        elif kind == "body":
            walker.set_body_offset(*random.uniform((-0.4, -0.3, -1.0), (0.0, 0.8, 1.0)))
        else:
            scale = _SPEED if kind == "walk" else 0.0
            velocity = tuple((scale * tops * random.uniform(-1, 1, 3)).tolist())

    result = walk(settings, [command], robot)
    ending = f"{result['outcome']} at {result['sim_time_s']:.1f} s {result['reason']}"
    return result["outcome"] == "completed", f"{ending}: {', '.join(given)}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robot", default="g1")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    results = Parallel(-1)(delayed(run_sequence)(options.robot, seed) for seed in seeds)
    for seed, (passed, text) in zip(seeds, results, strict=True):
        if not passed:
            print(f"seed {seed}: {text}")
    passes = sum(passed for passed, _ in results)
    print(f"{passes} of {len(results)} pass.")
    return int(passes < len(results))


if __name__ == "__main__":
    sys.exit(main())
