"""The reach of a leg."""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array

KNEE_MARGIN = 0.2  # Distance kept from the straight knee, where the leg is singular [rad].
HEEL_OFF_MARGIN = 0.42  # The same if the heel rises instead. A bent leg then swings sooner.


@dataclass(frozen=True)
class Leg:
    """A leg, modelled as a prismatic joint from hip to ankle.

    Attributes:
        hip: Pinocchio's index of the leg's first joint.
        ankle: Pinocchio's index of a joint in the ankle.
        knee: Index in `Robot.joint_names` of the joint that changes the length most.
        straightest: The knee position at the longest usable length [rad].
        length: Distance from hip to ankle at that position [m].
        bending: The sign of the knee's motion that bends it.
        pitch: Index in `Robot.joint_names` of the joint that pitches the foot.
        toe_up: The sign of that joint's motion that raises the toe.
    """

    hip: int
    ankle: int
    knee: int
    straightest: float
    length: float
    bending: float
    pitch: int
    toe_up: float


def measure_leg(robot: Robot, side: int, q: Array, margin: float = KNEE_MARGIN) -> Leg:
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

    # Sweep a whole turn. Over less, an offset hip roll can change the length more than the knee.
    turns = np.linspace(-np.pi, np.pi, 13)
    knee = max(joints, key=lambda joint: np.ptp([length(joint, turn) for turn in turns]))
    changes = np.linspace(-2.5, 2.5, 251)
    straight = float(changes[np.argmax([length(knee, change) for change in changes])])
    useful = np.sign(straight) * max(abs(straight) - margin, 0.0)
    rates = pin.computeFrameJacobian(model, data, q, robot.soles[side], pin.LOCAL)[4, 6:]
    pitch = max(joints[-2:], key=lambda joint: abs(rates[joint]) + 1e-3 * joints.index(joint))
    straightest = float(q[7 + knee] + useful)
    bending = -math.copysign(1.0, straight)
    toe_up = -math.copysign(1.0, rates[pitch])
    return Leg(hip, ankle, knee, straightest, length(knee, useful), bending, pitch, toe_up)


def _ankle(model: pin.Model, q: Array, joints: list[int]) -> int:
    """Return the last joint, unless its origin is far along its axis, as in many CAD exports."""
    data = model.createData()
    first, before, last = (joints[i] + 2 for i in (0, -2, -1))
    axis = pin.computeJointJacobians(model, data, q)[3:, last + 4]
    step, leg = (data.oMi[last].translation - data.oMi[j].translation for j in (before, first))
    along = abs(step @ axis)
    return before if along > max(0.1 * np.linalg.norm(leg), 0.7 * np.linalg.norm(step)) else last
