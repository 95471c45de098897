"""The simulated world, and what happens in it."""

from typing import Annotated, Literal

from pydantic import model_validator

from hlipm_controller.settings.sections.base import Floats, Motion, Section, setting, table

MOST_FOOTSTEPS = 2000
FARTHEST_GOAL = 1000.0  # [m]


class PlantSettings(Section):
    """The simulated robot and its world. The controller is told only `enforce_limits`."""

    kind: Literal["pinocchio", "mujoco", "ideal"] = setting("pinocchio", "The physics.")
    enforce_limits: bool = setting(True, "Enforce the URDF's limits. See also `limits.enforce`.")
    delay: float = setting(
        0.002, "From a measurement to its torque, in whole ms [s].", ge=0, le=0.1
    )
    added_mass: float = setting(0.0, "Mass on the torso [kg].", ge=0, le=200)
    friction: float = setting(0.7, "Friction between sole and floor.", ge=0, le=10)
    sensor_noise: float = setting(0.0, "Scale of noise and bias: 1 is typical.", ge=0, le=100)
    imperfection: float = setting(
        0.0, "Scale of a real robot's faults: 1 is typical. It brings that much noise.", ge=0, le=5
    )
    drivetrain: float = setting(
        0.0,
        "Scale of the gears' backlash and flex, and of a physical robot's sensor errors: 0 is "
        "rigid, and 1 typical. It brings that much noise.",
        ge=0,
        le=5,
    )
    seed: int = setting(0, "Seed of the noise and the faults.", ge=0, lt=2**63)
    motor_strength: float = setting(1.0, "Share of its torque limit that a motor has.", ge=0, le=1)
    slope: float = setting(0.0, "Rise of the floor from 0.3 m ahead on [rad].", ge=-0.5, le=0.5)
    patches: Annotated[Floats, table("from_x", "to_x", "height", most=100)] = setting(
        (), "Raised or sunken strips of floor: rows of from x, to x, height [m]."
    )
    stairs: Annotated[Floats, table("first_x", "rise", "run", "count", most=1)] = setting(
        (),
        "A staircase along x: the first riser's x, rise, run [m], count. A negative rise descends.",
    )
    dropouts: Annotated[Floats, table("time", "duration")] = setting(
        (), "Times when no sensor message leaves the robot: rows of time, duration [s]."
    )

    @model_validator(mode="after")
    def _stairs_fit(self) -> "PlantSettings":
        if self.stairs:
            first, rise, run, count = self.stairs
            if count != round(count) or not 1 <= count <= 100:
                raise ValueError(f"stairs: the count is {count:g}. Give a whole one from 1 to 100")
            if not (abs(first) <= 1000 and abs(rise) <= 1 and 0.02 <= run <= 100):
                raise ValueError(
                    "stairs: lengths are in metres, with first_x up to 1000, a rise up to 1 "
                    "and a run from 0.02 to 100"
                )
        return self


class InitialSettings(Section):
    """The start. It is in mid-stride if any of the first three is set, or not `adaptive`."""

    com_x: Motion = setting((), "Forward CoM [position, velocity] from the right (stance) foot.")
    com_y: Motion = setting((), "Sideways CoM [position, velocity] from between the feet.")
    timer: float = setting(-1.0, "The timer tau [s]. Negative: half a step.", ge=-1, le=3)
    position: Annotated[Floats, table("x", "y", most=1)] = setting(
        (), "Where in the world the robot starts, [x, y]. Empty: the origin."
    )


class RunSettings(Section):
    """What happens during a run."""

    duration: float = setting(10.0, "Simulated time [s]. 0: until interrupted.", ge=0, le=1e6)
    pace: float = setting(0.0, "Largest real-time factor of the nodes. 0: none.", ge=0, le=1000)
    commands: Annotated[Floats, table("time", "vx", "vy", "wz")] = setting(
        (), "Velocities in the robot's frame: rows of time, vx, vy, wz."
    )
    pushes: Annotated[Floats, table("time", "ix", "iy")] = setting(
        (), "Impulses on the pelvis over 0.1 s, world frame: rows of time, ix, iy [N s]."
    )
    goal: Annotated[Floats, table("x", "y", "yaw", most=1)] = setting(
        (), "Where to walk and stand: x, y [m] and yaw [rad] in `odom`."
    )
    footsteps: Annotated[Floats, table("foot", "x", "y", "z", "yaw", most=MOST_FOOTSTEPS)] = (
        setting(
            (),
            "Soles in `odom`: rows of foot (1 left, -1 right), x, y, z [m], yaw [rad].",
        )
    )
    ends_on_arrival: bool = setting(
        False, "End once the goal or the footsteps are done with, and the robot stands."
    )
    hardware: bool = setting(
        False, "No simulator: wait for nobody, and send nothing until `start`."
    )
    playback: bool = setting(False, "No simulator: follow `ros2 bag play`, and restart with it.")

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
