"""From the user's requests to references for the joints outside the legs, and for the torso."""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.common.rotations import yaw_of, yaw_rotation
from hlipm_controller.control.upper_body.body_offset import BodyOffset
from hlipm_controller.control.upper_body.hand import Hand
from hlipm_controller.control.upper_body.joint_goals import JointGoals
from hlipm_controller.control.upper_body.limited_motion import LimitedMotion
from hlipm_controller.control.upper_body.waist import Waist
from hlipm_controller.control.upper_body.waist_guard import WaistGuard
from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.robot.inertia import mass_matrix
from hlipm_controller.robot.legs import Leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.motor_gains import toppling_stiffness
from hlipm_controller.robot.squat import LARGEST_LEAN
from hlipm_controller.robot.upper_body_requests import (
    ODOM,
    BodyRequest,
    HandRequest,
    UpperBodyRequest,
)
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, NEVER, REST, RIGHT, TICK, Array, Vector3

_RATE = 30.0  # The natural frequency at which the joints follow their goals [rad/s].
_SPEED_FRACTION = 0.8  # Of a joint's speed limit in the model.
# A joint's acceleration may take these fractions of its torque limit, and of m g z.
_MOTOR_FRACTION = 0.5
_BALANCE_FRACTION = 0.025
_LARGEST_ACCELERATION = 30.0  # [rad/s^2]
_BRAKING_TIME = 0.3  # A joint is never so fast that it takes longer to stop [s].
_STOP_MARGIN = 0.02  # [rad]
_LONGEST_TICK = 0.02  # [s]


class UpperBody:
    """Keeps the references. Until the first request they are the standing pose, and cost nothing.

    Attributes:
        engaged: Whether a request has come since the robot stood up.
        holds_joints: Whether one of them moves a joint. The arms and the waist then do not swing.
        joints: The reference of each of the robot's joints. Those of the legs never move.
        hands: The hands that have a target, by side.
        body: The body's height, lean and turn.
        posture: The joints' reference, with the waist's part of the body's turn [rad].
        torso: The torso's rotation from upright.
    """

    def __init__(self, robot: Robot, settings: Settings, pose: Array, legs: dict[int, Leg]) -> None:
        """`pose` is the standing configuration."""
        self._robot = robot
        self.retune(settings)
        self._standing = pose[7:]
        model = robot.model
        inertia = np.diag(mass_matrix(robot, pose))[6:]
        torque = np.minimum(
            _MOTOR_FRACTION * robot.effort_limit,
            _BALANCE_FRACTION * toppling_stiffness(robot, settings),
        )
        acceleration = np.minimum(torque / inertia, _LARGEST_ACCELERATION)
        speed = np.minimum(_SPEED_FRACTION * model.velocityLimit[6:], settings.hands.joint_speed)
        self._speed = np.minimum(speed, _BRAKING_TIME * acceleration)
        lowest = model.lowerPositionLimit[7:] + _STOP_MARGIN
        highest = model.upperPositionLimit[7:] - _STOP_MARGIN
        self._limits = lowest, highest, self._speed, acceleration
        self._waist = Waist(robot, pose, settings.tsid.torso_gain)
        self._guard = WaistGuard(robot, pose)
        self.body = BodyOffset(robot, settings, pose, legs[LEFT], self._waist.largest_yaw)
        self.reset()

    def retune(self, settings: Settings) -> None:
        """Take new speed limits."""
        self._settings = settings
        # The robot rises from a squat between the limits for held arms and those for free ones.
        self._squat_limits = settings.limits.scaled((1 + settings.limits.held_share) / 2)

    def reset(self) -> None:
        """Forget every request, as the robot starts again from the standing pose."""
        self.engaged = False
        self.holds_joints = False
        self.joints = LimitedMotion(self._standing, *self._limits, _RATE)
        self._goals = JointGoals(self._robot, self._standing, self._speed)
        self.hands: dict[int, Hand] = {}
        self.body.reset()
        self._guard.reset()
        self.posture = self._standing
        self.torso = np.eye(3)
        self._time = NEVER

    @property
    def tilt(self) -> float:
        """The angle of the torso's reference from the vertical [rad]."""
        return math.acos(min(self.torso.item(2, 2), 1.0))

    def receive(self, time: float, request: UpperBodyRequest) -> None:
        """Take a checked request."""
        self.engaged = True
        self.holds_joints |= not isinstance(request, BodyRequest) or bool(request.yaw)
        if isinstance(request, BodyRequest):
            self.body.request = request
        elif isinstance(request, HandRequest):
            self._aim(request)
        else:
            self._goals.receive(time, request, self.joints.stopping_point())

    def hold(self) -> None:
        """Bring everything to rest where it is, and keep it there."""
        self._goals.hold(self.joints.stopping_point())
        self.hands = {}
        self.body.hold()

    def update(self, time: float, state: RobotState, walk: Vector3 | None) -> None:
        """Move the references on. `walk` is the planned velocity, or None to stand."""
        period = time - self._time
        period = period if 0 < period <= _LONGEST_TICK else TICK
        self._time = time
        goals = self._goals
        joints = self.joints
        goals.update(time)
        bounds = joints.velocity_range(period)
        velocity = joints.velocity_towards(goals.position, goals.velocity, period).clip(*bounds)
        for hand in self.hands.values():
            q = state.q.copy()
            q[7 + hand.joints] = joints.position[hand.joints]
            to_posture = joints.within_range(goals.position) - joints.position
            frame = self._frame(hand, state), _frame_velocity(hand, state)
            velocity[hand.joints] = hand.arm_velocity(
                q, state.v, *frame, to_posture, bounds, period
            )
        joints.advance(velocity, period)

        heading = (state.feet[LEFT][3] + state.feet[RIGHT][3]) / 2
        self.body.help(self.hands.values(), state.com, heading, period)
        speed = None if walk is None else self._fraction_of_top_speed(walk)
        self._guard.update(state.torque, bool(self.hands), period)
        lean = self._guard.largest_lean(self.body.motion.position.item(1))
        self.body.update(speed, min(lean, max(LARGEST_LEAN - self._waist.tilt, 0.0)), period)
        _, pitch, yaw = self.body.motion.position.tolist()
        posture, self.torso = self._waist.share(joints, pitch, yaw)
        self.posture = joints.within_range(posture + self._guard.sag)

    def hand_error(self, side: int, state: RobotState) -> Array:
        """Return the translation and rotation from a hand to its target in odom, or zeros."""
        if (hand := self.hands.get(side)) is None:
            return np.zeros(6)
        return hand.error(state.q, self._frame(hand, state))

    def _aim(self, request: HandRequest) -> None:
        hand = self.hands.pop(request.side, None)
        if request.pose is None:
            return
        if hand is None or hand.frame != request.frame:
            hand = Hand(self._robot, request.side, request.frame, self._settings.robot.scale)
        rotation = pin.Quaternion(np.array(request.pose[3:])).normalized().matrix()
        hand.target = pin.SE3(rotation, np.array(request.pose[:3]))
        self.hands[request.side] = hand

    def _frame(self, hand: Hand, state: RobotState) -> pin.SE3:
        """Return the frame of a hand's target in the odometry frame."""
        if hand.frame == ODOM:
            return pin.SE3.Identity()
        left = state.feet[LEFT]
        right = state.feet[RIGHT]
        middle = (left[0] + right[0]) / 2, (left[1] + right[1]) / 2, min(left[2], right[2])
        yaw = yaw_of(pin.XYZQUATToSE3(state.q[:7]).rotation.dot(self._robot.upright.T))
        return pin.SE3(yaw_rotation(yaw), np.array(middle))

    def _fraction_of_top_speed(self, walk: Vector3) -> float:
        limits = self._squat_limits
        ahead = limits.forward_speed if walk[0] > 0 else limits.backward_speed
        tops = ahead, limits.sideways_speed, limits.turn_rate
        return math.hypot(*(speed / top for speed, top in zip(walk, tops, strict=True) if top))


def _frame_velocity(hand: Hand, state: RobotState) -> Array:
    """Return the velocity of the frame of a hand's target. The CoM's is the footprint's mean."""
    return np.array(REST if hand.frame == ODOM else (*state.com_velocity[:2], 0.0))
