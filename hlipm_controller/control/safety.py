"""The checks on what comes in, and the commands that are safe when they fail."""

import math
from operator import attrgetter

import numpy as np
import pinocchio as pin

from hlipm_controller.planning.plans import Action, Plans
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Command, Sensors

# Far beyond any robot, in SI units: such a value is garbage, and would overflow the dynamics.
_LARGEST = {
    "position": 1e3,
    "velocity": 1e3,
    "gyro": 1e3,
    "accelerometer": 1e5,
    "left_wrench": 1e6,
    "right_wrench": 1e6,
}
_PARTS = attrgetter(*_LARGEST)


def invalid_part(sensors: Sensors, needs_base: bool) -> str:
    """The name of a measurement that is missing, NaN or absurd, or empty."""
    values = np.concatenate(_PARTS(sensors))
    for name, largest in () if values.dot(values) < 1e6 else _LARGEST.items():
        values = getattr(sensors, name)
        if not values.dot(values) < largest * largest:
            return name.replace("_", " ")
    if needs_base:
        base = sensors.base
        if base is None or not (
            abs(base.pose[3:].dot(base.pose[3:]) - 1) < 0.1
            and base.pose.dot(base.pose) < 1e16
            and base.twist.dot(base.twist) < 1e6
        ):
            return "odometry"
    return ""


def usable(plans: Plans) -> bool:
    """Whether plans can be sampled, and hold no NaN where it would reach the motors."""
    step, foot = plans.step, plans.foot
    total = step.heading + step.half_step
    if foot.times:
        total += step.residual_time + sum(foot.times)
        total += sum(map(sum, foot.positions + foot.velocities + foot.accelerations))
    for axis in (plans.forward, plans.lateral):
        if not axis.times or not abs(axis.times[0]) < 10:
            return False
        total += sum(axis.times + axis.positions + axis.velocities + axis.cops)
        total += axis.k_position + axis.k_velocity + axis.cop_min + axis.cop_max
    return math.isfinite(total) and step.stance in (LEFT, RIGHT) and step.action in Action


class Brake:
    """Commands that need no model of the contacts."""

    def __init__(self, robot: Robot, settings: Settings, pose: Array) -> None:
        model = robot.model
        upper = np.triu(pin.crba(model, model.createData(), pose))
        # The inertia that each joint feels with all the others free. Damping in proportion to it
        # stays stable with a delay, however light the link.
        felt = 1 / np.diag(np.linalg.inv(upper + np.triu(upper, 1).T))[6:]
        self._damping = felt / settings.safety.damping_time
        self._limit = robot.effort_limit
        self._range = model.lowerPositionLimit[7:], model.upperPositionLimit[7:]
        self._position = pose[7:]

    def command(self, time: float, sensors: Sensors | None) -> Command:
        """Damping for each joint with a valid speed, and no torque for the others."""
        still = np.zeros(len(self._limit))
        if sensors is None:
            return Command(time, still, self._position, still)
        speed = np.where(np.abs(sensors.velocity) < _LARGEST["velocity"], sensors.velocity, 0.0)
        known = np.abs(sensors.position) < _LARGEST["position"]
        self._position = np.where(known, sensors.position, self._position).clip(*self._range)
        effort = (-self._damping * speed).clip(-self._limit, self._limit)
        return Command(time, effort, self._position, still)

    def remember(self, command: Command) -> None:
        """Keep a command's position target, for when the encoders fall silent."""
        self._position = command.position
