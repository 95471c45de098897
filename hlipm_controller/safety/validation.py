"""Checks the measurements and the plans before they are used."""

import math
from collections.abc import Sized

from hlipm_controller.planning.plans import Action, Plans
from hlipm_controller.settings.schema import EstimatorSettings
from hlipm_controller.signals import LEFT, RIGHT, Sensors

# Bounds far beyond any robot, in SI units. A larger value is corrupt and would overflow the
# dynamics.
LARGEST = {
    "position": 1e3,
    "velocity": 1e3,
    "gyro": 1e3,
    "accelerometer": 1e5,
    "left_wrench": 1e6,
    "right_wrench": 1e6,
    "effort": 1e6,
}
_UNUSED = {
    "wrenches": ("effort",),
    "torques": ("left_wrench", "right_wrench"),
    "positions": ("effort", "left_wrench", "right_wrench"),
}
_NEEDED = {kind: [n for n in LARGEST if n not in unused] for kind, unused in _UNUSED.items()}


def invalid_part(sensors: Sensors, estimator: EstimatorSettings) -> str:
    """Return the name of a needed measurement that is missing, NaN or out of range, or ""."""
    for name in _NEEDED[estimator.contact]:
        values = getattr(sensors, name)
        if values is None or not math.hypot(*values.tolist()) < LARGEST[name]:
            return name.replace("_", " ")
    if estimator.source != "sensors":
        base = sensors.base
        if base is None or not (
            abs(base.pose[3:].dot(base.pose[3:]) - 1) < 0.1
            and base.pose.dot(base.pose) < 1e16
            and base.twist.dot(base.twist) < 1e6
        ):
            return "odometry"
    return ""


def usable(plans: Plans) -> bool:
    """Return whether the plans can be sampled and hold no NaN that would reach the motors."""
    step = plans.step
    foot = plans.foot
    total = step.heading + step.half_step + step.rise + sum(step.height)
    total += step.time + sum(step.velocity)
    if foot.times:
        if not _same_length(foot.times, foot.positions, foot.velocities, foot.accelerations):
            return False
        total += step.residual_time + foot.time + sum(foot.times)
        total += sum(map(sum, foot.positions + foot.velocities + foot.accelerations))
    for axis in (plans.forward, plans.lateral):
        if not axis.times or not abs(axis.times[0]) < 10:
            return False
        if not _same_length(axis.times, axis.positions, axis.velocities, axis.cops):
            return False
        total += axis.time + sum(axis.times + axis.positions + axis.velocities + axis.cops)
        total += axis.k_position + axis.k_velocity + axis.cop_min + axis.cop_max
    return math.isfinite(total) and step.stance in (LEFT, RIGHT) and step.action in Action


def _same_length(*columns: Sized) -> bool:
    return len(set(map(len, columns))) == 1
