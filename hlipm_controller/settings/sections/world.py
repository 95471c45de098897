"""The simulated world, and what happens in it."""

from typing import Annotated, Literal

from hlipm_controller.settings.sections.base import Floats, Motion, Section, setting, table


class PlantSettings(Section):
    """The simulated robot and its world. The controller is told only `enforce_limits`."""

    kind: Literal["pinocchio", "mujoco", "ideal"] = setting("pinocchio", "The physics.")
    enforce_limits: bool = setting(
        True, "Enforce the URDF's limits. False also lifts the planner's speed limits."
    )
    delay: float = setting(
        0.002, "From a measurement to its torque, in whole ms [s].", ge=0, le=0.1
    )
    added_mass: float = setting(0.0, "Mass on the torso [kg].", ge=0, le=200)
    friction: float = setting(0.7, "Friction between sole and floor.", ge=0, le=10)
    sensor_noise: float = setting(0.0, "Scale of noise and bias: 1 is typical.", ge=0, le=100)
    imperfection: float = setting(
        0.0, "Scale of a real robot's faults: 1 is typical. It brings that much noise.", ge=0, le=5
    )
    seed: int = setting(0, "Seed of the noise and the faults.", ge=0, lt=2**63)
    motor_strength: float = setting(1.0, "Share of its torque limit that a motor has.", ge=0, le=1)
    slope: float = setting(0.0, "Rise of the floor from 0.3 m ahead on [rad].", ge=-0.5, le=0.5)
    patches: Annotated[Floats, table("from_x", "to_x", "height", most=100)] = setting(
        (), "Raised or sunken strips of floor: rows of from x, to x, height [m]."
    )
    dropouts: Annotated[Floats, table("time", "duration")] = setting(
        (), "Times when no sensor message leaves the robot: rows of time, duration [s]."
    )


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
    hardware: bool = setting(
        False, "No simulator: wait for nobody, and send nothing until `start`."
    )
    playback: bool = setting(False, "No simulator: follow `ros2 bag play`, and restart with it.")
