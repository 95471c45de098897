"""The torque controller's topics for the joints outside the legs, the hands and the body."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pinocchio as pin
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from hlipm_controller.control.controller import Controller
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.upper_body_requests import (
    BodyRequest,
    HandRequest,
    JointRequest,
    UpperBodyRequest,
    check_quaternion,
)
from hlipm_controller.ros import topics
from hlipm_controller.ros.runtime.node import NodeRuntime, RawSubscription, message_class
from hlipm_controller.signals import NEVER, REST, SIDE_NAMES, WalkState
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import Template, pack
from hlipm_controller.wire.messages import encode_string
from hlipm_controller.wire.upper_body import encode_upper_body_request

_DEPTH = 8  # It is also the most that is read from a topic for one state.
_LARGEST_MESSAGE = 128_000  # Reading a larger one would hold up the controller [bytes].
_PERIOD = 0.05  # Between two messages of an estimate [s].
_IGNORED = "The robot does not balance yet, or has latched. Send it again after start."


class UpperBodyTopics:
    """Passes the user's messages to the controller, and publishes the errors and the loads."""

    def __init__(self, runtime: NodeRuntime, robot: Robot) -> None:
        def reliable(topic: layout.Topic) -> RawSubscription:
            return RawSubscription(runtime.node, topic, QoSProfile(depth=_DEPTH))

        self._inputs: list[tuple[RawSubscription, Callable[[Any], UpperBodyRequest]]] = [
            (runtime.listen(topics.JOINT_TARGETS, _DEPTH), _joint_targets),
            (reliable(topics.JOINT_TRAJECTORY), _joint_trajectory),
            (reliable(topics.BODY_OFFSET), _body_offset),
        ]
        for side, topic in topics.HAND_TARGETS.items():
            self._inputs.append((reliable(topic), partial(_hand_target, side)))
        self._publish_request = runtime.create_raw_publisher(layout.UPPER_BODY_REQUEST)
        self._publish_refusal = runtime.create_raw_publisher(layout.UPPER_BODY_REFUSAL)
        self._body_force = runtime.create_raw_publisher(topics.BODY_WRENCH)
        self._hands = {
            SIDE_NAMES[side]: (
                runtime.create_raw_publisher(topics.HAND_ERRORS[side]),
                runtime.create_raw_publisher(topics.HAND_WRENCHES[side]),
            )
            for side in robot.hands
        }
        # A TwistStamped has the same bytes as a WrenchStamped.
        self._six = Template(layout.WRENCH, pack(layout.WRENCH, frame=layout.ODOM_FRAME), "wrench")
        self._published = NEVER
        self._refusals: dict[str, str] = {}

    def record(self, time: float, controller: Controller) -> None:
        """Publish the requests that this tick began to follow."""
        for request in controller.upper_body_requests:
            self._publish_request(encode_upper_body_request(time, request))

    def update(self, state: WalkState, controller: Controller) -> None:
        """Call it for each walk state, once the command is sent."""
        for inbox, convert in self._inputs:
            for raw in islice(iter(inbox.take, None), _DEPTH):
                try:
                    follows = controller.command_upper_body(convert(_message(inbox, raw)))
                    reason = "" if follows else _IGNORED
                except InputError as error:
                    reason = str(error)
                self._report(inbox.topic.name, reason)
        if abs(state.time - self._published) > _PERIOD - 1e-6:
            self._published = state.time
            self._publish_estimates(state)

    def _report(self, topic: str, reason: str) -> None:
        """Publish each refusal. Print it too, unless it repeats the last one of its topic."""
        if reason:
            self._publish_refusal(encode_string(f"{topic}: {reason}"))
        if reason and reason != self._refusals.get(topic):
            print(f"tsid_controller: {topic} is refused. {reason}", flush=True)
        self._refusals[topic] = reason

    def _publish_estimates(self, state: WalkState) -> None:
        self._body_force(self._six(state.time, (*state.body_force, *REST)))
        for name, (publish_error, publish_force) in self._hands.items():
            error = getattr(state, f"{name}_hand_error") + getattr(state, f"{name}_hand_turn_error")
            publish_error(self._six(state.time, error))
            publish_force(self._six(state.time, getattr(state, f"{name}_hand_force") + REST))


def _message(inbox: RawSubscription, raw: bytes) -> Any:
    if len(raw) > _LARGEST_MESSAGE:
        raise InputError(
            f"It has {len(raw)} bytes, and may have {_LARGEST_MESSAGE}. Send fewer points."
        )
    try:
        return deserialize_message(raw, message_class(inbox.topic.type))
    except (RuntimeError, ValueError):
        raise InputError(f"It is not a valid {inbox.topic.type}.") from None


def _joint_targets(message: Any) -> JointRequest:
    if not message.name:
        raise InputError("It names no joint. Fill in name and position.")
    return JointRequest(tuple(message.name), (tuple(message.position),))


def _joint_trajectory(message: Any) -> JointRequest:
    points = message.points
    moves = all(len(point.velocities) for point in points)
    return JointRequest(
        tuple(message.joint_names),
        tuple(tuple(point.positions) for point in points),
        tuple(p.time_from_start.sec + p.time_from_start.nanosec / 1e9 for p in points),
        tuple(tuple(point.velocities) for point in points) if moves else (),
    )


def _hand_target(side: int, message: Any) -> HandRequest:
    if not message.header.frame_id:
        return HandRequest(side, None)
    p = message.pose.position
    q = message.pose.orientation
    return HandRequest(side, (p.x, p.y, p.z, q.x, q.y, q.z, q.w), message.header.frame_id)


def _body_offset(message: Any) -> BodyRequest:
    q = message.orientation
    check_quaternion((q.x, q.y, q.z, q.w))
    rotation = pin.Quaternion(np.array([q.x, q.y, q.z, q.w])).normalized().matrix()
    _, pitch, yaw = pin.rpy.matrixToRpy(rotation).tolist()
    return BodyRequest(message.position.z, pitch, yaw)
