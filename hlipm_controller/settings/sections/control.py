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
    posture_weight: float = setting(0.0001, "Weight of the joint posture.", gt=0, le=1e4)
    force_weight: float = setting(2e-06, "Weight of the force regularisation.", gt=0, le=1)


class EstimatorSettings(Section):
    """Where the pose of the base comes from."""

    source: Literal["sensors", "odometry", "ground_truth"] = setting(
        "sensors", "Encoders, IMU and foot wrenches; your stack's odometry; or the simulator."
    )


class SafetySettings(Section):
    """When the controller gives up, and how."""

    state_timeout: float = setting(0.015, "Longest time without valid state [s].", gt=0, le=1)
    plan_timeout: float = setting(0.1, "Longest time without a new plan [s].", ge=0.03, le=5)
    max_tilt: float = setting(0.6, "Largest torso tilt [rad].", gt=0, le=1.5)
    ramp_time: float = setting(1.5, "Time from the measured pose to standing [s].", ge=0.1, le=60)
    damping_time: float = setting(
        0.05, "Damping brakes each joint with this time constant [s].", ge=0.01, le=10
    )
