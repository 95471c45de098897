"""What passes between the robot, the controller and the planners.

Times are the robot's stamps [s]. Joints are in the order of `Robot.joint_names`.
"""

import math
from copy import deepcopy
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]  # of floats, but for the odd mask or list of indices
Vector2 = tuple[float, float]
Vector3 = tuple[float, float, float]
FootPose = tuple[float, float, float, float]  # x, y, z of the sole's centre [m], and yaw [rad]

TICK = 0.001  # [s] of the simulator; tick k has the stamp k / 1000
STATE_PERIOD = 0.010  # [s] between two walk states, when nothing happens in between
PLAN_LATENCY = 5  # in simulation, plans made from tick k are used from tick k + 5 on
REST: Vector3 = (0.0, 0.0, 0.0)  # the velocity command that means: stand
NEVER = -math.inf  # the time of what has not happened yet
LEFT, RIGHT = 1, -1  # a side is the sign of its y


@dataclass(frozen=True, slots=True)
class BaseState:
    """The URDF's root link.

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
        """To keep, as a driver may fill the same arrays again."""
        return deepcopy(self)


@dataclass(frozen=True, slots=True)
class Command:
    """Torques for the motors, with targets for drivers that close a joint loop.

    With `motors.interface=impedance`, a motor gives effort + kp (position - q) + kd (velocity - v).

    Attributes:
        time: Stamp of the measurement that this answers.
        acceleration: TSID's acceleration, shape (nv,). Only for the `ideal` plant.
        kp: For each joint [N m/rad], or None. Likewise `kd` [N m s/rad].
    """

    time: float
    effort: Array
    position: Array
    velocity: Array
    acceleration: Array | None = None
    kp: Array | None = None
    kd: Array | None = None

    def torque(self, position: Array, velocity: Array) -> Array:
        """What this asks of motors whose encoders read this position and velocity [N m]."""
        torque = self.effort
        if self.kp is not None:
            torque = torque + self.kp * (self.position - position)
        if self.kd is not None:
            torque = torque + self.kd * (self.velocity - velocity)
        return torque


class Mode(IntEnum):
    """What the controller is doing."""

    WAITING = 0  # sends nothing
    RAMPING = 1  # from the measured pose to the standing one
    ACTIVE = 2
    STOPPING = 3  # latched: finishes its step, stands, and still steps to catch a push
    DAMPING = 4  # latched: only damps the joints
    HANGING = 5  # suspended: holds the legs gently

    @property
    def latched(self) -> bool:
        """Whether the controller has left the planners' nodes behind."""
        return self in (Mode.STOPPING, Mode.DAMPING)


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


class Order(IntEnum):
    """A service call."""

    NONE = 0
    START = 1
    STOP = 2
    EMERGENCY_STOP = 3
    RESET = 4


class Intent(IntEnum):
    """What the planners should do with the velocity command."""

    FOLLOW = 0
    MARCH = 1  # step on the spot until a command arrives
    HOLD = 2  # ignore it, and stand


class Support(IntEnum):
    """Which feet carry the robot."""

    STANDING = 0
    TRANSFER = 1  # both, while the weight moves to the stance foot
    SINGLE = 2


@dataclass(frozen=True, slots=True)
class WalkState:
    """The controller's estimate, in the odometry frame. Each planner makes a plan for each one.

    Attributes:
        step: Counts the changes of stance. A plan holds only for the step that it names.
        step_start: When this step began.
        transfer_time: How long its double support lasts [s].
        pendulum: x, y, vx, vy of the CoM, less the effect of the transfer still to come, so that
            it moves as if the stance foot alone already carried the robot.
        swing_velocity: Of the swing foot along the floor; zero with both feet down.
        push: How fast something other than the planned CoP moves x + v / omega [m/s].
        order: The service call that came just before this tick.
        com_reference: Where the plans want the CoM.
        planned_cop: The pendulum's CoP.
        tsid_cop: The CoP of the forces that TSID chose.
        measured_cop: The CoP from the foot wrenches; NaN with no load.
        tick_us: p50, p99 and max of the controller's compute time so far.
        slope: dz/dx and dz/dy of the floor, as far as it has been estimated.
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

    def foot(self, side: int) -> FootPose:
        """The pose of the LEFT or RIGHT foot."""
        return self.left_foot if side == LEFT else self.right_foot
