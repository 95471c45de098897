"""The local socket between a driver and the controller."""

import os

import numpy as np
import pytest

from hlipm_controller.drivers.direct_link import ControllerEnd, DriverEnd, address
from hlipm_controller.signals import Command, Sensors

RANDOM = np.random.default_rng(0)


def sensors(time):
    position, velocity, effort = RANDOM.normal(size=(3, 4))
    return Sensors(time, position, velocity, *RANDOM.normal(size=(2, 3)), None, None, None, effort)


@pytest.fixture
def ends(request):
    name = address([str(os.getpid()), request.node.name])
    driver, controller = DriverEnd(name, 4), ControllerEnd(name, 4)
    controller.connect()
    driver.connect()
    return driver, controller, name


def test_the_newest_state_and_its_command_arrive_to_the_last_digit(ends):
    driver, controller, _ = ends
    driver.send(sensors(1.0))
    driver.send(sent := sensors(1.8e9 + 0.002))
    received = controller.receive()
    for name in ("time", "position", "velocity", "effort", "gyro", "accelerometer"):
        assert np.array_equal(getattr(received, name), getattr(sent, name))
    assert controller.receive() is None
    rows = RANDOM.normal(size=(5, 4))
    controller.send(Command(sent.time, *rows[:3], None, *rows[3:]))
    (got,) = driver.receive()
    assert np.array_equal([got.effort, got.position, got.velocity, got.kp, got.kd], rows)


def test_a_frozen_controller_blocks_nothing_and_a_dead_one_frees_the_link(ends):
    driver, controller, name = ends
    for tick in range(5000):
        driver.send(sensors(tick))
    controller.close()
    assert driver.receive() == [] and not driver.linked
    successor = ControllerEnd(name, 4)
    successor.connect()
    driver.connect()
    driver.send(sensors(7.0))
    assert successor.receive().time == 7.0


def test_a_second_driver_cannot_take_the_address(ends):
    with pytest.raises(OSError, match="in use"):
        DriverEnd(ends[2], 4)
