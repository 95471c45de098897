"""Settings of the whole-body controller, the estimator, the motors and the safety layer."""

from typing import Annotated, Literal

from pydantic import Field

from hlipm_controller.settings.sections.base import Section, setting


class TsidSettings(Section):
    """The gains and weights of the whole-body controller's tasks. Each is critically damped."""

    balance: Literal["cop", "com"] = setting(
        "cop",
        "The reference that is tracked. `cop`: the planned CoP. `com`: the planned CoM "
        "acceleration, as in the paper.",
    )
    height_gain: float = setting(55.0, "Stiffness of the CoM height task [1/s^2].", ge=0, le=1e4)
    foot_gain: float = setting(400.0, "Stiffness of the swing foot task [1/s^2].", ge=0, le=1e4)
    torso_gain: float = setting(
        50.0, "Stiffness of the torso orientation task [1/s^2].", ge=0, le=1e4
    )
    posture_gain: float = setting(
        50.0, "Stiffness of the joint posture task [1/s^2].", ge=0, le=1e4
    )
    contact_gain: float = setting(
        30.0, "Stiffness from which the damping of a foot contact is derived [1/s^2].", ge=0, le=1e4
    )
    com_weight: float = setting(3.0, "Weight of the CoM task.", gt=0, le=1e4)
    cop_weight: float = setting(10.0, "Weight of the CoP task.", gt=0, le=1e4)
    foot_weight: float = setting(
        0.04, "Weight of the swing foot's horizontal position.", gt=0, le=1e4
    )
    clearance_weight: float = setting(1.2, "Weight of the swing foot's height.", gt=0, le=1e4)
    sole_weight: float = setting(0.0015, "Weight of the swing foot's orientation.", gt=0, le=1e4)
    torso_weight: float = setting(0.002, "Weight of the torso's orientation.", gt=0, le=1e4)
    twist_share: float = setting(
        1.0, "Weight of the heading as a fraction of `torso_weight`.", gt=0, le=1
    )
    spine_weight: float = setting(
        0.0, "Weight that holds the spine's posture, on top of `posture_weight`.", ge=0, le=1e4
    )
    momentum_weight: float = setting(
        0.0,
        "Weight of the angular momentum about the vertical. Unless it is 0, the arms and the waist "
        "swing against the legs.",
        ge=0,
        le=1e4,
    )
    calm_weight: float = setting(
        0.0, "For older files: the least weight of the heading and of the spine.", ge=0, le=1e4
    )
    brace_weight: float = setting(
        0.0, "For older files: the least weight of the torso's tilt.", ge=0, le=1e4
    )
    posture_weight: float = setting(0.0001, "Weight of the joint posture.", gt=0, le=1e4)
    force_weight: float = setting(2e-06, "Weight of the force regularisation.", gt=0, le=1)


class EstimatorSettings(Section):
    """The state estimator and its inputs."""

    source: Literal["sensors", "odometry", "ground_truth"] = setting(
        "sensors",
        "Source of the base state. `sensors`: encoders, IMU and contacts. `odometry`: your own "
        "estimator. `ground_truth`: the simulator.",
    )
    contact: Literal["wrenches", "torques", "positions"] = setting(
        "wrenches",
        "Source of the contact forces. `wrenches`: foot force sensors. `torques`: a momentum "
        "observer on the measured joint torques. `positions`: the same on the following error of "
        "position servos.",
    )
    link_bandwidth: float = setting(
        25.0,
        "Bandwidth of the velocity feedback at `robot.scale` 1 [rad/s]. Too high a value excites "
        "the backlash. 0: no filter, for rigid joints.",
        ge=0,
        le=1000,
    )
    learning: Literal["auto", "always", "never"] = setting(
        "auto",
        "The default of each `adaptation` switch. `auto`: on unless the robot has foot sensors "
        "and torque motors.",
    )


Switch = Literal["auto", "always", "never"]


class AdaptationSettings(Section):
    """Switches for adapting to a real robot's errors. `auto` follows `estimator.learning`."""

    com_bias: Switch = setting(
        "auto", "Estimate the model's CoM offset from the measured pendulum dynamics."
    )
    external_load: Switch = setting(
        "always", "Estimate loads and steady forces on the hands and the body, and balance them."
    )
    ground_slope: Switch = setting(
        "auto", "Estimate the ground slope from the soles, and plan steps on it."
    )
    velocity_trim: Switch = setting(
        "auto", "Correct each step with the integrated speed and heading errors."
    )
    touchdown_height: Switch = setting(
        "auto", "Estimate the foot height at which a force sensor detects touchdown."
    )
    lighter_body: Switch = setting(
        "auto",
        "Let the height integrator compensate for a robot lighter than its model, as well as a "
        "heavier one.",
    )
    gentle_stop: Switch = setting(
        "auto", "After the last step, keep the trailing foot loaded, so that it does not slide."
    )
    retimed_double_support: Switch = setting(
        "auto",
        "Lengthen the double support after an early touchdown, and shorten it after a late one.",
    )


class MotorSettings(Section):
    """The motors' command interface, and the gains of impedance motors and of servos.

    Stiffnesses are in units of m g z, the gravitational stiffness that topples the robot.
    """

    interface: Literal["torque", "impedance", "position"] = setting(
        "torque",
        "`torque`: the motors take a torque. `impedance`: they also take position and velocity "
        "targets, with gains for their own PD loop. `position`: they take only a position, and "
        "have gains of their own.",
    )
    servo_kp: tuple[Annotated[float, Field(gt=0, le=1e6)], ...] = setting(
        (), "Stiffness of position servos, as one number or a list by joint [N m/rad]."
    )
    servo_kd: tuple[Annotated[float, Field(ge=0, le=1e4)], ...] = setting(
        (), "Their damping, likewise [N m s/rad]. Empty: none."
    )
    servo_joints: tuple[str, ...] = setting(
        (), "The joints of those two lists. Empty: the order of `joint_commands`."
    )
    period: float = setting(
        0.01, "Time between two commands to position servos [s].", ge=0.001, le=0.01
    )
    latency: float = setting(
        0.005, "Delay from a measurement until its command takes effect [s].", ge=0, le=0.05
    )
    max_kp: float = setting(0.0, "Largest kp of a motor [N m/rad]. 0: 1.25 m g z.", ge=0, le=5000)
    max_kd: float = setting(
        0.0, "Largest kd of a motor [N m s/rad]. 0: 0.027 s times m g z.", ge=0, le=200
    )
    leak: float = setting(
        20.0,
        "Rate at which the joint targets decay towards the measured state [1/s].",
        ge=1,
        le=100,
    )
    standing_stiffness: float = setting(
        2.0, "Stiffness of the leg joints when standing [m g z].", ge=0, le=50
    )
    stance_stiffness: float = setting(
        0.5, "Stiffness of the stance hip and knee when walking [m g z].", ge=0, le=50
    )
    ankle_stiffness: float = setting(
        0.02, "Stiffness of the stance ankle when walking [m g z].", ge=0, le=50
    )
    stance_damping: float = setting(
        0.02, "Ratio kd / kp of the standing and stance joints [s].", ge=0, le=1
    )
    swing_rate: float = setting(
        20.0, "Natural frequency of the swing leg's joints [rad/s].", ge=0, le=200
    )
    damping_ratio: float = setting(
        0.6, "Damping ratio of the swing leg's joints and of the arms.", ge=0, le=5
    )

    @property
    def dead_time(self) -> float:
        """The mean age of a servo's target, which comes late and then holds for a period [s]."""
        return self.latency + self.period / 2


class SafetySettings(Section):
    """The limits beyond which the controller latches a fault, and how it stands up and damps."""

    state_timeout: float = setting(0.015, "Longest time without a valid state [s].", gt=0, le=1)
    stall_timeout: float = setting(
        0.08,
        "Replaces `state_timeout` for impedance motors and servos, if it is longer [s]. Their PD "
        "loop holds the robot during the gap.",
        ge=0,
        le=1,
    )
    plan_timeout: float = setting(0.1, "Longest time without a new plan [s].", ge=0.03, le=5)
    max_tilt: float = setting(0.6, "Largest torso tilt [rad].", gt=0, le=1.5)
    ramp_time: float = setting(
        1.5, "Time taken to stand up from the measured pose [s].", ge=0.1, le=60
    )
    damping_time: float = setting(
        0.05, "Time constant with which a joint slows down in damping mode [s].", ge=0.01, le=10
    )
