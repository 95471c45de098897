"""G1 walks to a table, takes up 3 kg with both hands, and carries it back. In two terminals:

    hlipm walk --robot g1 --realistic --scenario stand --view
    ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST python examples/carry.py

The simulator has no table and no fingers: `hand_loads` stands in for the grasp.
"""

import rclpy
from geometry_msgs.msg import Point, Pose, PoseStamped, TwistStamped, WrenchStamped
from std_msgs.msg import Float64MultiArray, Header, String

rclpy.init()
node = rclpy.create_node("carry")
goal = node.create_publisher(PoseStamped, "goal_pose", 1)
hands = [node.create_publisher(PoseStamped, f"{s}_hand/target", 1) for s in ("left", "right")]
grasp = node.create_publisher(Float64MultiArray, "hand_loads", 1)
seen = {"status": "", "error": 0.0, "force": 0.0}
node.create_subscription(String, "route/status", lambda m: seen.update(status=m.data), 10)
node.create_subscription(
    TwistStamped, "left_hand/error", lambda m: seen.update(error=abs(m.twist.linear.x)), 1
)
node.create_subscription(
    WrenchStamped, "left_hand/wrench", lambda m: seen.update(force=m.wrench.force.z), 1
)


def until(done):
    while not done():
        rclpy.spin_once(node, timeout_sec=0.1)


def pose(frame, x, y, z):
    return PoseStamped(header=Header(frame_id=frame), pose=Pose(position=Point(x=x, y=y, z=z)))


def walk_to(x):
    while "walking" not in seen["status"]:  # A goal is lost until the nodes have found each other.
        goal.publish(pose("odom", x, 0.0, 0.0))
        rclpy.spin_once(node, timeout_sec=0.5)
    until(lambda: "arrived" in seen["status"])


def reach(frame, x, z):
    for hand, y in zip(hands, (0.15, -0.15), strict=True):
        hand.publish(pose(frame, x, y, z))
    until(lambda: seen["error"] > 0.02)
    until(lambda: seen["error"] < 0.01)


until(lambda: all(sender.get_subscription_count() for sender in (goal, *hands, grasp)))
walk_to(0.6)
reach("odom", 0.88, 0.78)
grasp.publish(Float64MultiArray(data=[1.5, 1.5]))
until(lambda: seen["force"] < -10.0)
reach("base_footprint", 0.18, 0.85)
walk_to(0.1)
print(f"Back, with {-seen['force'] / 9.81:.1f} kg in the left hand.")
