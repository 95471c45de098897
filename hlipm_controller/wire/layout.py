"""The topics of a run and of its bag. docs/bags.md describes their content."""

from dataclasses import dataclass, field, replace

# Raise it when an old reader would misread a new bag. New fields do not need that.
LAYOUT_VERSION = 1

# This marks the commands of a simulation or a playback, so that a driver can refuse them. It is the
# frame_id on joint_commands and impedance_commands, and the dimension's label on the arrays.
MARK = "simulation"
BACKLOG = 2000  # [ticks]

JOINT_STATE = "sensor_msgs/msg/JointState"
IMU_MESSAGE = "sensor_msgs/msg/Imu"
WRENCH = "geometry_msgs/msg/WrenchStamped"
ODOMETRY = "nav_msgs/msg/Odometry"
ARRAY = "std_msgs/msg/Float64MultiArray"
TRAJECTORY = "trajectory_msgs/msg/JointTrajectory"
STRING = "std_msgs/msg/String"
BYTES = "std_msgs/msg/UInt8MultiArray"
CLOCK_MESSAGE = "rosgraph_msgs/msg/Clock"
TRANSFORMS = "tf2_msgs/msg/TFMessage"


@dataclass(frozen=True, slots=True)
class Topic:
    """A name, relative unless it starts with a slash, and a message type.

    Attributes:
        latched: Published once, for late subscribers too (transient local).
        backlog: How many of its messages a simulation keeps for a subscriber that is late or slow.
        awaited: Whether a simulation waits for it, so that a late subscriber needs the backlog.
        lossless: Whether it is reliable on a robot too, as in a simulation.
    """

    name: str
    type: str
    latched: bool = False
    backlog: int = field(default=BACKLOG, compare=False)
    awaited: bool = field(default=True, compare=False)
    lossless: bool = field(default=False, compare=False)


JOINT_STATES = Topic("joint_states", JOINT_STATE)
IMU = Topic("imu", IMU_MESSAGE)
LEFT_WRENCH = Topic("left_foot/wrench", WRENCH)
RIGHT_WRENCH = Topic("right_foot/wrench", WRENCH)
JOINT_COMMANDS = Topic("joint_commands", JOINT_STATE)
IMPEDANCE_COMMANDS = Topic("impedance_commands", JOINT_STATE)  # See `impedance.py`.
ACCELERATIONS = Topic("acceleration_commands", ARRAY)  # only for the `ideal` plant
ODOM = Topic("odom", ODOMETRY, awaited=False)
GIVEN_ODOM = Topic("odometry", ODOMETRY)  # The user's own state estimate.
TRUE_ODOM = Topic("ground_truth/odom", ODOMETRY, awaited=False)
TRUTH = Topic("ground_truth/state", ARRAY)
WALK_STATE = Topic("walk_state", ARRAY)
STEP_PLAN = Topic("step_plan", ARRAY)
FORWARD_PLAN = Topic("forward_plan", TRAJECTORY)
LATERAL_PLAN = Topic("lateral_plan", TRAJECTORY)
FOOT_PLAN = Topic("foot_plan", TRAJECTORY)
CLOCK = Topic("/clock", CLOCK_MESSAGE, awaited=False)
DESCRIPTION = Topic("robot_description", STRING, latched=True)
FAULT = Topic("fault", STRING, latched=True)
ROUTE_REQUEST = Topic("route/request", STRING)  # See `navigation.py`.
ROUTE_STATUS = Topic("route/status", STRING)
UPPER_BODY_REQUEST = Topic("upper_body/request", STRING)  # See `upper_body.py`.
UPPER_BODY_REFUSAL = Topic("upper_body/refusal", STRING, backlog=10, awaited=False)
# See `settings_changes.py`.
SETTINGS_CHANGE = Topic("settings/change", STRING, backlog=100, lossless=True)
DRIVER_FAULT = Topic("driver/fault", STRING, backlog=10, awaited=False, lossless=True)
JOURNAL = Topic("controller/inputs", BYTES, lossless=True)  # See `journal.py`.
RUN_START = Topic("run/start", STRING, latched=True)
RUN_END = Topic("run/end", STRING, latched=True)

TOPICS = (
    JOINT_STATES,
    IMU,
    LEFT_WRENCH,
    RIGHT_WRENCH,
    JOINT_COMMANDS,
    IMPEDANCE_COMMANDS,
    ACCELERATIONS,
    ODOM,
    GIVEN_ODOM,
    TRUE_ODOM,
    TRUTH,
    WALK_STATE,
    STEP_PLAN,
    FORWARD_PLAN,
    LATERAL_PLAN,
    FOOT_PLAN,
    CLOCK,
    DESCRIPTION,
    FAULT,
    ROUTE_REQUEST,
    ROUTE_STATUS,
    UPPER_BODY_REQUEST,
    UPPER_BODY_REFUSAL,
    SETTINGS_CHANGE,
    DRIVER_FAULT,
    JOURNAL,
    RUN_START,
    RUN_END,
)

SENSOR_TOPICS = (JOINT_STATES, IMU, LEFT_WRENCH, RIGHT_WRENCH)
# By estimator.contact: the sensors that a robot has.
NEEDED_SENSORS = {
    "wrenches": SENSOR_TOPICS,
    "torques": (JOINT_STATES, IMU),
    "positions": (JOINT_STATES, IMU),
}
# By motors.interface: what the motors follow.
MOTOR_TOPICS = {
    "torque": JOINT_COMMANDS,
    "impedance": IMPEDANCE_COMMANDS,
    "position": JOINT_COMMANDS,
}
# By motors.interface: the fields of a command that the motors follow.
FOLLOWED_FIELDS = {
    "torque": ("effort",),
    "impedance": ("position", "velocity", "effort", "kp", "kd"),
    "position": ("position",),
}
# By estimator.source: where the controller takes the root link from, on every tick.
BASE_TOPICS = {"odometry": GIVEN_ODOM, "ground_truth": replace(TRUE_ODOM, awaited=True)}

# These are for other tools. In a bag they are derived from the topics above.
TF = Topic("/tf", TRANSFORMS, awaited=False)
TF_STATIC = Topic("/tf_static", TRANSFORMS, latched=True)
PLOTS = {
    topic: Topic(f"plot/{topic.name}", JOINT_STATE, awaited=False)
    for topic in (WALK_STATE, STEP_PLAN)
}
# These are for navigation. Bags leave them out, as odom, walk_state and step_plan determine them.
FOOTPRINT_ODOM = Topic("odom/base_footprint", ODOMETRY, backlog=10, awaited=False)
ROUTE_DISTANCE = Topic(
    "route/distance_remaining", "std_msgs/msg/Float64", backlog=10, awaited=False
)

SLOW_PERIOD = 10  # [ticks] between messages on ground_truth/odom and /clock
ODOM_FRAME = "odom"
WORLD_FRAME = "world"
STEP_FRAME = "step"
FOOTPRINT_FRAME = "base_footprint"
