"""The whole-body QP against Pinocchio."""

import numpy as np
import pinocchio as pin
import pytest
from helpers import settings

from hlipm_controller.control.walking.walking_tasks import TaskReferences, WalkingTasks
from hlipm_controller.control.wbc.controller import WholeBodyController
from hlipm_controller.control.wbc.joint_limits import JointLimits
from hlipm_controller.control.wbc.model import ReducedModel
from hlipm_controller.control.wbc.tasks import ComTask, FootContact, PostureTask
from hlipm_controller.robot.legs import measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.signals import LEFT, RIGHT


def test_torques_and_contact_forces_obey_the_full_models_dynamics():
    chosen = settings()
    robot, random = Robot(chosen), np.random.default_rng(1)
    q, v = standing_pose(robot, chosen), np.zeros(robot.model.nv)
    legs = [measure_leg(robot, side, q) for side in (LEFT, RIGHT)]
    v[6 + np.array(robot.legs[LEFT])] = random.normal(0, 0.1, 6)
    whole_body = WalkingTasks(robot, chosen, q, legs)
    command = whole_body.solve(
        0.0, q, v, TaskReferences((0, 0, 0), (0.02, 0.03, 0), (0, 0), 0, [], {})
    )

    data = robot.model.createData()
    needed = pin.rnea(robot.model, data, q, v, command.acceleration).copy()
    for side, wrench in whole_body.controller.wrenches().items():
        needed -= wrench @ pin.computeFrameJacobian(
            robot.model, data, q, robot.soles[side], pin.LOCAL
        )
    assert needed == pytest.approx(np.r_[np.zeros(6), command.effort], abs=1e-4)


def test_the_qp_ends_with_a_command_within_limits_from_wild_states():
    chosen = settings()
    robot, random = Robot(chosen), np.random.default_rng(2)
    pose = standing_pose(robot, chosen)
    whole_body = WalkingTasks(
        robot, chosen, pose, [measure_leg(robot, s, pose) for s in (LEFT, RIGHT)]
    )
    commands = []
    for index in range(300):
        q = pin.integrate(robot.model, pose, random.normal(0, 0.3, robot.model.nv))
        foot = [tuple(random.normal(0, 0.3, 3)) for _ in range(4)]
        goals = TaskReferences((0, 0, 0), (0, 0, 0), (0, 0), index % 3 - 1, foot, {})
        commands.append(whole_body.solve(0.0, q, random.normal(0, 2, robot.model.nv), goals))
    solved = [command for command in commands if command is not None]
    assert len(solved) == len(commands)
    assert all((np.abs(command.effort) <= robot.effort_limit).all() for command in solved)


def test_the_controller_takes_any_list_of_tasks_and_contacts():
    chosen = settings(robot="g1")
    robot = Robot(chosen)
    q, v = standing_pose(robot, chosen), np.zeros(robot.model.nv)
    model = ReducedModel(robot, q, list(robot.soles.values()))
    com, posture = ComTask(model, 1.0, height_only=False), PostureTask(model, "rest", 10.0, 1e-6)
    contacts = {
        side: FootContact(model, sole, robot.corners, 0.8, 30.0, 1e-8)
        for side, sole in robot.soles.items()
    }
    limits = JointLimits(robot, chosen, q, [], model.joints)
    controller = WholeBodyController(model, [com, posture], contacts, limits, chosen.motors, q)
    com.set_acceleration((0.2, -0.3, 1.0))
    posture.set_posture(q[7:])
    acceleration = controller.solve(0.0, q, v, frozenset(contacts)).acceleration

    data = robot.model.createData()
    pin.centerOfMass(robot.model, data, q, v, acceleration)
    assert data.acom[0] == pytest.approx([0.2, -0.3, 1.0], abs=0.01)
