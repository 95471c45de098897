"""Connects the live view to the controller's topics and services."""

import contextlib
import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Twist, TwistStamped, Vector3
from nav_msgs.msg import Path
from std_srvs.srv import Trigger

from hlipm_controller.planning.command.request import NavigationRequest
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.upper_body_requests import BodyRequest, HandRequest
from hlipm_controller.ros import topics
from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.ros.runtime.rclpy_private import send_request, take_response
from hlipm_controller.signals import Order, WalkState
from hlipm_controller.simulation.truth import Truth
from hlipm_controller.view.live.page import LiveView
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.joints import JointMerger
from hlipm_controller.wire.messages import Decoder, decode_string
from hlipm_controller.wire.navigation import decode_feedback, decode_request
from hlipm_controller.wire.records import RecordCodec

_SILENCE = 2.0  # Without a state for this long, the page says so [s].


class Browser:
    """Forwards the user's commands, and shows what comes back."""

    def __init__(self, runtime: NodeRuntime, robot: Robot, view: LiveView) -> None:
        node = runtime.node
        self._node = node
        self._live = runtime.live
        self._view = view
        self._simulated = runtime.settings.simulated
        self._stamped = runtime.settings.ros.cmd_vel_stamped
        self._decoder = Decoder(robot.joint_names)
        self._merger = JointMerger(robot.joint_names)
        self._step_codec = RecordCodec(StepPlan)
        self._truth_codec = RecordCodec(Truth)
        self._joints = runtime.listen(layout.JOINT_STATES, 8)
        self._odom = runtime.listen(layout.ODOM)
        self._requests = runtime.listen(layout.ROUTE_REQUEST, 8)
        self._feedback = runtime.listen(layout.ROUTE_STATUS, 8)
        self._steps = runtime.listen(layout.STEP_PLAN)
        self._faults = runtime.inbox(layout.FAULT)
        self._truths = runtime.listen(layout.TRUTH) if self._simulated else None
        self._velocities: Any = None
        self._pushes = node.create_publisher(Vector3, topics.PUSH.name, 10)
        self._goals = node.create_publisher(PoseStamped, topics.GOAL.name, 1)
        self._footsteps = node.create_publisher(Path, topics.FOOTSTEPS.name, 1)
        self._body = node.create_publisher(Pose, topics.BODY_OFFSET.name, 1)
        self._hands = {
            side: node.create_publisher(PoseStamped, topics.HAND_TARGETS[side].name, 1)
            for side in robot.hands
        }
        self._clients: dict[Order, Any] = {
            order: node.create_client(Trigger, order.name.lower()) for order in Order if order
        }
        self._last_arrival = math.inf

    def update(self, states: Sequence[WalkState]) -> None:
        """Call it at a steady rate, with the walk states that have arrived since the last call."""
        panel = self._view.panel
        with contextlib.suppress(MalformedMessage):
            self._receive()
        if panel.ended:
            self._last_arrival = math.inf
            return
        for state in states:
            panel.follow(state)
        if states:
            panel.follow_settings(
                self._live.of_revision(states[-1].revision) or self._live.settings
            )
        self._send()
        if states:
            self._last_arrival = time.monotonic()
            self._draw(states[-1])
        elif time.monotonic() - self._last_arrival > _SILENCE:
            panel.status.show_silence()
            if not self._simulated:  # A simulation waits for its controller.
                panel.sliders.zero()

    def _receive(self) -> None:
        view = self._view
        for order, client in self._clients.items():
            while (response := take_response(client)) is not None:
                view.panel.receive_response(order, response.success, response.message)
        if (raw := self._faults.newest()) is not None:
            view.panel.status.reason = decode_string(raw)
        for raw in iter(self._requests.take, None):
            view.route.receive_request(*decode_request(raw))
        for raw in iter(self._feedback.take, None):
            view.receive_feedback(decode_feedback(raw))
        if (raw := self._steps.take()) is not None:
            view.panel.status.plan = self._step_codec.decode(raw)
        if self._truths is not None and (raw := self._truths.take()) is not None:
            view.scene.last_push = self._truth_codec.decode(raw).last_push
        for raw in iter(self._joints.take, None):
            self._merger.add(raw, time.monotonic())

    def _draw(self, state: WalkState) -> None:
        self._view.panel.status.show(state)
        if odom := self._odom.take():
            q = np.r_[self._decoder.base(odom).pose, self._merger.position]
            if np.isfinite(q).all():
                self._view.show(q, state)

    def _send(self) -> None:
        panel = self._view.panel
        if (velocity := panel.sliders.take_command()) is not None:
            self._drive(velocity)
        while not panel.events.empty():
            event = panel.events.get()
            if isinstance(event, Order):
                self._call(event)
            elif isinstance(event, dict):
                panel.send_change(event, self._live.request)
            elif isinstance(event, HandRequest):
                self._hands[event.side].publish(_hand_message(event))
            elif isinstance(event, BodyRequest):
                self._body.publish(Pose(position=Point(z=event.height)))
            elif not isinstance(event, NavigationRequest):
                self._pushes.publish(Vector3(x=event[0], y=event[1]))
            elif event.goal is not None:
                self._goals.publish(_goal_message(*event.goal))
            else:  # An empty path releases the footholds.
                path = Path()
                path.header.frame_id = layout.ODOM_FRAME
                self._footsteps.publish(path)

    def _call(self, order: Order) -> None:
        if self._clients[order].service_is_ready():
            send_request(self._clients[order], Trigger.Request())
        else:
            self._view.panel.receive_response(order, False, "the controller cannot be reached")

    def _drive(self, velocity: tuple[float, float, float]) -> None:
        """Publish a velocity. The first call creates the publisher, in the type others use."""
        node = self._node
        name = topics.CMD_VEL.name
        if self._velocities is None:
            others = node.get_publishers_info_by_topic(node.resolve_topic_name(name))
            self._stamped |= any(end.topic_type == topics.CMD_VEL_STAMPED.type for end in others)
            self._velocities = node.create_publisher(
                TwistStamped if self._stamped else Twist, name, 1
            )
        twist = Twist()
        twist.linear.x, twist.linear.y, twist.angular.z = velocity
        self._velocities.publish(TwistStamped(twist=twist) if self._stamped else twist)


def _hand_message(request: HandRequest) -> PoseStamped:
    target = PoseStamped()
    if request.pose is not None:  # A message with no frame lets go.
        x, y, z, *turn = request.pose
        target.header.frame_id = request.frame
        target.pose.position = Point(x=x, y=y, z=z)
        target.pose.orientation = Quaternion(**dict(zip("xyzw", turn, strict=True)))
    return target


def _goal_message(x: float, y: float, yaw: float) -> PoseStamped:
    goal = PoseStamped()
    goal.header.frame_id = layout.ODOM_FRAME
    goal.pose.position.x = x
    goal.pose.position.y = y
    goal.pose.orientation.z = math.sin(yaw / 2)
    goal.pose.orientation.w = math.cos(yaw / 2)
    return goal
