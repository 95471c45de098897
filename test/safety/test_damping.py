"""Joint damping, against Pinocchio's forward dynamics."""

import math

import numpy as np
import pinocchio as pin
import pytest
from builders import ROMEO, sensors, standing_robot
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.safety.damping import DampingCommand
from hlipm_controller.signals import Command

ROBOT, POSE, _ = standing_robot()
MODEL = ROBOT.model
COUNT = len(ROBOT.joint_names)
IMPEDANCE = settings(motors__interface="impedance")


@pytest.fixture
def damping():
    return DampingCommand(ROBOT, ROMEO, POSE)


def test_each_joint_of_a_free_robot_slows_down_in_the_damping_time(damping):
    data = MODEL.createData()
    rest = np.zeros(MODEL.nv)
    falling = pin.aba(MODEL, data, POSE, rest, rest).copy()
    for joint, velocity in enumerate(0.01 * np.eye(COUNT)):
        effort = damping.command(0.0, sensors(velocity=velocity)).effort
        acceleration = pin.aba(MODEL, data, POSE, rest, np.r_[np.zeros(6), effort]) - falling
        assert acceleration[6 + joint] == pytest.approx(-0.01 / ROMEO.safety.damping_time)


@given(st.floats(), st.floats())
def test_no_reading_makes_it_add_energy_or_leave_the_limits(position, speed):
    readings = sensors(position=np.full(COUNT, position), velocity=np.full(COUNT, speed))
    command = DampingCommand(ROBOT, ROMEO, POSE).command(0.0, readings)
    assert (np.abs(command.effort) <= ROBOT.effort_limit).all()
    assert (command.effort * (0.0 if math.isnan(speed) else np.sign(speed)) <= 0).all()
    assert (command.position >= MODEL.lowerPositionLimit[7:]).all()
    assert (command.position <= MODEL.upperPositionLimit[7:]).all()


def test_with_no_readings_it_removes_the_torque_and_keeps_the_last_target(damping):
    ones = np.ones(COUNT)
    damping.remember(Command(0.0, ones, 0.1 * ones, ones))
    command = damping.command(0.1, None)
    assert not command.effort.any()
    assert np.array_equal(command.position, 0.1 * ones)


def test_motors_with_their_own_loop_damp_with_no_readings_and_no_spring():
    command = DampingCommand(ROBOT, IMPEDANCE, POSE).command(0.0, None)
    assert not command.torque(POSE[7:] + 1, np.zeros(COUNT)).any()
    assert (command.torque(POSE[7:], np.ones(COUNT)) < 0).all()


def test_damping_some_joints_leaves_the_command_of_the_others():
    ones = np.ones(COUNT)
    command = Command(0.0, ones, ones, ones, kp=ones, kd=ones)
    mixed = DampingCommand(ROBOT, IMPEDANCE, POSE).partly(command, sensors(), [2, 5])
    torque = mixed.torque(0 * ones, 0 * ones)
    assert np.array_equal(torque, np.where(np.isin(np.arange(COUNT), [2, 5]), 0, 3))
