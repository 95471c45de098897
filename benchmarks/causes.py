"""Seeded falls of ten known causes, and the first cause that the analysis gives for each.

    python -m benchmarks.causes [--falls 100] [--first-seed 0] [--keep DIR]

Each bag claims an undisturbed scenario, so that only its signals can tell.
"""

import argparse
import itertools
import math
import shutil
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from hlipm_controller.analysis.findings import Findings
from hlipm_controller.bags.recording import BagRecorder
from hlipm_controller.bags.run import load_run
from hlipm_controller.options import REALISTIC
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import load_settings, with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT
from hlipm_controller.simulation.direct import Frame, walk

# Each cause, with the kinds of event that are right for it.
CAUSES = {
    "push": {"push"},
    "ice": {"slip"},
    "obstacle": {"trip"},
    "hole": {"step_on_air"},
    "long delay": {"delay", "oscillation"},
    "weak motors": {"saturation"},
    "lost data": {"data_gap"},
    "frozen sensor": {"frozen"},
    "reversed motor": {"runaway"},
    "driver": {"driver_fault"},
}
_ROBOTS = (("romeo", {"plant.sensor_noise": 1}), ("g1", REALISTIC))


def _world(cause: str, settings: Settings, when: float, random: Any) -> dict[str, Any]:
    impulse = Robot(settings).mass * random.uniform(2.0, 3.0) * np.exp(1j * random.uniform(0, 6.3))
    edge = random.uniform(0.2, 0.4)
    return {
        "push": {"run.pushes": [when, impulse.real, impulse.imag]},
        "ice": {"plant.friction": random.uniform(0.02, 0.08)},
        "obstacle": {"plant.patches": [edge, edge + 0.6, random.uniform(0.06, 0.25)]},
        # It has no far edge, on which a robot that has survived the drop would trip.
        "hole": {"plant.patches": [edge, edge + 20, -random.uniform(0.1, 0.3)]},
        "long delay": {"plant.delay": random.uniform(0.03, 0.08)},
        "weak motors": {"plant.motor_strength": random.uniform(0.1, 0.3)},
        "lost data": {"plant.dropouts": [when, random.uniform(0.2, 0.6)]},
    }.get(cause, {})


def _inject(cause: str, frame: Frame, joint: int) -> None:
    simulator = frame.simulator
    sense, step, stale = simulator.sense, simulator.step, frame.sensors
    if cause == "frozen sensor":
        names = ("gyro", "accelerometer") if joint % 2 else ("position", "velocity")
        simulator.sense = lambda: replace(sense(), **{n: getattr(stale, n) for n in names})
    elif cause == "reversed motor":
        sign = np.where(np.arange(len(stale.position)) == joint, -1.0, 1.0)

        def reversed_(command):
            gains = {} if command.kp is None else {"kp": sign * command.kp, "kd": sign * command.kd}
            return replace(command, effort=sign * command.effort, **gains)

        simulator.step = lambda command: step(command and reversed_(command))
    elif cause == "driver":
        frame.walker.controller.report_driver_fault("a command was refused")


def record_fall(cause: str, number: int, bag: Path) -> None:
    """Try seeds until the robot falls or stops."""
    name, hardware = _ROBOTS[number % 2]
    for attempt in itertools.count():
        random = np.random.default_rng([number, attempt, list(CAUSES).index(cause)])
        plain = {"plant.seed": number, "plant.kind": random.choice(["mujoco", "pinocchio"]).item()}
        speed = random.uniform(0.15, 0.25) * (2 if name == "g1" else 1)
        plain |= {"run.commands": [0, speed, 0, 0], "run.duration": 6}
        claimed = load_settings(name, overrides=hardware | plain)
        when = random.uniform(1.0, 2.0)
        robot = Robot(claimed)
        joint = robot.legs[LEFT][int(random.integers(1, 5))]

        def trouble(frame: Frame, when: float = when, joint: int = joint) -> None:
            if frame.simulator.tick == math.ceil(1000 * when):
                _inject(cause, frame, joint)

        recorder = BagRecorder(bag, robot, claimed)
        real = with_overrides(claimed, _world(cause, claimed, when, random))
        summary = walk(real, [recorder, trouble], robot)
        recorder.close(summary)
        if summary["outcome"] != "completed":
            return
        shutil.rmtree(bag)


def judge(cause: str, number: int, folder: Path) -> tuple[str, str]:
    """Return right, unknown or wrong, and what the analysis said."""
    bag = folder / f"{cause.replace(' ', '_')}_{number}"
    if not bag.exists():
        record_fall(cause, number, bag)
    found = Findings(load_run(bag)).cause
    if found is None:
        return "unknown", ""
    return "right" if found.kind in CAUSES[cause] else "wrong", found.text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--falls", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the bags for the next time")
    options = parser.parse_args()
    numbers = range(options.first_seed, options.first_seed + options.falls // len(CAUSES))
    jobs = [(cause, number) for number in numbers for cause in CAUSES]
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        results = Parallel(-1)(delayed(judge)(*job, folder) for job in jobs)
    for job, (verdict, text) in zip(jobs, results, strict=True):
        if verdict != "right":
            print(*job, verdict, text)
    print(dict(Counter(verdict for verdict, _ in results)))


if __name__ == "__main__":
    main()
