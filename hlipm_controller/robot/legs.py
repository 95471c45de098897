"""What a leg can reach."""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array

KNEE_MARGIN = 0.2  # [rad] short of straight, where the leg can no longer push along itself


@dataclass(frozen=True)
class Leg:
    """A leg as a telescope from hip to ankle.

    Attributes:
        hip: Pinocchio's index of its first joint. Likewise `ankle`, of one in its ankle.
        knee: Index in `Robot.joint_names` of the joint that changes its length most.
        straightest: The knee's position with the leg as long as is useful [rad].
        length: From hip to ankle there [m].
    """

    hip: int
    ankle: int
    knee: int
    straightest: float
    length: float


def measure_leg(robot: Robot, side: int, q: Array) -> Leg:
    """Find the knee of a leg, from a configuration in which it is bent."""
    model = robot.model
    data = robot.model.createData()
    joints = [joint for joint in robot.legs[side] if joint not in robot.legs[-side]]
    hip = joints[0] + 2
    ankle = _ankle(model, q, joints)

    def length(joint: int, change: float) -> float:
        moved = q.copy()
        moved[7 + joint] += change
        pin.forwardKinematics(model, data, moved)
        return float(np.linalg.norm(data.oMi[hip].translation - data.oMi[ankle].translation))

    # Over a whole turn: over less, a hip roll that lies far out can outdo a short leg's knee.
    turns = np.linspace(-np.pi, np.pi, 13)
    knee = max(joints, key=lambda joint: np.ptp([length(joint, turn) for turn in turns]))
    changes = np.linspace(-2.5, 2.5, 251)
    straight = float(changes[np.argmax([length(knee, change) for change in changes])])
    useful = np.sign(straight) * max(abs(straight) - KNEE_MARGIN, 0.0)
    return Leg(hip, ankle, knee, float(q[7 + knee] + useful), length(knee, useful))


def _ankle(model: pin.Model, q: Array, joints: list[int]) -> int:
    """The last joint, unless its origin lies far out along its axis, as CAD often leaves it."""
    data = model.createData()
    first, before, last = (joints[i] + 2 for i in (0, -2, -1))
    axis = pin.computeJointJacobians(model, data, q)[3:, last + 4]
    step, leg = (data.oMi[last].translation - data.oMi[j].translation for j in (before, first))
    along = abs(step @ axis)
    return before if along > max(0.1 * np.linalg.norm(leg), 0.7 * np.linalg.norm(step)) else last
