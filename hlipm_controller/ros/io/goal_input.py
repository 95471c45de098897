"""Converts goal_pose and footsteps messages to navigation requests in the odometry frame."""

import math
from typing import Any

from rclpy.qos import QoSProfile

from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.planning.command.request import (
    GoalStatus,
    NavigationFeedback,
    NavigationRequest,
)
from hlipm_controller.ros import topics
from hlipm_controller.ros.runtime.node import NodeRuntime, RawSubscription
from hlipm_controller.settings.sections.simulation import MOST_FOOTSTEPS
from hlipm_controller.signals import FootPose, WalkState
from hlipm_controller.wire import layout


class GoalSubscriber:
    """Subscribes to goal_pose and footsteps.

    The QoS is reliable because a goal is sent once, and volatile so that an old goal never starts
    the robot.
    """

    def __init__(self, runtime: NodeRuntime) -> None:
        self._goals, self._footsteps = (
            RawSubscription(runtime.node, topic, QoSProfile(depth=1), raw=False)
            for topic in (topics.GOAL, topics.FOOTSTEPS)
        )

    def take(self, state: WalkState) -> tuple[list[NavigationRequest], list[NavigationFeedback]]:
        """Return the new requests, and a refusal for each message that is invalid."""
        requests = []
        refusals = []
        for inbox, read in ((self._goals, _goal), (self._footsteps, _footsteps)):
            if (message := inbox.take()) is not None:
                try:
                    requests.append(read(message, state))
                except ValueError as error:
                    refusals.append(NavigationFeedback(state.time, GoalStatus.REFUSED, str(error)))
        return requests, refusals


def _goal(message: Any, state: WalkState) -> NavigationRequest:
    x, y, _, yaw = _in_odom(message.pose, message.header.frame_id, state)
    return NavigationRequest((x, y, yaw))


def _footsteps(path: Any, state: WalkState) -> NavigationRequest:
    if not 0 < len(path.poses) <= MOST_FOOTSTEPS:
        raise ValueError(f"the path has {len(path.poses)} poses, and needs 1 to {MOST_FOOTSTEPS}")
    steps = []
    for row, step in enumerate(path.poses, 1):
        try:
            pose = _in_odom(step.pose, step.header.frame_id or path.header.frame_id, state)
        except ValueError as error:
            raise ValueError(f"row {row}: {error}") from None
        steps.append(Footstep(0, *pose))
    return NavigationRequest(footsteps=tuple(steps))


def _in_odom(pose: Any, frame: str, state: WalkState) -> FootPose:
    p = pose.position
    q = pose.orientation
    if not math.isfinite(p.x + p.y + p.z):
        raise ValueError("its position is not finite")
    if not abs(math.hypot(q.x, q.y, q.z, q.w) - 1) < 0.1:
        raise ValueError("its orientation is no unit quaternion")
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)
    if frame.lstrip("/") in (layout.ODOM_FRAME, layout.WORLD_FRAME):
        return p.x, p.y, p.z, yaw
    if frame.lstrip("/") != layout.FOOTPRINT_FRAME:
        raise ValueError(
            f'the frame "{frame[:60]}" is not known. Give header.frame_id as '
            f"{layout.ODOM_FRAME} or {layout.FOOTPRINT_FRAME}"
        )
    left = state.left_foot
    right = state.right_foot
    x, y, _, heading = ((a + b) / 2 for a, b in zip(left, right, strict=True))
    x, y = StepFrame((x, y), heading).to_odometry(p.x, p.y)
    return x, y, p.z + min(left[2], right[2]), yaw + heading
