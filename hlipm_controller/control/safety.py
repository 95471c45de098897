"""The checks on what comes in, and the commands that are safe when they fail."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from hlipm_controller.control.impedance import largest_kd
from hlipm_controller.planning.plans import Action, Plans
from hlipm_controller.robot.inertia import felt_inertia
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import EstimatorSettings, Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Command, Sensors

# Far beyond any robot, in SI units: such a value is garbage, and would overflow the dynamics.
_LARGEST = {
    "position": 1e3,
    "velocity": 1e3,
    "gyro": 1e3,
    "accelerometer": 1e5,
    "left_wrench": 1e6,
    "right_wrench": 1e6,
    "effort": 1e6,
}
_UNUSED = {"wrenches": ("effort",), "torques": ("left_wrench", "right_wrench")}
_NEEDED = {kind: [n for n in _LARGEST if n not in unused] for kind, unused in _UNUSED.items()}


def invalid_part(sensors: Sensors, estimator: EstimatorSettings) -> str:
    """The name of a needed measurement that is missing, NaN or absurd, or empty."""
    for name in _NEEDED[estimator.contact]:
        values = getattr(sensors, name)
        if values is None or not math.hypot(*values.tolist()) < _LARGEST[name]:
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
    """Whether plans can be sampled, and hold no NaN where it would reach the motors."""
    step, foot = plans.step, plans.foot
    total = step.heading + step.half_step + step.rise + sum(step.height)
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
        model, felt = robot.model, robot.couplings.driven * felt_inertia(robot, pose)
        self._damping = felt / settings.safety.damping_time
        self._kd = None
        if settings.motors.interface == "impedance":
            self._kd = largest_kd(robot, settings, pose)
        self._limit = robot.effort_limit
        self._range = model.lowerPositionLimit[7:], model.upperPositionLimit[7:]
        self._position = pose[7:]

    def command(self, time: float, sensors: Sensors | None) -> Command:
        """Damping: by the motors themselves if they can, or for each joint with a valid speed."""
        still = np.zeros(len(self._limit))
        effort, kp = still, None if self._kd is None else still
        if sensors is not None:
            known = np.abs(sensors.position) < _LARGEST["position"]
            self._position = np.where(known, sensors.position, self._position).clip(*self._range)
        if sensors is not None and self._kd is None:
            speed = np.where(np.abs(sensors.velocity) < _LARGEST["velocity"], sensors.velocity, 0.0)
            effort = (-self._damping * speed).clip(-self._limit, self._limit)
        return Command(time, effort, self._position, still, None, kp, self._kd)

    def partly(self, command: Command, sensors: Sensors, joints: list[int]) -> Command:
        """A command in which only these joints brake."""
        braking, chosen = self.command(command.time, sensors), np.zeros(len(self._limit), bool)
        chosen[joints] = True
        mixed: dict[str, Any] = {
            name: np.where(chosen, getattr(braking, name), values)
            for name in ("effort", "position", "velocity", "kp", "kd")
            if (values := getattr(command, name)) is not None
        }
        return replace(command, **mixed)

    def remember(self, command: Command) -> None:
        """Keep a command's position target, for when the encoders fall silent."""
        self._position = command.position
