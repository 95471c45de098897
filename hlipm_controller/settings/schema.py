"""Every setting, with its default, range and meaning. SI units and radians throughout.

Leaves are ROS 2 parameter types only, so tables are flat lists, row after row.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

FORMAT_VERSION = 1


def _field(default: object, description: str, **bounds: Any) -> Any:
    return Field(default=default, description=description, **bounds)


def _rows(*columns: str, most: int = 10_000) -> AfterValidator:
    def check(values: tuple[float, ...]) -> tuple[float, ...]:
        if len(values) % len(columns) or len(values) > most * len(columns):
            count = "one row" if most == 1 else f"at most {most} rows"
            raise ValueError(f"needs {count} of [{', '.join(columns)}], got {len(values)} numbers")
        return values

    return AfterValidator(check)


def rows(values: tuple[float, ...], width: int) -> list[tuple[float, ...]]:
    """The rows of a table that is stored as a flat list."""
    return [values[start : start + width] for start in range(0, len(values), width)]


Floats = tuple[float, ...]
Offset = Annotated[Floats, _rows("x", "y", "z", "roll", "pitch", "yaw", most=1)]
Motion = Annotated[Floats, _rows("position", "velocity", most=1)]


class Section(BaseModel):
    """A group of settings."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class RobotSettings(Section):
    """The robot's model."""

    urdf: str = _field("", "URDF or xacro: a path (from this file's folder) or package:// URL.")
    torso: str = _field("", "Link to keep upright. Empty: the root link.")
    imu: str = _field("", "Link in whose axes the IMU reports. Empty: the root link.")
    posture_joints: tuple[str, ...] = _field((), "Joints whose standing position is not zero.")
    posture: Floats = _field((), "Their positions [rad], with the soles flat and knees bent.")
    rotor_inertia: float = _field(0.02, "Reflected inertia of each motor [kg m^2].", ge=0, le=10)

    @model_validator(mode="after")
    def _one_position_a_joint(self) -> Self:
        if len(self.posture) != len(self.posture_joints):
            raise ValueError("posture needs one number for each name in posture_joints")
        return self


class FeetSettings(Section):
    """The two rectangular soles."""

    left: str = _field("", "Link of the left foot.")
    right: str = _field("", "Link of the right foot.")
    left_offset: Offset = _field((), "Sole centre (x ahead, z up) in that link: xyz, rpy.")
    right_offset: Offset = _field((), "The same for the right foot. Empty: the link itself.")
    left_sensor: str = _field("", "Link in whose axes the left wrench is given. Empty: the sole.")
    right_sensor: str = _field("", "The same for the right wrench.")
    length: float = _field(0.15, "Sole length [m].", ge=0.01, le=1)
    width: float = _field(0.10, "Sole width [m].", ge=0.01, le=1)
    friction: float = _field(0.7, "Friction that the controller counts on.", ge=0.05, le=2)


class GaitSettings(Section):
    """The nominal walk."""

    com_height: float = _field(0.58, "CoM height above the sole, z [m].", ge=0.1, le=2)
    half_step: float = _field(
        0.1, "Half step r [m]. `adaptive` takes its steps from the command.", ge=0.005, le=1
    )
    step_duration: float = _field(1.2, "Time T between foot switches [s].", ge=0.2, le=3)
    step_width: float = _field(0.192, "Sideways distance between the feet [m].", ge=0.02, le=1)
    step_height: float = _field(0.03, "Lift of the swing foot [m].", ge=0.002, le=0.3)
    double_support: float = _field(
        0.08, "Time on both feet at each step, `adaptive` only [s].", ge=0.01, le=0.3
    )


class LimitSettings(Section):
    """What the adaptive planner may ask of the robot."""

    forward_speed: float = _field(0.25, "Largest forward command [m/s].", ge=0, le=3)
    backward_speed: float = _field(0.12, "Largest backward command [m/s].", ge=0, le=3)
    sideways_speed: float = _field(0.06, "Largest sideways command [m/s].", ge=0, le=3)
    turn_rate: float = _field(0.12, "Largest turning command [rad/s].", ge=0, le=3)
    acceleration: float = _field(0.2, "Largest change of speed [m/s^2].", gt=0, le=10)
    turn_acceleration: float = _field(0.3, "Largest change of turn rate [rad/s^2].", gt=0, le=10)
    step_forward: float = _field(0.35, "Longest step ahead of the stance foot [m].", gt=0, le=2)
    step_backward: float = _field(0.3, "Longest step behind it [m].", gt=0, le=2)
    min_width: float = _field(0.13, "Narrowest step, centre to centre [m].", gt=0, le=1)
    max_width: float = _field(0.4, "Widest step [m].", gt=0, le=2)
    swing_speed: float = _field(0.9, "Mean speed of the foot from the CoM [m/s].", gt=0, le=10)
    swing_acceleration: float = _field(20.0, "Acceleration of the foot [m/s^2].", gt=0, le=200)
    heel_share: float = _field(
        1.0, "Share of the heel that the knee is strong enough to load.", ge=0, le=1
    )
    min_step_duration: float = _field(0.28, "Shortest step [s].", ge=0.1, le=3)


class PlannerSettings(Section):
    """The longitudinal planner."""

    kind: Literal["adaptive", "paper", "fixed"] = _field(
        "adaptive", "The published law extended, the published law, or fixed-timing MPC."
    )
    gains: Annotated[Floats, _rows("k_position", "k_velocity", most=1)] = _field(
        (), "The gain K. Empty: designed and certified on first use."
    )
    max_pole: float = _field(20.0, "Fastest pole of the designed gains [rad/s].", ge=5, le=1000)
    cop_share: float = _field(0.9, "Share of the sole that the CoP may use.", ge=0.1, le=1)
    command_timeout: float = _field(0.5, "Age at which cmd_vel stops counting [s].", gt=0, le=60)


class LateralSettings(Section):
    """The lateral MPC."""

    period: float = _field(0.03, "Time between solves, and between knots [s].", ge=0.01, le=0.2)
    cop_weight: float = _field(10.0, "Cost of the CoP leaving the sole's centre.", gt=0, le=1e6)
    velocity_weight: float = _field(0.01, "Cost of CoM speed.", gt=0, le=1e6)


class TsidSettings(Section):
    """Stiffness [1/s^2] and weight of each whole-body task. Damping is critical."""

    balance: Literal["cop", "com"] = _field(
        "cop", "Follow the plan's CoP, or as in the paper its CoM acceleration."
    )
    height_gain: float = _field(55.0, "Stiffness of the CoM height.", ge=0, le=1e4)
    foot_gain: float = _field(400.0, "Stiffness of the swing foot.", ge=0, le=1e4)
    torso_gain: float = _field(50.0, "Stiffness of the torso's orientation.", ge=0, le=1e4)
    posture_gain: float = _field(50.0, "Stiffness of the joint posture.", ge=0, le=1e4)
    contact_gain: float = _field(30.0, "Sets the damping of a foot on the floor.", ge=0, le=1e4)
    com_weight: float = _field(3.0, "Weight of the CoM task.", gt=0, le=1e4)
    cop_weight: float = _field(10.0, "Weight of the CoP task.", gt=0, le=1e4)
    foot_weight: float = _field(0.04, "Weight of the swing foot along the floor.", gt=0, le=1e4)
    clearance_weight: float = _field(1.2, "Weight of the swing foot's height.", gt=0, le=1e4)
    sole_weight: float = _field(0.0015, "Weight of the swing foot's orientation.", gt=0, le=1e4)
    torso_weight: float = _field(0.002, "Weight of the torso's orientation.", gt=0, le=1e4)
    posture_weight: float = _field(0.0001, "Weight of the joint posture.", gt=0, le=1e4)
    force_weight: float = _field(2e-06, "Weight of the force regularisation.", gt=0, le=1)


class EstimatorSettings(Section):
    """Where the pose of the base comes from."""

    source: Literal["sensors", "odometry", "ground_truth"] = _field(
        "sensors", "Encoders, IMU and foot wrenches; your stack's odometry; or the simulator."
    )


class SafetySettings(Section):
    """When the controller gives up, and how."""

    state_timeout: float = _field(0.015, "Longest time without valid state [s].", gt=0, le=1)
    plan_timeout: float = _field(0.1, "Longest time without a new plan [s].", ge=0.03, le=5)
    max_tilt: float = _field(0.6, "Largest torso tilt [rad].", gt=0, le=1.5)
    ramp_time: float = _field(1.5, "Time from the measured pose to standing [s].", ge=0.1, le=60)
    damping_time: float = _field(
        0.05, "Damping brakes each joint with this time constant [s].", ge=0.01, le=10
    )


class PlantSettings(Section):
    """The simulated robot and its world. The controller is told only `enforce_limits`."""

    kind: Literal["pinocchio", "mujoco", "ideal"] = _field("pinocchio", "The physics.")
    enforce_limits: bool = _field(
        True, "Enforce the URDF's limits. False also lifts the planner's speed limits."
    )
    delay: float = _field(0.002, "From a measurement to its torque, in whole ms [s].", ge=0, le=0.1)
    added_mass: float = _field(0.0, "Mass on the torso [kg].", ge=0, le=200)
    friction: float = _field(0.7, "Friction between sole and floor.", ge=0, le=10)
    sensor_noise: float = _field(0.0, "Scale of noise and bias: 1 is typical.", ge=0, le=100)
    seed: int = _field(0, "Seed of the noise.", ge=0, lt=2**63)
    motor_strength: float = _field(1.0, "Share of its torque limit that a motor has.", ge=0, le=1)
    slope: float = _field(0.0, "Rise of the floor from 0.3 m ahead on [rad].", ge=-0.5, le=0.5)
    patches: Annotated[Floats, _rows("from_x", "to_x", "height", most=100)] = _field(
        (), "Raised or sunken strips of floor: rows of from x, to x, height [m]."
    )
    dropouts: Annotated[Floats, _rows("time", "duration")] = _field(
        (), "Times when no sensor message leaves the robot: rows of time, duration [s]."
    )


class InitialSettings(Section):
    """The start. It is in mid-stride if any of the first three is set, or not `adaptive`."""

    com_x: Motion = _field((), "Forward CoM [position, velocity] from the right (stance) foot.")
    com_y: Motion = _field((), "Sideways CoM [position, velocity] from between the feet.")
    timer: float = _field(-1.0, "The timer tau [s]. Negative: half a step.", ge=-1, le=3)
    position: Annotated[Floats, _rows("x", "y", most=1)] = _field(
        (), "Where in the world the robot starts, [x, y]. Empty: the origin."
    )


class RunSettings(Section):
    """What happens during a run."""

    duration: float = _field(10.0, "Simulated time [s]. 0: until interrupted.", ge=0, le=1e6)
    pace: float = _field(0.0, "Largest real-time factor of the nodes. 0: none.", ge=0, le=1000)
    commands: Annotated[Floats, _rows("time", "vx", "vy", "wz")] = _field(
        (), "Velocities in the robot's frame: rows of time, vx, vy, wz."
    )
    pushes: Annotated[Floats, _rows("time", "ix", "iy")] = _field(
        (), "Impulses on the pelvis over 0.1 s, world frame: rows of time, ix, iy [N s]."
    )
    hardware: bool = _field(False, "No simulator: wait for nobody, and send nothing until `start`.")
    playback: bool = _field(False, "No simulator: follow `ros2 bag play`, and restart with it.")


class RosSettings(Section):
    """How the nodes meet the rest of the stack."""

    cmd_vel_stamped: bool = _field(
        False, "cmd_vel is a TwistStamped, as Nav2 sends from Kilted on."
    )
    command_joints: tuple[str, ...] = _field(
        (), "If set, torques also go to effort_commands, unnamed and in this order."
    )
    publish_tf: bool = _field(True, "Publish odom to the root link on /tf, if tf2_msgs is there.")


class Settings(Section):
    """All settings."""

    robot: RobotSettings = RobotSettings()
    feet: FeetSettings = FeetSettings()
    gait: GaitSettings = GaitSettings()
    limits: LimitSettings = LimitSettings()
    planner: PlannerSettings = PlannerSettings()
    lateral: LateralSettings = LateralSettings()
    tsid: TsidSettings = TsidSettings()
    estimator: EstimatorSettings = EstimatorSettings()
    safety: SafetySettings = SafetySettings()
    plant: PlantSettings = PlantSettings()
    initial: InitialSettings = InitialSettings()
    run: RunSettings = RunSettings()
    ros: RosSettings = RosSettings()

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.run.hardware and self.planner.kind != "adaptive":
            raise ValueError("planner.kind: only `adaptive` can stand and stop, as hardware needs")
        if self.limits.min_width > self.limits.max_width:
            raise ValueError("limits.min_width must not exceed limits.max_width")
        if (
            self.planner.kind == "adaptive"
            and self.gait.double_support > self.gait.step_duration / 2
        ):
            raise ValueError("gait.double_support must be at most half of gait.step_duration")
        return self

    @property
    def simulated(self) -> bool:
        """Whether the simulator runs, and everyone waits for everyone."""
        return not (self.run.hardware or self.run.playback)

    @property
    def limits_on(self) -> bool:
        """Whether the controller keeps to the robot's limits. On hardware it always does."""
        return self.plant.enforce_limits or self.run.hardware

    @property
    def starts_in_stride(self) -> bool:
        """Whether the robot starts on its right foot, with the left one in the air."""
        start = self.initial
        given = bool(start.com_x or start.com_y) or start.timer >= 0
        return not self.run.hardware and (given or self.planner.kind != "adaptive")

    @property
    def initial_timer(self) -> float:
        """The timer at a start in mid-stride [s]."""
        return self.initial.timer if self.initial.timer >= 0 else self.gait.step_duration / 2
