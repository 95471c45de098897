"""The estimator against the plant's truth, and the whole-body QP against Pinocchio."""

import numpy as np
import pinocchio as pin
import pytest
from helpers import settings

from hlipm_controller.control.whole_body import Goals, WholeBody
from hlipm_controller.robot.legs import measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.signals import LEFT, RIGHT
from hlipm_controller.simulation.direct import walk


@pytest.mark.parametrize("imu", ["base_link", "LWristYawLink", "RKneePitchLink"])
def test_the_estimate_follows_the_truth_wherever_the_sensors_are_mounted(imu):
    errors = []

    def compare(frame):
        if frame.base is not None:
            turn = pin.XYZQUATToSE3(frame.base.pose).actInv(pin.XYZQUATToSE3(frame.simulator.q[:7]))
            speed = frame.base.twist[:3] - frame.simulator.v[:3]
            errors.append(
                [np.linalg.norm(v) for v in (turn.translation, pin.log3(turn.rotation), speed)]
            )

    mounts = {"robot__imu": imu, "feet__left_sensor": "l_ankle", "feet__right_sensor": "r_ankle"}
    chosen = settings(plant__kind="mujoco", plant__sensor_noise=1, run__duration=1.8, **mounts)
    assert walk(chosen, [compare])["outcome"] == "completed"
    assert (np.median(errors, axis=0) < (0.01, 0.015, 0.02)).all()


def test_torques_and_contact_forces_obey_the_full_models_dynamics():
    chosen = settings()
    robot, random = Robot(chosen), np.random.default_rng(1)
    q, v = standing_pose(robot, chosen), np.zeros(robot.model.nv)
    legs = [measure_leg(robot, side, q) for side in (LEFT, RIGHT)]
    v[6 + np.array(robot.legs[LEFT])] = random.normal(0, 0.1, 6)
    whole_body = WholeBody(robot, chosen, q, legs)
    command = whole_body.solve(0.0, q, v, Goals((0, 0, 0), (0.02, 0.03, 0), (0, 0), 0, [], {}))

    data = robot.model.createData()
    needed = pin.rnea(robot.model, data, q, v, command.acceleration).copy()
    for side, wrench in whole_body.wrenches().items():
        needed -= wrench @ pin.computeFrameJacobian(
            robot.model, data, q, robot.soles[side], pin.LOCAL
        )
    assert needed == pytest.approx(np.r_[np.zeros(6), command.effort], abs=1e-4)


def test_the_qp_ends_with_a_command_within_limits_from_wild_states():
    chosen = settings()
    robot, random = Robot(chosen), np.random.default_rng(2)
    pose = standing_pose(robot, chosen)
    whole_body = WholeBody(
        robot, chosen, pose, [measure_leg(robot, s, pose) for s in (LEFT, RIGHT)]
    )
    commands = []
    for index in range(300):
        q = pin.integrate(robot.model, pose, random.normal(0, 0.3, robot.model.nv))
        foot = [tuple(random.normal(0, 0.3, 3)) for _ in range(4)]
        goals = Goals((0, 0, 0), (0, 0, 0), (0, 0), index % 3 - 1, foot, {})
        commands.append(whole_body.solve(0.0, q, random.normal(0, 2, robot.model.nv), goals))
    solved = [command for command in commands if command is not None]
    assert len(solved) == len(commands)
    assert all((np.abs(command.effort) <= robot.effort_limit).all() for command in solved)
