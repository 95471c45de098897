"""The data that passes between the robot, the controller and the planners.

Times are the robot's stamps [s]. Joints are in the order of `Robot.joint_names`.
"""

import math
from copy import deepcopy
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]  # Usually floats, and sometimes a mask or indices.
Vector2 = tuple[float, float]
Vector3 = tuple[float, float, float]
FootPose = tuple[float, float, float, float]  # x, y, z of the sole's centre [m], and yaw [rad]

TICK = 0.001  # The simulator's period [s]. Tick k has the stamp k / 1000.
STATE_PERIOD = 0.010  # The period of the walk state when no event occurs [s].
PLAN_LATENCY = 5  # In simulation, plans made from tick k are used from tick k + 5 on.
REST: Vector3 = (0.0, 0.0, 0.0)  # The velocity command for standing.
NEVER = -math.inf  # The time of an event that has not happened yet.
LEFT = 1  # A side is the sign of its y coordinate.
RIGHT = -1
SIDE_NAMES = {LEFT: "left", RIGHT: "right"}


@dataclass(frozen=True, slots=True)
class BaseState:
    """The state of the floating base, which is the URDF's root link.

    Attributes:
        pose: Position and quaternion (x, y, z, w) in the world, shape (7,).
        twist: Linear, then angular velocity in the link's own axes, shape (6,).
    """

    pose: Array
    twist: Array


@dataclass(frozen=True, slots=True)
class Sensors:
    """One tick of measurements.

    Attributes:
        gyro: Angular velocity in the IMU's axes [rad/s].
        accelerometer: Specific force in the IMU's axes, +g upwards at rest [m/s^2].
        left_wrench: Force, then torque of the floor on the foot, in `Robot.wrench_frames`.
            Both wrenches may be None with `estimator.contact=torques`.
        base: Odometry or ground truth, for an `estimator.source` that needs it.
        effort: The measured joint torques [N m], which `estimator.contact=torques` needs.
    """

    time: float
    position: Array
    velocity: Array
    gyro: Array
    accelerometer: Array
    left_wrench: Array | None
    right_wrench: Array | None
    base: BaseState | None = None
    effort: Array | None = None

    def copy(self) -> "Sensors":
        """Return a deep copy, which stays valid when a driver reuses its arrays."""
        return deepcopy(self)


@dataclass(frozen=True, slots=True)
class Command:
    """Torques for the motors, with targets for drivers that close a joint loop.

    With `motors.interface=impedance`, a motor gives effort + kp (position - q) + kd (velocity - v).

    Attributes:
        time: Stamp of the measurement from which this was computed.
        acceleration: TSID's acceleration, shape (nv,). Only for the `ideal` plant.
        kp: Stiffness of each joint [N m/rad], or None.
        kd: Damping of each joint [N m s/rad], or None.
    """

    time: float
    effort: Array
    position: Array
    velocity: Array
    acceleration: Array | None = None
    kp: Array | None = None
    kd: Array | None = None

    def torque(self, position: Array, velocity: Array) -> Array:
        """Return the total motor torque at this measured position and velocity [N m]."""
        torque = self.effort
        if self.kp is not None:
            torque = torque + self.kp * (self.position - position)
        if self.kd is not None:
            torque = torque + self.kd * (self.velocity - velocity)
        return torque


class Mode(IntEnum):
    """What the controller is doing."""

    WAITING = 0  # It sends no commands.
    RAMPING = 1  # It stands up from the measured pose.
    ACTIVE = 2
    STOPPING = 3  # Latched: it finishes the step and stands, but still steps to recover.
    DAMPING = 4  # Latched: it only damps the joints.
    HANGING = 5  # The robot is suspended, and its legs are held gently.

    @property
    def latched(self) -> bool:
        """Whether a fault has latched, so that the planner nodes are no longer followed."""
        return self in (Mode.STOPPING, Mode.DAMPING)

    @property
    def on_its_feet(self) -> bool:
        """Whether the robot balances on the footholds that it has walked to."""
        return self in (Mode.ACTIVE, Mode.STOPPING)


class Fault(IntEnum):
    """Why the controller latched."""

    NONE = 0
    STALE_STATE = 1
    INVALID_STATE = 2
    STALE_PLAN = 3
    SOLVER_FAILED = 4
    TILT = 5
    TIME_REVERSED = 6
    EMERGENCY_STOP = 7
    FROZEN_STATE = 8
    RUNAWAY = 9
    OSCILLATION = 10
    FALLING = 11
    DRIVER = 12


class Order(IntEnum):
    """A request made through one of the controller's services."""

    NONE = 0
    START = 1
    STOP = 2
    EMERGENCY_STOP = 3
    RESET = 4


class Intent(IntEnum):
    """What the planners should do with the velocity command."""

    FOLLOW = 0
    MARCH = 1  # Step in place until a command arrives.
    HOLD = 2  # Ignore the command, and stand.


class Support(IntEnum):
    """Which feet carry the robot."""

    STANDING = 0
    TRANSFER = 1  # Double support, while the weight moves to the stance foot.
    SINGLE = 2


@dataclass(frozen=True, slots=True)
class WalkState:
    """The controller's estimate, in the odometry frame. Each planner makes a plan for each one.

    Attributes:
        step: Number of stance changes so far. A plan is valid only for the step that it names.
        step_start: Time at which this step began [s].
        transfer_time: Duration of this step's double support [s].
        pendulum: x, y, vx, vy of the CoM, less the effect of the remaining double support, so
            that it moves as if the stance foot alone already carried the robot.
        swing_velocity: Horizontal velocity of the swing foot [m/s]. Zero with both feet down.
        push: Disturbance of the DCM x + v / omega: the rate not due to the planned CoP [m/s].
        order: The service call that came just before this tick.
        com_reference: The planned CoM position.
        planned_cop: The pendulum's CoP.
        tsid_cop: The CoP of the forces that TSID chose.
        measured_cop: The CoP from the foot wrenches; NaN with no load.
        tick_us: p50, p99 and max of the controller's compute time so far.
        slope: The estimated ground slope, dz/dx and dz/dy.
        stops: Counts the stops and latches, so that a planner that skips a state misses none.
        on_footholds: `StepPlan.on_footholds` of the last plan, for a planner that starts anew.
        pendulum_height: The height of a lowered pendulum [m]. 0 means `gait.com_height`.
        too_low_to_walk: Whether the robot must rise from a squat before it starts.
        speed_share: The fraction of the velocity limits that held arms and their load leave.
        left_hand_error: From the hand to its target [m]. Zero with no target.
        left_hand_turn_error: The same as a rotation vector [rad].
        left_hand_force: The estimated outside force on that hand [N]. Likewise on the right.
        body_force: The estimated steady force on the rest of the body [N].
        revision: The number of changes of the settings so far. Plans use those settings.
    """

    time: float
    step: int
    step_start: float
    transfer_time: float
    stance: int
    support: Support
    mode: Mode
    fault: Fault
    intent: Intent
    order: Order
    com: Vector3
    com_velocity: Vector3
    pendulum: tuple[float, float, float, float]
    left_foot: FootPose
    right_foot: FootPose
    swing_velocity: Vector2
    push: Vector2
    com_reference: Vector3
    planned_cop: Vector2
    tsid_cop: Vector2
    measured_cop: Vector2
    tick_us: Vector3
    slope: Vector2 = (0.0, 0.0)
    stops: int = 0
    on_footholds: bool = False
    pendulum_height: float = 0.0
    too_low_to_walk: bool = False
    left_hand_error: Vector3 = REST
    right_hand_error: Vector3 = REST
    left_hand_turn_error: Vector3 = REST
    right_hand_turn_error: Vector3 = REST
    left_hand_force: Vector3 = REST
    right_hand_force: Vector3 = REST
    body_force: Vector3 = REST
    speed_share: float = 1.0
    revision: int = 0

    def foot(self, side: int) -> FootPose:
        """Return the pose of the LEFT or RIGHT foot."""
        return self.left_foot if side == LEFT else self.right_foot
