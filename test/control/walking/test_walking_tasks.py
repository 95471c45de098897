"""What the walking tasks make of their references, against Pinocchio."""

import numpy as np
import pinocchio as pin
import pytest
from builders import HEIGHT, OMEGA, G, pose_state, standing_robot
from helpers import settings

from hlipm_controller.control.walking.walking_tasks import (
    TaskReferences,
    TorsoWeights,
    WalkingTasks,
)
from hlipm_controller.signals import LEFT, RIGHT

ROBOT, POSE, LEGS = standing_robot()
STATE = pose_state()
BY_COP = settings(tsid__balance="cop", tsid__calm_weight=30, tsid__twist_share=0.01)


def new_tasks():
    return WalkingTasks(ROBOT, BY_COP, POSE, list(LEGS.values()))


def solve(tasks, cop=STATE.com[:2], yaw=0.0, swing=0, foot=(), loads=None):
    """Return Pinocchio's data at the acceleration that the tasks choose."""
    com = (*OMEGA**2 * np.subtract(STATE.com[:2], cop), 0.0)
    references = TaskReferences(com, (*cop, 0.0), (yaw, 0.0), swing, list(foot), loads or {})
    command = tasks.solve(0.0, POSE, STATE.v, references)
    data = ROBOT.model.createData()
    pin.centerOfMass(ROBOT.model, data, POSE, STATE.v, command.acceleration)
    pin.computeCentroidalMomentumTimeVariation(
        ROBOT.model, data, POSE, STATE.v, command.acceleration
    )
    pin.forwardKinematics(ROBOT.model, data, POSE, STATE.v, command.acceleration)
    return data


def acceleration(data, frame):
    return pin.getFrameAcceleration(ROBOT.model, data, frame, pin.LOCAL_WORLD_ALIGNED).vector


@pytest.mark.parametrize("offset", [(0.03, 0.0), (-0.02, 0.06)])
def test_the_zmp_of_the_whole_body_motion_is_the_reference_cop(offset):
    cop = np.add(STATE.com[:2], offset)
    data = solve(new_tasks(), cop)
    force = data.dhg.linear + np.array([0.0, 0.0, ROBOT.mass * G])
    torque = data.dhg.angular + np.cross(STATE.com, force)
    assert np.array([-torque[1], torque[0]]) / force[2] == pytest.approx(cop, abs=0.003 * HEIGHT)


@pytest.mark.parametrize("side", [LEFT, RIGHT])
def test_the_swing_foot_gets_its_acceleration_and_the_stance_foot_stays(side):
    wanted = (1.0, -0.5, 2.0, 0.0)
    path = [(place, 0.0, change) for place, change in zip(STATE.feet[side], wanted, strict=True)]
    data = solve(new_tasks(), STATE.feet[-side][:2], swing=side, foot=path)
    assert acceleration(data, ROBOT.treads[side])[:3] == pytest.approx(wanted[:3], abs=0.2)
    assert acceleration(data, ROBOT.treads[-side]) == pytest.approx(np.zeros(6), abs=1e-5)


def test_a_limit_on_a_foots_load_holds_until_it_is_lifted():
    tasks = new_tasks()
    fractions = []
    for loads in ({LEFT: 0.2}, {}):
        solve(tasks, loads=loads)
        fractions.append(tasks.controller.wrenches()[LEFT][2] / (ROBOT.mass * G))
    assert fractions == pytest.approx([0.2, 0.5], abs=0.005)


def test_the_torso_turns_to_its_yaw_more_firmly_in_a_nominal_walk_than_in_a_recovery():
    tasks = new_tasks()
    turns = []
    for weights in (TorsoWeights.NOMINAL, TorsoWeights.RECOVERY):
        tasks.set_torso_weights(weights)
        turns.append(acceleration(solve(tasks, yaw=0.02), ROBOT.torso)[5])
    assert turns[0] == pytest.approx(0.02 * BY_COP.tsid.torso_gain, rel=0.05)
    assert 0 < turns[1] < 0.9 * turns[0]
