"""What the walking tasks make of their references, against Pinocchio."""

import numpy as np
import pinocchio as pin
import pytest
from builders import HEIGHT, OMEGA, G, pose_state, standing_robot
from helpers import settings

from hlipm_controller.control.walking.walking_tasks import (
    TaskReferences,
    WalkingTasks,
)
from hlipm_controller.control.wbc.model import ReducedModel
from hlipm_controller.control.wbc.tasks import YawMomentumTask
from hlipm_controller.robot.legs import HEEL_OFF_MARGIN, measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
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


def test_the_torso_turns_to_its_yaw_with_the_weight_of_an_older_file():
    turn = acceleration(solve(new_tasks(), yaw=0.02), ROBOT.torso)[5]
    assert turn == pytest.approx(0.02 * BY_COP.tsid.torso_gain, rel=0.05)


def g1_on_one_foot(swing_acceleration, ankle_speed=0.0, **changes):
    """Return the robot, Pinocchio's data and the acceleration, with the left foot in the air."""
    chosen = settings(robot="g1", **changes)
    robot = Robot(chosen)
    model = robot.model
    q = standing_pose(robot, chosen)
    v = np.zeros(model.nv)
    legs = [measure_leg(robot, side, q, HEEL_OFF_MARGIN) for side in (LEFT, RIGHT)]
    tasks = WalkingTasks(robot, chosen, q, legs)
    tasks.let_heels_rise(True)
    if ankle_speed:
        q[7 + legs[1].pitch] = model.lowerPositionLimit[7 + legs[1].pitch] + 0.02
        v[6 + legs[1].pitch] = ankle_speed
    data = model.createData()
    pin.framesForwardKinematics(model, data, q)
    left, right = (data.oMf[robot.treads[side]].translation.copy() for side in (LEFT, RIGHT))
    path = [(left[0], 0, swing_acceleration), (left[1], 0, 0), (left[2], 0, 0), (0, 0, 0)]
    references = TaskReferences((0, 0, 0), tuple(right), (0.0, 0.0), LEFT, path, {})
    found = tasks.solve(0.0, q, v, references).acceleration
    pin.computeCentroidalMomentumTimeVariation(model, data, q, v, found)
    pin.forwardKinematics(model, data, q, v, found)
    return robot, data, found


def test_the_arms_swing_against_the_leg_and_spare_the_sole_most_of_its_twist():
    twists = []
    for weight in (0.0, 2.0):
        robot, data, found = g1_on_one_foot(15.0, tsid__momentum_weight=weight)
        twists.append(abs(data.dhg.angular[2]))
    left, right = (found[6 + arm[0]] for arm in robot.arms.values())
    assert twists[1] < 0.5 * twists[0]
    assert left > 0 > right  # The left arm goes back as the left leg goes ahead.


def test_the_momentum_task_holds_in_any_pose_and_motion():
    robot, pose, _ = standing_robot("g1")
    reduced = ReducedModel(robot, pose, [])
    model = reduced.model
    random = np.random.default_rng(0)
    q = pin.integrate(model, pin.neutral(model), random.uniform(-0.6, 0.6, model.nv))
    v, a = random.uniform(-3, 3, (2, model.nv))
    row, target = YawMomentumTask(reduced, 0.5, 5.0, 1.0).row(q, v)
    data = model.createData()
    change = pin.computeCentroidalMomentumTimeVariation(model, data, q, v, a).angular[2]
    assert row.dot(a) - target == pytest.approx(change + 5.0 * data.hg.angular[2])


def test_at_the_ankles_stop_the_heel_rises_and_the_toe_stays_down():
    pitches = []
    for heel_off in (False, True):
        robot, data, _ = g1_on_one_foot(0.0, -1.0, gait__heel_off=heel_off, tsid__contact_gain=0)
        sole = pin.getFrameClassicalAcceleration(robot.model, data, robot.treads[RIGHT], pin.LOCAL)
        pitches.append(sole.angular[1])
    toe = sole.linear + np.cross(sole.angular, (robot.corners[0, 0], 0.0, 0.0))
    assert pitches[0] == pytest.approx(0.0, abs=1e-6)
    assert pitches[1] > 10
    assert abs(toe[2]) < 0.1 * sole.linear[2]
