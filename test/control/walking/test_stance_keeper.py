"""The spring between the soles of a standing robot."""

from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from builders import HEIGHT, robot_state, standing_robot

from hlipm_controller.control.walking.stance_keeper import StanceKeeper
from hlipm_controller.signals import LEFT, RIGHT

ROBOT, POSE, _ = standing_robot()
WEIGHT = 9.81 * ROBOT.mass


def foot_poses():
    data = ROBOT.model.createData()
    pin.framesForwardKinematics(ROBOT.model, data, POSE)
    return {side: (*data.oMf[frame].translation, 0.0) for side, frame in ROBOT.treads.items()}


def torque_after(creep, step=0):
    """The robot stands for 3 s, and then for 10 s more with its left foot moved by `creep`."""
    keeper = StanceKeeper(ROBOT, HEIGHT)
    feet = foot_poses()
    state = replace(robot_state(), q=POSE, feet=feet)
    moved = replace(state, feet=feet | {LEFT: tuple(np.add(feet[LEFT], creep))})
    for time in np.arange(0, 3, 0.01):
        keeper.torque(time, state, 0)
    return [keeper.torque(time, moved, step) for time in np.arange(3, 13, 0.01)][-1]


def wrenches_on_the_floor(torque):
    """By statics, each leg alone: the wrench at the world's origin that these torques exert."""
    data = ROBOT.model.createData()
    wrenches = {}
    for side, frame in ROBOT.treads.items():
        jacobian = pin.computeFrameJacobian(ROBOT.model, data, POSE, frame, pin.WORLD)[:, 6:]
        leg = ROBOT.legs[side]
        wrenches[side] = np.linalg.solve(jacobian[:, leg].T, torque[leg])
    return wrenches


@pytest.mark.parametrize("axis", [0, 1])
def test_a_foot_that_crept_is_pushed_back_and_the_balance_feels_nothing(axis):
    wrenches = wrenches_on_the_floor(torque_after(0.001 * np.eye(4)[axis]))
    assert wrenches[LEFT][axis] < -0.01 * WEIGHT
    assert wrenches[LEFT] + wrenches[RIGHT] == pytest.approx(np.zeros(6), abs=1e-2)


def test_a_foot_that_was_kicked_far_away_gets_a_small_force():
    force = wrenches_on_the_floor(torque_after((0.1, 0.1, 0, 0.5)))[LEFT][:3]
    assert np.linalg.norm(force) < 0.1 * WEIGHT


def test_after_a_step_the_new_stance_is_kept():
    assert np.abs(torque_after((0.1, 0, 0, 0), step=1)).max() < 1e-9
