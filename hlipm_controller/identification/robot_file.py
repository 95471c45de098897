"""The settings with which the controller makes up for an identified robot, and the plant is it."""

from typing import Any

from hlipm_controller.bags.run import Run
from hlipm_controller.identification.identify import Identified
from hlipm_controller.settings.live import after
from hlipm_controller.settings.load import with_overrides, within_range
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.yaml_writer import robot_file_text

_HEADING = (
    "Made by `hlipm identify`. Its plant has this robot's errors, so do not add --realistic.",
    "Run `hlipm tune --robot` on it for a certificate of this robot.",
)


def identified_values(run: Run, found: Identified) -> dict[str, Any]:
    """Return the settings that the estimates give. What the bag does not show stays as it is."""
    value = found.part("value")
    own = run.settings.robot
    robot = run.robot
    values: dict[str, Any] = {"bounds.speed": 0.0, "robot.friction_joints": robot.joint_names}
    for name, key, before in (
        ("robot.joint_friction", "friction_nm", robot.friction),
        ("robot.joint_damping", "damping_nms", robot.damping),
    ):
        pairs = zip(value[key].values(), before, strict=True)
        values[name] = [min(_rounded(old if new is None else new), 100.0) for new, old in pairs]
    if (delay := value["delay_s"]) is not None:
        values["motors.latency"] = within_range("motors.latency", delay)
        values["plant.delay"] = within_range("plant.delay", round(delay - found.lag, 3))
        lag = round(max(delay - values["plant.delay"], 0.0), 4) if found.lag else 0.0
        values["plant.torque_lag"] = within_range("plant.torque_lag", lag)
    if value["mass_kg"] is not None and found.motor_gains is not None:
        values["robot.extra_mass"] = _rounded(own.extra_mass + value["mass_kg"] - robot.mass)
        torso = robot.model.inertias[robot.model.frames[robot.torso].parentJoint]
        shift = found.torso_moment / (torso.mass + value["mass_kg"] - robot.mass)
        values["robot.torso_shift"] = list(map(_rounded, shift + (own.torso_shift or 0.0)))
        values["plant.motor_gains"] = list(map(_rounded, found.motor_gains.clip(0.5, 2)))
    if any(turn := [_rounded(tilt or 0.0) for tilt in value["imu_mounting_rad"].values()]):
        values["robot.imu_mounting"] = turn
    if value["imu_lag_s"] is not None:
        values["plant.imu_lag"] = within_range("plant.imu_lag", _rounded(value["imu_lag_s"]))
    if found.drivetrain is not None:
        values["plant.drivetrain"] = within_range("plant.drivetrain", round(found.drivetrain, 1))
    if run.gains:
        values["motors.interface"] = "impedance"
    if run.gains and not run.wrenches and run.joints and "effort" in run.joints.columns:
        values["estimator.contact"] = "torques"
    return values


def identified_settings(run: Run, values: dict[str, Any]) -> Settings:
    """Return the run's settings at its end, with these values, and no other error of the plant."""
    changes = run.settings_changes() if run.own_settings else []
    tuned = after(run.settings, changes[-1][1].values) if changes else run.settings
    plain = tuned.model_copy(update={"plant": Settings().plant})
    return with_overrides(plain, values, source=f"{run.name}, as identified")


def identified_file(run: Run, found: Identified) -> str:
    """Return the text of the robot file."""
    values = identified_values(run, found)
    plant = [name for name in values if name.startswith("plant.")]
    return robot_file_text(identified_settings(run, values), _HEADING, plant)


def _rounded(value: float) -> float:
    return round(float(value), 4) + 0.0
