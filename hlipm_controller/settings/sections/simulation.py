"""Settings of the simulated world and of a run."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from hlipm_controller.settings.sections.base import Floats, Motion, Section, setting, table

MOST_FOOTSTEPS = 2000
FARTHEST_GOAL = 1000.0  # [m]


class PlantSettings(Section):
    """The simulated robot and its terrain. The controller reads only `enforce_limits`."""

    kind: Literal["pinocchio", "mujoco", "ideal"] = setting("pinocchio", "The physics engine.")
    enforce_limits: bool = setting(True, "Enforce the URDF's limits. See also `limits.enforce`.")
    delay: float = setting(
        0.002, "Delay from a measurement to its torque, in whole milliseconds [s].", ge=0, le=0.1
    )
    torque_lag: float = setting(
        0.0, "Time constant with which a motor's torque follows its command [s].", ge=0, le=0.05
    )
    imu_lag: float = setting(
        0.0, "Time constant of the IMU's own filter [s]. 0: that of `drivetrain`.", ge=0, le=0.05
    )
    motor_gains: tuple[Annotated[float, Field(ge=0.5, le=2)], ...] = setting(
        (),
        "Each motor's real torque over the one that it reports, from 0.5 to 2, in the order of "
        "`joint_commands`. Empty: 1.",
    )
    added_mass: float = setting(
        0.0, "Extra mass on the torso, unknown to the controller [kg].", ge=0, le=200
    )
    hand_loads: Annotated[Floats, table("time", "left", "right")] = setting(
        (), "Masses in the hands, unknown to the controller: rows of time [s], left, right [kg]."
    )
    force: Annotated[Floats, table("time", "x", "y", "z")] = setting(
        (), "A steady force on the root link, in the world frame: rows of time [s], x, y, z [N]."
    )
    friction: float = setting(0.7, "Friction coefficient between sole and floor.", ge=0, le=10)
    sensor_noise: float = setting(
        0.0, "Scale of the sensors' noise and bias: 0 is none, and 1 is typical.", ge=0, le=100
    )
    imperfection: float = setting(
        0.0,
        "Scale of the model, motor and sensor errors: 0 is none, and 1 is typical. The sensor "
        "noise has at least this scale.",
        ge=0,
        le=5,
    )
    drivetrain: float = setting(
        0.0,
        "Scale of the gears' backlash and flex, and of a physical robot's sensor errors: 0 is "
        "rigid, and 1 is typical. The sensor noise has at least this scale.",
        ge=0,
        le=5,
    )
    seed: int = setting(0, "Random seed of the noise and the errors.", ge=0, lt=2**63)
    motor_strength: float = setting(
        1.0, "Available motor torque as a fraction of the model's limit.", ge=0, le=1
    )
    slope: float = setting(
        0.0, "Slope of the floor beyond x = 0.3 m [rad]. Positive is uphill.", ge=-0.5, le=0.5
    )
    patches: Annotated[Floats, table("from_x", "to_x", "height", most=100)] = setting(
        (), "Raised or sunken strips of floor: rows of from x, to x, height [m]."
    )
    stairs: Annotated[Floats, table("first_x", "rise", "run", "count", most=1)] = setting(
        (),
        "A staircase along x: the first riser's x, rise, run [m], count. A negative rise descends.",
    )
    dropouts: Annotated[Floats, table("time", "duration")] = setting(
        (), "Intervals in which no sensor message is sent: rows of time, duration [s]."
    )

    @model_validator(mode="after")
    def _stairs_fit(self) -> "PlantSettings":
        if self.stairs:
            first, rise, run, count = self.stairs
            if count != round(count) or not 1 <= count <= 100:
                raise ValueError(f"stairs: the count is {count:g}. Give an integer, 1 to 100")
            if not (abs(first) <= 1000 and abs(rise) <= 1 and 0.02 <= run <= 100):
                raise ValueError(
                    "stairs: lengths are in metres, with first_x up to 1000, a rise up to 1 "
                    "and a run from 0.02 to 100"
                )
        return self


class InitialSettings(Section):
    """The initial state.

    The robot starts in mid-stride if `com_x`, `com_y` or `timer` is set, or if the planner is
    `paper` or `fixed`.
    """

    com_x: Motion = setting((), "Forward CoM [position, velocity] from the right (stance) foot.")
    com_y: Motion = setting((), "Sideways CoM [position, velocity] from between the feet.")
    timer: float = setting(
        -1.0,
        "Time since the last foot switch, the paper's tau [s]. Negative: half a step.",
        ge=-1,
        le=3,
    )
    position: Annotated[Floats, table("x", "y", most=1)] = setting(
        (), "Initial position [x, y] in the world [m]. Empty: the origin."
    )


class RunSettings(Section):
    """What happens during a run."""

    duration: float = setting(10.0, "Simulated time [s]. 0: until interrupted.", ge=0, le=1e6)
    pace: float = setting(0.0, "Largest real-time factor of the nodes. 0: no limit.", ge=0, le=1000)
    commands: Annotated[Floats, table("time", "vx", "vy", "wz")] = setting(
        (), "Velocity commands in the robot's frame: rows of time, vx, vy, wz."
    )
    pushes: Annotated[Floats, table("time", "ix", "iy")] = setting(
        (), "Impulses on the pelvis over 0.1 s, world frame: rows of time, ix, iy [N s]."
    )
    goal: Annotated[Floats, table("x", "y", "yaw", most=1)] = setting(
        (), "Goal pose at which to stop and stand: x, y [m] and yaw [rad] in `odom`."
    )
    footsteps: Annotated[Floats, table("foot", "x", "y", "z", "yaw", most=MOST_FOOTSTEPS)] = (
        setting(
            (),
            "Sole poses in `odom`: rows of foot (1 left, -1 right), x, y, z [m], yaw [rad].",
        )
    )
    ends_on_arrival: bool = setting(
        False, "End the run once the goal or the footsteps are finished and the robot stands."
    )
    hardware: bool = setting(
        False, "Control a real robot: the nodes run freely, and send nothing until `start`."
    )
    playback: bool = setting(
        False, "Follow `ros2 bag play` in place of a simulator, and restart when it does."
    )

    @model_validator(mode="after")
    def _route_fits(self) -> "RunSettings":
        if self.goal and self.footsteps:
            raise ValueError("goal and footsteps are both given. Give one of them")
        if self.ends_on_arrival and not (self.goal or self.footsteps):
            raise ValueError("ends_on_arrival needs a goal or footsteps")
        if any(abs(value) > FARTHEST_GOAL for value in self.goal):
            raise ValueError(f"goal: it is in metres and radians, up to {FARTHEST_GOAL:g}")
        if any(abs(foot) != 1 for foot in self.footsteps[::5]):
            raise ValueError("footsteps: each row starts with 1 (left) or -1 (right)")
        return self
