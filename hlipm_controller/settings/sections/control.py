"""The torque controller."""

from typing import Literal

from hlipm_controller.settings.sections.base import Section, setting


class TsidSettings(Section):
    """Stiffness [1/s^2] and weight of each whole-body task. Damping is critical."""

    balance: Literal["cop", "com"] = setting(
        "cop", "Follow the plan's CoP, or as in the paper its CoM acceleration."
    )
    height_gain: float = setting(55.0, "Stiffness of the CoM height.", ge=0, le=1e4)
    foot_gain: float = setting(400.0, "Stiffness of the swing foot.", ge=0, le=1e4)
    torso_gain: float = setting(50.0, "Stiffness of the torso's orientation.", ge=0, le=1e4)
    posture_gain: float = setting(50.0, "Stiffness of the joint posture.", ge=0, le=1e4)
    contact_gain: float = setting(30.0, "Sets the damping of a foot on the floor.", ge=0, le=1e4)
    com_weight: float = setting(3.0, "Weight of the CoM task.", gt=0, le=1e4)
    cop_weight: float = setting(10.0, "Weight of the CoP task.", gt=0, le=1e4)
    foot_weight: float = setting(0.04, "Weight of the swing foot along the floor.", gt=0, le=1e4)
    clearance_weight: float = setting(1.2, "Weight of the swing foot's height.", gt=0, le=1e4)
    sole_weight: float = setting(0.0015, "Weight of the swing foot's orientation.", gt=0, le=1e4)
    torso_weight: float = setting(0.002, "Weight of the torso's orientation.", gt=0, le=1e4)
    twist_share: float = setting(
        1.0, "Share of that weight for its yaw: less lets it turn against the leg.", gt=0, le=1
    )
    calm_weight: float = setting(
        0.0,
        "If not 0, the weight of its yaw and of the spine in a steady, easy walk.",
        ge=0,
        le=1e4,
    )
    brace_weight: float = setting(
        0.0,
        "If neither is 0, the weight of its tilt in a fast walk, which is calm too.",
        ge=0,
        le=1e4,
    )
    posture_weight: float = setting(0.0001, "Weight of the joint posture.", gt=0, le=1e4)
    force_weight: float = setting(2e-06, "Weight of the force regularisation.", gt=0, le=1)


class EstimatorSettings(Section):
    """Where the state comes from."""

    source: Literal["sensors", "odometry", "ground_truth"] = setting(
        "sensors", "Encoders, IMU and foot wrenches; your stack's odometry; or the simulator."
    )
    contact: Literal["wrenches", "torques"] = setting(
        "wrenches", "What feels the floor: foot sensors, or the measured joint torques."
    )
    link_bandwidth: float = setting(
        25.0,
        "Bandwidth up to which measured speeds are fed back, at `robot.scale` 1. Higher, the "
        "backlash shakes. 0: no filter, for rigid joints [rad/s].",
        ge=0,
        le=1000,
    )
    learning: Literal["auto", "always", "never"] = setting(
        "auto",
        "The default of each `adaptation` switch. `auto`: on with contact from torques, or with "
        "impedance motors.",
    )


Switch = Literal["auto", "always", "never"]


class AdaptationSettings(Section):
    """Each mechanism that adapts to a real robot's errors. `auto` follows `estimator.learning`."""

    com_bias: Switch = setting("auto", "Estimate the CoM's error, from how the robot falls.")
    ground_slope: Switch = setting("auto", "Plan steps on the slope that the soles show.")
    velocity_trim: Switch = setting("auto", "Trim each step, to hold the speed and the heading.")
    touchdown_height: Switch = setting(
        "auto", "Learn the height at which a foot sensor feels the floor."
    )
    lighter_body: Switch = setting(
        "auto", "Let the height integrator find less weight than the model's, as well as more."
    )
    gentle_stop: Switch = setting(
        "auto", "After the last step, keep the old foot loaded, so that friction does not drag it."
    )
    retimed_double_support: Switch = setting(
        "auto", "Lengthen the double support after an early touchdown, and shorten it if late."
    )


class MotorSettings(Section):
    """What the motors take. Stiffnesses are in units of m g z, with which the robot topples."""

    interface: Literal["torque", "impedance"] = setting(
        "torque", "Torque alone, or with targets and gains for a loop in the motor."
    )
    latency: float = setting(
        0.005, "From a measurement to its command's effect [s].", ge=0, le=0.05
    )
    max_kp: float = setting(0.0, "Largest kp of a motor [N m/rad]. 0: 1.25 m g z.", ge=0, le=5000)
    max_kd: float = setting(
        0.0, "Largest kd of a motor [N m s/rad]. 0: 0.027 s times m g z.", ge=0, le=200
    )
    leak: float = setting(
        20.0, "Rate at which targets follow the measured state [1/s].", ge=1, le=100
    )
    standing_stiffness: float = setting(2.0, "Of the legs' joints when standing.", ge=0, le=50)
    stance_stiffness: float = setting(0.5, "Of a hip and a knee that carry a walk.", ge=0, le=50)
    ankle_stiffness: float = setting(0.02, "Of their ankle.", ge=0, le=50)
    stance_damping: float = setting(0.02, "kd / kp of all these [s].", ge=0, le=1)
    swing_rate: float = setting(20.0, "Frequency of a joint in the air [rad/s].", ge=0, le=200)
    damping_ratio: float = setting(0.6, "Of a joint in the air.", ge=0, le=5)


class SafetySettings(Section):
    """When the controller gives up, and how."""

    state_timeout: float = setting(0.015, "Longest time without valid state [s].", gt=0, le=1)
    stall_timeout: float = setting(
        0.08, "The same for impedance motors, if longer: their loop rides it out [s].", ge=0, le=1
    )
    plan_timeout: float = setting(0.1, "Longest time without a new plan [s].", ge=0.03, le=5)
    max_tilt: float = setting(0.6, "Largest torso tilt [rad].", gt=0, le=1.5)
    ramp_time: float = setting(1.5, "Time from the measured pose to standing [s].", ge=0.1, le=60)
    damping_time: float = setting(
        0.05, "Damping brakes each joint with this time constant [s].", ge=0.01, le=10
    )
