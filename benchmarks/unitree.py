"""The Unitree driver against the simulated robot: tours at real pace, latency and damping."""

import math
import sys
import tempfile
import traceback
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.rig import Rig, robot_domain

DISTANCE, TURN = 3.0, math.pi / 2
_SLOWEST = 0.99  # of real time, for a tour to count
_TIMED = 3.0  # [s] of the robot's
ECHOES = {
    "bare echo over the topics": ("hops", "node"),
    "echo, library's serialiser": ("parsed",),
    "echo, one hop of raw bytes": ("raw",),
}


def tour(seed: int, robot: str = "g1") -> dict[str, Any]:
    """Take over, stand up, walk, turn and stop, recording. Then the controller freezes or dies."""
    noise = f"--set=plant.seed={seed}"
    with tempfile.TemporaryDirectory() as name, Rig(Path(name), 1.0, robot, noise) as rig:
        try:
            assert rig.now
            rig.run(f"--out={name}/out")
            rig.take_over()
            rig.stand_up()
            start = rig.now
            rig.tour(DISTANCE, TURN)
            end, lines = rig.now, [x for x in rig.history if x["time"] > start["time"]]
            pace = (end["time"] - start["time"]) / (end["wall"] - start["wall"])
            assert pace > _SLOWEST, f"the robot ran at {pace:.2f} of real time"
            controller = rig.node("tsid_controller")
            controller.kill() if seed % 2 else controller.suspend()
            rig.until(lambda now: now["motors"] == "damped", 1)
        except AssertionError as error:
            step = traceback.extract_tb(error.__traceback__)[-2:][0].line
            said = str(error).strip().splitlines()
            return {"failure": " | ".join([str(step), said[0], said[-1]])}
    return {
        "pace": pace,
        "rate": (end["answers"] - start["answers"]) / (end["time"] - start["time"]),
        "stall": max(line["stall"] for line in lines),
        "damped": max(line["stall"] for line in rig.history if line["time"] > end["time"]),
    }


def latency(programs: tuple[str, ...] = ()) -> np.ndarray:
    """From the robot's sending a state to its taking the command [us]. Ours, or of these echoes."""
    with tempfile.TemporaryDirectory() as name, Rig(Path(name)) as rig:
        assert rig.now
        for kind in programs:
            rig.start(kind, sys.executable, "-m", "benchmarks.echoes", kind, str(robot_domain()))
        if programs:
            rig.until(lambda now: len(now["latencies_us"]) > 5, 60)
        else:
            rig.run(f"--out={name}/out")
            rig.take_over()
            rig.stand_up()
            rig.do("a", "stick 1 0 0")
        rig.wait(0.5)
        first = len(rig.history)
        rig.wait(_TIMED)
        assert rig.now["motors"] == "driven", rig.said()
        return np.concatenate([line["latencies_us"] for line in rig.history[first:]])
