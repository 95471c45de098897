"""What tests of several packages share."""

import json
import subprocess
import sys

import numpy as np

from hlipm_controller.bags.recording import BagRecorder
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import load_settings
from hlipm_controller.simulation.direct import walk

HLIPM = [sys.executable, "-m", "hlipm_controller"]


def settings(scenario="walk", robot="romeo", **overrides):
    """`plant__kind="mujoco"` sets plant.kind."""
    return load_settings(robot, scenario, {k.replace("__", "."): v for k, v in overrides.items()})


def hlipm(*words, code=0, timeout=900):
    """Run the command. Returns its JSON, or for exit 2 its message."""
    done = subprocess.run(
        [*HLIPM, *map(str, words), "--json"], capture_output=True, text=True, timeout=timeout
    )
    assert done.returncode == code, done.stderr + done.stdout
    assert "Traceback" not in done.stderr
    return done.stderr if code == 2 else json.loads(done.stdout)


def record(folder, chosen, urdf=None, stored=None):
    """Walk into a bag, and return the summary. `stored` are the settings to claim in the bag."""
    robot = Robot(chosen, urdf)
    recorder = BagRecorder(folder, robot, stored or chosen)
    summary = walk(chosen, [recorder], robot)
    recorder.close(summary)
    return summary


class Trace:
    """A direct run, with its truth, walk states and plans."""

    def __init__(self, chosen, *observers):
        self.truths, self.states, self.plans = [], [], []
        self.summary = walk(chosen, [self._keep, *observers])

    def _keep(self, frame):
        for kept, item in (
            (self.truths, frame.truth),
            (self.states, frame.state),
            (self.plans, frame.plans),
        ):
            if item is not None:
                kept.append(item)

    def at(self, time):
        return min(self.truths, key=lambda truth: abs(truth.time - time))

    def velocity(self, start, end):
        """The mean vx, vy and wz in the robot's frame."""
        a, b = self.at(start), self.at(end)
        moved = complex(*np.subtract(b.com, a.com)[:2]) * np.exp(-0.5j * (a.yaw + b.yaw))
        return np.array([moved.real, moved.imag, b.yaw - a.yaw]) / (end - start)

    def stands(self):
        last = self.truths[-1]
        loaded = min(last.left_force, last.right_force) > 0.2 * (last.left_force + last.right_force)
        return loaded and self.summary["final_speed_mps"] < 0.03
