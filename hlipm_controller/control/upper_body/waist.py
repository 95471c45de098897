"""Shares the torso's rotation between the waist and the hips."""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.control.upper_body.limited_motion import LimitedMotion
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array

_VERTICAL = 0.9  # The least z component of the axis of a yaw joint.
# The largest turn of the torso by a waist, and by the hips of a robot that has none [rad].
_WAIST_YAW = 0.8
_HIP_YAW = 0.25


class Waist:
    """The hips lean the body. The waist turns it, if it has a joint for that.

    Attributes:
        largest_yaw: Of the torso [rad].
        tilt: The torso's angle from the vertical that is due to the waist's own targets [rad].
    """

    def __init__(self, robot: Robot, pose: Array, stiffness: float) -> None:
        """`pose` is the standing configuration, and `stiffness` is the torso task's [1/s^2]."""
        self._robot = robot
        self._data = robot.model.createData()
        self._q = pose.copy()
        self._joints = [joint for joint in robot.spine if joint in robot.upper_joints.values()]
        # The tasks have no reference velocity, and so lag by this time [s].
        self._lag = 2 / math.sqrt(stiffness) if stiffness else 0.0
        world = pin.LOCAL_WORLD_ALIGNED
        rates = pin.computeFrameJacobian(robot.model, self._data, pose, robot.torso, world)[5, 6:]
        self._per_yaw = np.zeros(len(rates))
        for joint in [joint for joint in self._joints if abs(rates[joint]) > _VERTICAL][:1]:
            self._per_yaw[joint] = 1 / rates[joint]
        self._turns = bool(self._per_yaw.any())
        self.largest_yaw = _WAIST_YAW if self._turns else _HIP_YAW
        self._standing = self._torso_rotation(pose[7:])
        self.tilt = 0.0

    def share(self, joints: LimitedMotion, pitch: float, yaw: float) -> tuple[Array, Array]:
        """Return the posture, and the torso's rotation from upright, for the body's offset."""
        posture = joints.position + yaw * self._per_yaw
        posture[self._joints] += self._lag * joints.velocity[self._joints]
        posture = joints.within_range(posture)
        by_waist = self._torso_rotation(posture).dot(self._standing.T)
        self.tilt = math.acos(min(by_waist.item(2, 2), 1.0))
        by_hips = pin.rpy.rpyToMatrix(0.0, pitch, 0.0 if self._turns else yaw)
        return posture, by_hips.dot(by_waist)

    def _torso_rotation(self, posture: Array) -> Array:
        robot = self._robot
        self._q[7:] = posture
        pin.forwardKinematics(robot.model, self._data, self._q)
        return np.array(pin.updateFramePlacement(robot.model, self._data, robot.torso).rotation)
