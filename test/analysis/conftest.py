"""Bags of real runs, and the means to write them again in other forms."""

import pytest
from helpers import settings

from hlipm_controller.analysis.recording import BagRecorder
from hlipm_controller.robot.model import Robot
from hlipm_controller.simulation.direct import walk


def record(folder, chosen, urdf=None, stored=None):
    """Returns the summary. `stored` are the settings to claim in the bag."""
    robot = Robot(chosen, urdf)
    recorder = BagRecorder(folder, robot, stored or chosen)
    summary = walk(chosen, [recorder], robot)
    recorder.close(summary)
    return summary


@pytest.fixture(name="record")
def record_fixture():
    return record


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The bag of a short walk, and its summary."""
    folder = tmp_path_factory.mktemp("clean") / "bag"
    chosen = settings(plant__kind="mujoco", run__duration=1.5, run__commands=[0, 0.2, 0, 0])
    return folder, record(folder, chosen)
