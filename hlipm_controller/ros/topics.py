"""The topics that the analysis does not use. `wire.layout` has the others."""

from hlipm_controller.signals import SIDE_NAMES
from hlipm_controller.wire import layout
from hlipm_controller.wire.command_arrays import ARRAY_TOPICS
from hlipm_controller.wire.layout import Topic

CMD_VEL = Topic("cmd_vel", "geometry_msgs/msg/Twist")
CMD_VEL_STAMPED = Topic("cmd_vel", "geometry_msgs/msg/TwistStamped")
GOAL = Topic("goal_pose", "geometry_msgs/msg/PoseStamped")
FOOTSTEPS = Topic("footsteps", "nav_msgs/msg/Path")
JOINT_TARGETS = Topic("joint_targets", layout.JOINT_STATE)
JOINT_TRAJECTORY = Topic("joint_trajectory", layout.TRAJECTORY)
BODY_OFFSET = Topic("body_offset", "geometry_msgs/msg/Pose")
HAND_TARGETS = {side: Topic(f"{name}_hand/target", GOAL.type) for side, name in SIDE_NAMES.items()}
# Bags leave these three out, as walk_state holds the same.
HAND_ERRORS = {
    side: Topic(f"{name}_hand/error", CMD_VEL_STAMPED.type, backlog=10, awaited=False)
    for side, name in SIDE_NAMES.items()
}
HAND_WRENCHES = {
    side: Topic(f"{name}_hand/wrench", layout.WRENCH, backlog=10, awaited=False)
    for side, name in SIDE_NAMES.items()
}
BODY_WRENCH = Topic("body/wrench", layout.WRENCH, backlog=10, awaited=False)
HAND_LOADS = Topic("hand_loads", layout.ARRAY)  # To the simulator: left and right [kg].
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
PUSH = Topic("push", "geometry_msgs/msg/Vector3")
MARKERS = Topic("markers", "visualization_msgs/msg/MarkerArray")
DROPOUT = Topic("simulator/dropout", layout.CLOCK_MESSAGE)  # Marks a tick with no measurements.
SETTINGS_REQUEST = Topic(
    "settings/request", layout.STRING, backlog=100, awaited=False, lossless=True
)
BUNDLES = Topic(  # See `wire.sensor_bundles`.
    "simulator/sensor_bundles",
    layout.BYTES,
    backlog=layout.BACKLOG // layout.SLOW_PERIOD,
)
# The built-in driver publishes why the controller must refuse `start`, or an empty string.
START_INHIBIT = Topic("driver/objection", layout.STRING, latched=True)

COMMANDS = (layout.IMPEDANCE_COMMANDS, layout.JOINT_COMMANDS, *ARRAY_TOPICS.values())
# The fail-safe commands, which the watchdog sends on each command topic if the controller dies.
FAILSAFE_TOPICS = {
    topic: Topic(f"{topic.name}_on_death", topic.type, latched=True) for topic in COMMANDS
}
