"""The topics of a run and of its bag. docs/bags.md describes their content."""

from dataclasses import dataclass

LAYOUT_VERSION = 1  # raise it when an old reader would misread a new bag; new fields need not

JOINT_STATE = "sensor_msgs/msg/JointState"
IMU_MESSAGE = "sensor_msgs/msg/Imu"
WRENCH = "geometry_msgs/msg/WrenchStamped"
ODOMETRY = "nav_msgs/msg/Odometry"
ARRAY = "std_msgs/msg/Float64MultiArray"
TRAJECTORY = "trajectory_msgs/msg/JointTrajectory"
STRING = "std_msgs/msg/String"
CLOCK_MESSAGE = "rosgraph_msgs/msg/Clock"


@dataclass(frozen=True, slots=True)
class Topic:
    """A name, relative unless it starts with a slash, and a message type.

    Attributes:
        latched: Published once, for late subscribers too (transient local).
    """

    name: str
    type: str
    latched: bool = False


JOINT_STATES = Topic("joint_states", JOINT_STATE)
IMU = Topic("imu", IMU_MESSAGE)
LEFT_WRENCH = Topic("left_foot/wrench", WRENCH)
RIGHT_WRENCH = Topic("right_foot/wrench", WRENCH)
JOINT_COMMANDS = Topic("joint_commands", JOINT_STATE)
ACCELERATIONS = Topic("acceleration_commands", ARRAY)  # only for the `ideal` plant
ODOM = Topic("odom", ODOMETRY)
GIVEN_ODOM = Topic("odometry", ODOMETRY)  # the stack's own estimate
TRUE_ODOM = Topic("ground_truth/odom", ODOMETRY)
TRUTH = Topic("ground_truth/state", ARRAY)
WALK_STATE = Topic("walk_state", ARRAY)
STEP_PLAN = Topic("step_plan", ARRAY)
FORWARD_PLAN = Topic("forward_plan", TRAJECTORY)
LATERAL_PLAN = Topic("lateral_plan", TRAJECTORY)
FOOT_PLAN = Topic("foot_plan", TRAJECTORY)
CLOCK = Topic("/clock", CLOCK_MESSAGE)
DESCRIPTION = Topic("robot_description", STRING, latched=True)
FAULT = Topic("fault", STRING, latched=True)
RUN_START = Topic("run/start", STRING, latched=True)
RUN_END = Topic("run/end", STRING, latched=True)

TOPICS = (
    JOINT_STATES,
    IMU,
    LEFT_WRENCH,
    RIGHT_WRENCH,
    JOINT_COMMANDS,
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
    RUN_START,
    RUN_END,
)

SENSOR_TOPICS = (JOINT_STATES, IMU, LEFT_WRENCH, RIGHT_WRENCH)
BASE_TOPICS = {"odometry": GIVEN_ODOM, "ground_truth": TRUE_ODOM}  # by estimator.source

SLOW_PERIOD = 10  # [ticks] between messages on ground_truth/odom and /clock
ODOM_FRAME = "odom"
WORLD_FRAME = "world"
STEP_FRAME = "step"
