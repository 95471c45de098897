"""Subscribes to goal_pose and footsteps, and to the topics that locate their frames."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from rclpy.qos import DurabilityPolicy, QoSProfile

from hlipm_controller.errors import InputError
from hlipm_controller.planning.command.request import NavigationFeedback, NavigationRequest
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros import topics
from hlipm_controller.ros.io.frame_locator import FrameLocator
from hlipm_controller.ros.io.goal_resolver import FramedPose, GoalResolver, RouteMessage
from hlipm_controller.ros.runtime.node import NodeRuntime, RawSubscription
from hlipm_controller.signals import Array, WalkState
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.joints import JointMerger
from hlipm_controller.wire.messages import Decoder, decode_string
from hlipm_controller.wire.transform_buffer import TransformBuffer

_TF_DEPTH = 100  # It is also the most that is read for one state, which bounds the time taken.
_JOINTS_DEPTH = 10


class GoalSubscriber:
    """Gives the planner its navigation requests.

    The QoS is reliable because a goal is sent once, and volatile so that an old goal never starts
    the robot.
    """

    def __init__(self, runtime: NodeRuntime) -> None:
        settings = runtime.settings
        self._runtime = runtime
        self._goals, self._footsteps = (
            RawSubscription(runtime.node, topic, QoSProfile(depth=1), raw=False)
            for topic in (topics.GOAL, topics.FOOTSTEPS)
        )
        self._buffer = TransformBuffer()
        self._transforms = _subscribe_to_transforms(runtime)
        self._locator = FrameLocator(self._buffer if self._transforms else None, self._measure)
        self._resolver = GoalResolver(settings, self._locator)
        self._configuration: _ConfigurationSubscriber | None = None
        self._description: RawSubscription | None = None
        if settings.robot.urdf:
            self._describe(None)
        else:
            self._description = runtime.inbox(layout.DESCRIPTION)

    def take(
        self, state: WalkState, driven: bool
    ) -> tuple[list[NavigationRequest], list[NavigationFeedback]]:
        """Return the new requests and the refusals. `driven` is whether a velocity has arrived."""
        dropped = self._resolver.drop_waiting(state) if driven else []
        # One message for each state, so that the planner's feedback can only be on that one.
        if (goal := self._goals.take()) is not None:
            self._resolver.receive(state, RouteMessage(True, (_framed(goal),)))
        elif (path := self._footsteps.take()) is not None:
            poses = tuple(_framed(step, path.header.frame_id) for step in path.poses)
            self._resolver.receive(state, RouteMessage(False, poses))
        requests, refusals = self._resolver.take(state)
        return requests, dropped + refusals

    def follow(self, feedback: Sequence[NavigationFeedback]) -> None:
        """Take the planner's feedback on this state. Call it once the plans are published."""
        self._resolver.follow(feedback)
        self.listen()
        if self._configuration is not None and not self._resolver.waiting:
            self._configuration.close()
            self._configuration = None

    def listen(self) -> None:
        """Read the transforms, and the robot's description if it is still to come."""
        for inbox in self._transforms:
            for raw in islice(iter(inbox.take, None), _TF_DEPTH):
                self._buffer.add(raw)
        if self._description is None or self._locator.robot is not None:
            return
        if (raw := self._description.take()) is not None:
            self._describe(decode_string(raw))

    def _describe(self, urdf: str | None) -> None:
        with suppress(InputError):  # The controller reports an invalid description.
            self._locator.describe(Robot(self._runtime.settings, urdf))

    def _measure(self, robot: Robot) -> Array | None:
        if self._configuration is None:
            self._configuration = _ConfigurationSubscriber(self._runtime, robot)
        return self._configuration.take()


class _ConfigurationSubscriber:
    """Subscribes to odom and joint_states. It lives only while needed, as 1 kHz is costly."""

    def __init__(self, runtime: NodeRuntime, robot: Robot) -> None:
        self._odom = runtime.listen(layout.ODOM)
        self._joints = runtime.listen(layout.JOINT_STATES, _JOINTS_DEPTH)
        self._decoder = Decoder(robot.joint_names)
        self._merger = JointMerger(robot.joint_names)
        self._base: Array | None = None

    def take(self) -> Array | None:
        """Return the root link's pose and the joint positions, or None before any odometry."""
        with suppress(MalformedMessage):
            if (raw := self._odom.take()) is not None:
                self._base = self._decoder.base(raw).pose
            for raw in islice(iter(self._joints.take, None), _JOINTS_DEPTH):
                self._merger.add(raw, 0.0)
        return None if self._base is None else np.r_[self._base, self._merger.position]

    def close(self) -> None:
        """Unsubscribe."""
        self._odom.close()
        self._joints.close()


def _subscribe_to_transforms(runtime: NodeRuntime) -> list[RawSubscription]:
    """Return the subscriptions to /tf_static and /tf, or none if tf2_msgs is not installed."""
    latched = QoSProfile(depth=_TF_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    try:
        static = RawSubscription(runtime.node, layout.TF_STATIC, latched)
    except ImportError:
        return []
    return [static, runtime.listen(layout.TF, _TF_DEPTH)]


def _framed(stamped: Any, default_frame: str = "") -> FramedPose:
    p = stamped.pose.position
    q = stamped.pose.orientation
    return stamped.header.frame_id or default_frame, (p.x, p.y, p.z, q.x, q.y, q.z, q.w)
