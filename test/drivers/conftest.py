"""A G1 as the driver takes it."""

import pytest

from hlipm_controller.options import settings_from_options
from hlipm_controller.robot.model import Robot


@pytest.fixture(scope="session")
def g1():
    """The model, and its settings."""
    pytest.importorskip("cyclonedds")
    settings = settings_from_options(
        robot="g1", driver="unitree", assignments=["run.hardware=true"]
    )
    return Robot(settings), settings
