"""The body's height, lean and turn: what the user asks for, and what helps a hand to reach."""

from collections.abc import Collection

import numpy as np

from hlipm_controller.control.upper_body.hand import Hand
from hlipm_controller.control.upper_body.limited_motion import LimitedMotion
from hlipm_controller.robot.legs import Leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.squat import STANDING, WALKING, squat_table
from hlipm_controller.robot.upper_body_requests import BodyRequest
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, Vector3

# Between these fractions of the top speed, the body returns to the standing pose.
_EASY_SPEED = 0.42
_FAST_SPEED = 0.8
_BACKWARD_LEAN = 0.2  # [rad]
_RISEN = 0.01  # The CoM is high enough to walk within this distance [m], at robot.scale 1.
# The limits of the CoM's height [m], the pitch and the yaw [rad], at robot.scale 1.
_SPEEDS = np.array([0.5, 1.6, 1.6])
_ACCELERATIONS = np.array([1.0, 3.0, 3.0])
_RATE = 10.0  # [rad/s]
_HELP_RATE = 2.5  # The rate at which the body takes up a hand's shortfall [1/s].
_HELP_LEVER = 0.45  # A turn by one radian costs as much as a squat by this height [m].
_REACHED = 0.005  # Below this shortfall [m], the body gradually stops helping.
_RELAXING = 0.7  # The rate at which it then returns [1/s].


class BodyOffset:
    """Moves the body within what its legs allow, standing or at the walk's speed.

    Attributes:
        request: What the user asks for.
        motion: The CoM's height [m], and the torso's pitch and yaw [rad], from the standing pose.
    """

    def __init__(
        self, robot: Robot, settings: Settings, pose: Array, leg: Leg, largest_yaw: float
    ) -> None:
        """`pose` is the standing configuration, and `leg` is the left one."""
        gait = settings.gait
        self._standing = squat_table(robot, gait, pose, leg, STANDING)
        self._walking = squat_table(robot, gait, pose, leg, WALKING)
        self._scale = settings.robot.scale
        self._time_scale = settings.time_scale
        self._largest_yaw = largest_yaw
        self.reset()

    def reset(self) -> None:
        """Start again from the standing pose."""
        units = np.array([self._scale, 1.0, 1.0])
        pace = 1 / self._time_scale
        anywhere = np.full(3, np.inf)
        limits = -anywhere, anywhere, pace * units * _SPEEDS, pace**2 * units * _ACCELERATIONS
        self.motion = LimitedMotion(np.zeros(3), *limits, pace * _RATE)
        self.request = BodyRequest()
        self._offset = np.zeros(3)  # The request with the help, within the limits.
        self._help = np.zeros(3)

    @property
    def too_low_to_walk(self) -> bool:
        """Whether the robot must rise before it takes a step."""
        return bool(-self.motion.position[0] > self._walking.com_depths[-1] + _RISEN * self._scale)

    def hold(self) -> None:
        """Stay at the present offset, with the help as part of it."""
        self.request = BodyRequest(*self._offset.tolist())
        self._help = np.zeros(3)

    def help(self, hands: Collection[Hand], com: Vector3, heading: float, period: float) -> None:
        """Descend the gradient of the hands' shortfall. The body turns about its CoM."""
        left = np.array([-np.sin(heading), np.cos(heading), 0.0])
        gradient = np.zeros(3)
        largest = 0.0
        for hand in hands:
            turn = np.cross(hand.position - com, hand.shortfall) / (_HELP_LEVER * self._scale) ** 2
            gradient += np.array([hand.shortfall[2], turn.dot(left), turn[2]]) / len(hands)
            largest = max(largest, float(np.linalg.norm(hand.shortfall)))
        relaxing = _RELAXING * max(1 - largest / (_REACHED * self._scale), 0.0)
        self._help += period / self._time_scale * (_HELP_RATE * gradient - relaxing * self._help)

    def update(self, speed: float | None, lean: float, period: float) -> None:
        """Move on. `speed` is the walk's, as a fraction of the top speed, or None to stand.

        `lean` is the largest forward pitch [rad].
        """
        table = self._standing if speed is None else self._walking
        freedom = min(max((_FAST_SPEED - (speed or 0.0)) / (_FAST_SPEED - _EASY_SPEED), 0.0), 1.0)
        lowest = -freedom * np.array([table.depth_at(lean), _BACKWARD_LEAN, self._largest_yaw])
        highest = freedom * np.array([0.0, lean, self._largest_yaw])
        request = self.request
        asked = np.clip((request.height, request.pitch, request.yaw), lowest, highest)
        self._offset = np.clip(asked + self._help, lowest, highest)
        self._help = self._offset - asked

        height, pitch, yaw = self._offset.tolist()
        com_depth = float(np.interp(-height, table.depths, table.com_depths))
        deepest = max(com_depth, -self.motion.position[0])
        if (needed := float(np.interp(deepest, table.com_depths, table.leans))) > 0:
            pitch = max(pitch, min(needed, lean))
        self.motion.follow(np.array([-com_depth, pitch, yaw]), period)
