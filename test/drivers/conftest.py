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


@pytest.fixture
def driving(g1):
    """A bench whose driver has taken the robot over."""
    # These need Cyclone DDS, without which `g1` skips the test.
    from unitree_bench import START, Bench

    from hlipm_controller.drivers.command_gate import Phase

    bench = Bench(g1).run(1.5)
    bench.press(START)
    assert bench.gate.phase == Phase.DRIVING
    bench.orders.clear()
    return bench
