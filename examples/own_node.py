"""A node of your own, in plain rclpy, in place of longitudinal_planner. In two terminals:

    hlipm walk --without longitudinal_planner
    ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST python examples/own_node.py

docs/extending.md has the contract.
"""

import contextlib

import rclpy
from own_planner import Planner
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.settings.load import load_settings
from hlipm_controller.signals import WalkState
from hlipm_controller.wire.records import RecordCodec
from hlipm_controller.wire.trajectories import FORWARD, encode_axis_plan

VELOCITY = (0.2, 0.0, 0.0)  # a real node would listen to cmd_vel
# A simulation waits for the answer to every state, so none may be lost.
QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

rclpy.init()
node = rclpy.create_node("longitudinal_planner")
planner = Planner(load_settings("romeo"))
states, steps = RecordCodec(WalkState), RecordCodec(StepPlan)
step_publisher = node.create_publisher(Float64MultiArray, "step_plan", QOS)
forward_publisher = node.create_publisher(JointTrajectory, "forward_plan", QOS)


def answer(message: bytes) -> None:
    step, forward = planner.plan(states.decode(message), VELOCITY)
    step_publisher.publish(steps.encode(step))
    forward_publisher.publish(encode_axis_plan(forward, FORWARD))


node.create_subscription(Float64MultiArray, "walk_state", answer, QOS, raw=True)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
