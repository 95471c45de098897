"""Brings a hand as near to its target as the arm allows, by differential inverse kinematics.

    minimise  |W (J v - twist)|^2 + damping |v - drift|^2    within the joints' limits

The twist follows the goal, and makes up for the motion of the body. The drift leads towards the
arm's posture. The damping grows with the error, so that a stretched arm stays calm. The
result is a pose that the arm can hold, which the whole-body QP tracks.
"""

import daqp
import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array

# Lengths are in metres at robot.scale 1.
_TURN_LENGTH = 0.05  # The position error that weighs as much as a radian.
_DAMPING = 1e-3  # [m^2]
_ERROR_DAMPING = 0.3  # [m]
_GAIN = 20.0  # The rate at which the error decays [1/s].
_DRIFT = 0.5  # The rate at which the arm returns to its posture [1/s].
_GOAL_RATE = 16.0  # The natural frequency at which the goal follows the target [rad/s].
_GOAL_SPEED = 0.6  # [m/s]
_GOAL_TURN_RATE = 2.0  # [rad/s]
# How far the goal may lead the hand, so that an unreachable target winds nothing up.
_LEAD = 0.1
_TURN_LEAD = 0.3  # [rad]


class Hand:
    """One hand with a target.

    Attributes:
        joints: The indices of its arm's joints.
        frame: The name of the frame that `target` is in.
        target: The pose that the user wants.
        position: Where the arm's reference puts the hand, in the odometry frame [m].
        shortfall: From there to the goal [m]. It is about zero while the arm can follow.
        jacobian: Of the hand with respect to the arm's joints, in world axes.
    """

    def __init__(self, robot: Robot, side: int, frame: str, scale: float) -> None:
        self._model = robot.model
        self._data = robot.model.createData()
        self._link = robot.hands[side]
        self._scale = scale
        self.joints = np.array(robot.arms[side])
        self._weights = np.repeat([1.0, _TURN_LENGTH * scale], 3)
        self._identity = np.eye(len(self.joints))
        self.frame = frame
        self.target = pin.SE3.Identity()
        self._goal: pin.SE3 | None = None  # It moves smoothly to the target, in the same frame.
        self._goal_twist = np.zeros(6)
        self.position = np.zeros(3)
        self.shortfall = np.zeros(3)
        self.jacobian = np.zeros((6, len(self.joints)))

    def arm_velocity(
        self,
        q: Array,
        v: Array,
        frame_in_odom: pin.SE3,
        frame_velocity: Array,
        to_posture: Array,
        bounds: tuple[Array, Array],
        period: float,
    ) -> Array:
        """Return the velocity of the arm's reference [rad/s].

        `q` and `v` are the robot's state, with the arm at its reference. `to_posture` and `bounds`
        have an entry for each of the robot's joints.
        """
        whole = pin.computeFrameJacobian(
            self._model, self._data, q, self._link, pin.LOCAL_WORLD_ALIGNED
        )
        hand_in_odom = pin.updateFramePlacement(self._model, self._data, self._link)
        self.position = hand_in_odom.translation.copy()
        self.jacobian = whole[:, 6 + self.joints]
        carried = whole.dot(v) - self.jacobian.dot(v[6 + self.joints])

        hand = frame_in_odom.actInv(hand_in_odom)
        goal = self._move_goal(hand, period)
        error = _limited(pose_error(goal, hand), _LEAD * self._scale, _TURN_LEAD)
        rotation = frame_in_odom.rotation
        self.shortfall = rotation.dot(error[:3])
        twist = (self._goal_twist + _GAIN * error).reshape(2, 3).dot(rotation.T).ravel() - carried
        twist[:3] += frame_velocity

        weighted = self._weights[:, None] * self.jacobian
        distance = np.linalg.norm(self._weights * error)
        damping = self._scale * (_DAMPING * self._scale + _ERROR_DAMPING * distance)
        hessian = weighted.T.dot(weighted) + damping * self._identity
        pull = weighted.T.dot(self._weights * twist) + damping * _DRIFT * to_posture[self.joints]
        lowest, highest = (bound[self.joints] for bound in bounds)
        velocity, _, status, _ = daqp.solve(hessian, -pull, self._identity[:0], highest, lowest)
        return np.asarray(np.clip(velocity if status > 0 else 0.0, lowest, highest))

    def error(self, q: Array, frame_in_odom: pin.SE3) -> Array:
        """Return the translation [m] and the rotation [rad] from the real hand to its target."""
        pin.forwardKinematics(self._model, self._data, q)
        hand_in_odom = pin.updateFramePlacement(self._model, self._data, self._link)
        return pose_error(frame_in_odom * self.target, hand_in_odom)

    def _move_goal(self, hand: pin.SE3, period: float) -> pin.SE3:
        goal = hand if self._goal is None else self._goal
        wanted = _GOAL_RATE / 2 * pose_error(self.target, goal)
        wanted = _limited(wanted, _GOAL_SPEED * self._scale, _GOAL_TURN_RATE)
        self._goal_twist += min(2 * _GOAL_RATE * period, 1.0) * (wanted - self._goal_twist)
        lead = goal.translation + period * self._goal_twist[:3] - hand.translation
        position = hand.translation + _at_most(lead, _LEAD * self._scale)
        # A goal that is held back has only the speed that it really moves at.
        self._goal_twist[:3] += (position - hand.translation - lead) / period
        self._goal = pin.SE3(pin.exp3(period * self._goal_twist[3:]).dot(goal.rotation), position)
        return self._goal


def pose_error(wanted: pin.SE3, actual: pin.SE3) -> Array:
    """Return the translation and the rotation vector from `actual` to `wanted`, in their frame."""
    turn = pin.log3(wanted.rotation.dot(actual.rotation.T))
    return np.concatenate((wanted.translation - actual.translation, turn))


def _limited(twist: Array, linear: float, angular: float) -> Array:
    return np.concatenate((_at_most(twist[:3], linear), _at_most(twist[3:], angular)))


def _at_most(vector: Array, length: float) -> Array:
    return np.asarray(vector * (length / max(vector.dot(vector) ** 0.5, length)))
