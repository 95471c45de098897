"""The first guess of the IMU's pose, against Pinocchio's kinematics."""

import numpy as np
import pinocchio as pin
import pytest
from builders import G, sensors, standing_robot

from hlipm_controller.estimation.floating_base.first_pose import first_pose
from hlipm_controller.signals import LEFT, RIGHT

ROBOT, POSE, _ = standing_robot()
MODEL = ROBOT.model


def test_a_standing_robot_has_the_origin_between_its_feet_and_faces_forward():
    data = MODEL.createData()
    pin.framesForwardKinematics(MODEL, data, POSE)
    middle = sum(data.oMf[frame].translation for frame in ROBOT.treads.values()) / 2
    first = first_pose(ROBOT, sensors(), {LEFT: 0.5, RIGHT: 0.5})
    assert first.imu.translation == pytest.approx(
        data.oMf[ROBOT.imu].translation - middle, abs=1e-5
    )
    assert first.imu.rotation == pytest.approx(data.oMf[ROBOT.imu].rotation, abs=1e-5)


@pytest.mark.parametrize("side", [LEFT, RIGHT])
def test_the_velocity_is_the_one_that_keeps_the_loaded_sole_still(side):
    data = MODEL.createData()
    of_sole, of_imu = (
        pin.computeFrameJacobian(MODEL, data, POSE, frame, pin.LOCAL)
        for frame in (ROBOT.treads[side], ROBOT.imu)
    )
    speeds = np.random.default_rng(0).normal(0, 0.5, MODEL.nv - 6)
    twist = of_imu @ np.r_[np.linalg.solve(of_sole[:, :6], -of_sole[:, 6:] @ speeds), speeds]
    first = first_pose(ROBOT, sensors(velocity=speeds, gyro=twist[3:]), {side: 1.0, -side: 0.0})
    assert first.stance == side
    assert first.velocity == pytest.approx(first.imu.rotation @ twist[:3])


def test_the_accelerometer_gives_the_tilt_only_if_no_foot_is_loaded():
    force = pin.rpy.rpyToMatrix(0.3, -0.2, 0.0) @ sensors().accelerometer
    hanging, standing = (
        first_pose(ROBOT, sensors(accelerometer=force), {LEFT: load, RIGHT: load})
        for load in (0.0, 0.5)
    )
    assert hanging.imu.rotation @ force == pytest.approx([0, 0, G], abs=1e-9)
    assert standing.sole.rotation[2] == pytest.approx([0, 0, 1])
