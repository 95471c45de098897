"""The node that shows the walk: in a browser, as RViz markers, or both."""

import contextlib
import math
import sys
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped, Vector3
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from hlipm_controller.planning.command.request import NavigationRequest
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros import topics
from hlipm_controller.ros.io.markers import walk_markers
from hlipm_controller.ros.runtime.description import load_robot
from hlipm_controller.ros.runtime.node import NodeRuntime, run_node
from hlipm_controller.signals import Order, WalkState
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.joints import JointMerger
from hlipm_controller.wire.messages import Decoder
from hlipm_controller.wire.navigation import decode_feedback, decode_request
from hlipm_controller.wire.records import RecordCodec

_PERIOD = 0.05  # [s]


class Browser:
    """Connects the live view to the topics and services."""

    def __init__(self, runtime: NodeRuntime, robot: Robot) -> None:
        from hlipm_controller.view.live import LiveView  # viser is an extra

        node = runtime.node
        self._stamped = runtime.settings.ros.cmd_vel_stamped
        self._view = LiveView(robot, runtime.settings)
        self._decoder = Decoder(robot.joint_names)
        # The user sees a node's stdout but not its stderr.
        print(self._view.invitation, flush=True)
        self._joints = runtime.listen(layout.JOINT_STATES, 8)
        self._odom = runtime.listen(layout.ODOM)
        self._merger = JointMerger(robot.joint_names)
        self._node = node
        self._commands: Any = None
        self._pushes = node.create_publisher(Vector3, topics.PUSH.name, 10)
        self._goals = node.create_publisher(PoseStamped, topics.GOAL.name, 1)
        self._errands = runtime.listen(layout.ROUTE_REQUEST, 8)
        self._feedback = runtime.listen(layout.ROUTE_STATUS, 8)
        self._steps = runtime.listen(layout.STEP_PLAN)
        self._step_codec = RecordCodec(StepPlan)
        self._clients: dict[Order, Any] = {
            order: node.create_client(Trigger, order.name.lower()) for order in Order if order
        }

    def update(self, state: WalkState | None) -> None:
        """Forward the user's input, and draw the state."""
        if (command := self._view.command()) is not None:
            self._drive(command)
        while not self._view.events.empty():
            event = self._view.events.get()
            if isinstance(event, Order):
                # The walk state shows the result.
                self._clients[event].call_async(Trigger.Request())
            elif isinstance(event, NavigationRequest) and event.goal is not None:
                self._goals.publish(_goal_message(*event.goal))
            elif isinstance(event, tuple):
                self._pushes.publish(Vector3(x=event[0], y=event[1]))
        with contextlib.suppress(MalformedMessage):
            for raw in iter(self._errands.take, None):
                self._view.route.receive_request(*decode_request(raw))
            for raw in iter(self._feedback.take, None):
                self._view.route.receive_feedback(decode_feedback(raw))
            if (step := self._steps.take()) is not None:
                self._view.margin = self._step_codec.decode(step).margin
        for raw in iter(self._joints.take, None):
            with contextlib.suppress(MalformedMessage):
                self._merger.add(raw, time.monotonic())
        if state is not None and (odom := self._odom.take()):
            q = np.r_[self._decoder.base(odom).pose, self._merger.position]
            if np.isfinite(q).all():
                self._view.show(q, state)

    def _drive(self, command: tuple[float, float, float]) -> None:
        """Publish a velocity. The first call creates the publisher, in the type others use."""
        node = self._node
        name = topics.CMD_VEL.name
        if self._commands is None:
            others = node.get_publishers_info_by_topic(node.resolve_topic_name(name))
            self._stamped |= any(end.topic_type == topics.CMD_VEL_STAMPED.type for end in others)
            self._commands = node.create_publisher(
                TwistStamped if self._stamped else Twist, name, 1
            )
        twist = Twist()
        twist.linear.x, twist.linear.y, twist.angular.z = command
        self._commands.publish(TwistStamped(twist=twist) if self._stamped else twist)

    def close(self) -> None:
        """Stop the server."""
        self._view.close()


def _goal_message(x: float, y: float, yaw: float) -> PoseStamped:
    goal = PoseStamped()
    goal.header.frame_id = layout.ODOM_FRAME
    goal.pose.position.x = x
    goal.pose.position.y = y
    goal.pose.orientation.z = math.sin(yaw / 2)
    goal.pose.orientation.w = math.cos(yaw / 2)
    return goal


def _run(runtime: NodeRuntime) -> None:
    states = runtime.listen(layout.WALK_STATE)
    codec = RecordCodec(WalkState)
    markers = runtime.node.create_publisher(MarkerArray, topics.MARKERS.name, 10)
    with contextlib.ExitStack() as cleanup:
        browser = None
        if runtime.options["browser"] and (robot := load_robot(runtime)) is not None:
            browser = cleanup.enter_context(contextlib.closing(Browser(runtime, robot)))
        while runtime.running:
            time.sleep(_PERIOD)
            runtime.spin_services()
            state = None if (raw := states.take()) is None else codec.decode(raw)
            if browser is not None:
                browser.update(state)
            if state is not None and runtime.options["markers"]:
                markers.publish(walk_markers(state, runtime.settings.feet))


def main() -> int:
    """Run the node."""
    return run_node("viewer", _run, browser=False, markers=True)


if __name__ == "__main__":
    sys.exit(main())
