"""The torque controller with no plant, on the readings of a robot that stands still."""

import math

import numpy as np
import pytest
from builders import ROMEO, plans, sensors, standing_robot

from hlipm_controller.control.controller import Controller
from hlipm_controller.signals import LEFT, Fault, Mode, Support

ROBOT = standing_robot()[0]


@pytest.fixture
def controller():
    return Controller(ROBOT, ROMEO)


def test_a_repeated_stamp_gets_no_answer_and_is_no_fault(controller):
    command, state = controller.tick(sensors(3.0))
    assert (command.time, state.time, state.mode) == (3.0, 3.0, Mode.ACTIVE)
    assert controller.tick(sensors(3.0)) == (None, None)
    assert controller.fault == Fault.NONE


def test_nothing_is_sent_or_latched_until_a_state_is_valid(controller):
    assert controller.tick(sensors(0.0, gyro=np.full(3, math.nan))) == (None, None)
    assert (controller.mode, controller.fault) == (Mode.WAITING, Fault.NONE)
    assert controller.findings() == ["the gyro is NaN, missing or absurd"]
    assert controller.last_command() is None


def test_an_invalid_state_latches_and_the_last_command_is_held(controller):
    before, _ = controller.tick(sensors(0.0))
    held, state = controller.tick(sensors(0.001, gyro=np.full(3, math.nan)))
    assert (state.fault, held.time) == (Fault.INVALID_STATE, 0.001)
    assert np.array_equal(held.effort, before.effort)


def test_a_silence_removes_the_torque_at_the_timeout_and_not_before(controller):
    controller.tick(sensors(0.0))
    assert controller.silence(ROMEO.safety.state_timeout - 0.001) == (None, None)
    command, state = controller.silence(ROMEO.safety.state_timeout)
    assert state.fault == Fault.STALE_STATE
    assert not command.effort.any()


@pytest.mark.parametrize(
    ("changes", "support"),
    [
        ({}, Support.TRANSFER),
        ({"time": 1.0}, Support.STANDING),
        ({"step": 7}, Support.STANDING),
        ({"heading": math.nan}, Support.STANDING),
    ],
)
def test_plans_from_the_future_for_another_step_or_with_a_nan_start_no_step(
    controller, changes, support
):
    controller.tick(sensors(0.0))
    controller.accept(plans(**{"time": 0.0, "step": 0, "stance": LEFT} | changes))
    assert controller.tick(sensors(0.01))[1].support == support


def test_with_no_plans_it_latches_after_their_timeout(controller):
    for tick in range(round(100 * ROMEO.safety.plan_timeout)):
        controller.tick(sensors(tick / 100))
    assert controller.fault == Fault.NONE
    for time in (0.0, 0.01):
        controller.tick(sensors(ROMEO.safety.plan_timeout + time))
    assert (controller.fault, controller.mode) == (Fault.STALE_PLAN, Mode.STOPPING)
