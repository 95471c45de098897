"""A first guess of the IMU's pose and velocity, from a single tick."""

import math
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from hlipm_controller.common.rotations import yaw_of, yaw_rotation
from hlipm_controller.estimation.floating_base.footholds import LOADED
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT, Array, Sensors

_ASKEW = 0.2  # [rad] from level by the accelerometer, at which an unloaded sole is in the air
_UP = np.array([0.0, 0.0, 1.0])


class FirstPose(NamedTuple):
    """In the world, whose origin is between the feet. `sole` is that of the side `stance`."""

    imu: pin.SE3
    velocity: Array
    stance: int
    sole: pin.SE3


def first_pose(robot: Robot, sensors: Sensors, loads: dict[int, float]) -> FirstPose:
    """Takes the loaded sole as level and still. `loads` are fractions of the weight."""
    model = robot.model
    data = model.createData()
    q = np.r_[pin.neutral(model)[:7], sensors.position]
    pin.forwardKinematics(model, data, q, np.r_[np.zeros(6), sensors.velocity])
    side = LEFT if loads[LEFT] > loads[RIGHT] + LOADED else RIGHT
    imu_in_root, sole_in_root, other_in_root = (
        pin.updateFramePlacement(model, data, frame)
        for frame in (robot.imu, robot.treads[side], robot.treads[-side])
    )
    other_in_sole = sole_in_root.actInv(other_in_root)
    sole_axes = yaw_rotation(-yaw_of(other_in_sole.rotation) / 2)
    if robot.line_feet:  # it is rolled, so that the other foot is on the floor too
        _, y, z = other_in_sole.translation
        roll = math.atan2(side * z, -side * y)
        if loads[-side] < LOADED < loads[side]:  # or the hips are level
            roll = math.asin((robot.upright @ sole_in_root.rotation)[2, 1])
        sole_axes = sole_axes @ pin.exp3(np.array([roll, 0.0, 0.0]))
    x, y, _ = sole_axes @ other_in_sole.translation
    place = np.array([-x / 2 if loads[-side] > LOADED else 0.0, -y / 2, 0.0])

    imu_in_sole = sole_in_root.actInv(imu_in_root)
    felt_up = sole_axes @ imu_in_sole.rotation @ sensors.accelerometer
    levelling = pin.Quaternion.FromTwoVectors(felt_up, _UP).matrix()
    if loads[side] < LOADED and levelling[2, 2] < math.cos(_ASKEW):
        sole_axes = levelling @ sole_axes
    sole_in_world = pin.SE3(sole_axes, place)

    of_imu, of_sole = (
        pin.getFrameVelocity(model, data, frame, pin.WORLD)
        for frame in (robot.imu, robot.treads[side])
    )
    turning = imu_in_root.act(pin.Motion(np.zeros(3), np.array(sensors.gyro)))
    sole_from_imu = sole_in_root.actInv(turning - of_imu + of_sole).linear
    return FirstPose(sole_in_world * imu_in_sole, -sole_axes @ sole_from_imu, side, sole_in_world)
