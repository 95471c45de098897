"""The simulated motors: their own loop, their limits, and the friction of their gears."""

import math

import numpy as np

from hlipm_controller.robot.inertia import felt_inertia
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import TICK, Array, Command
from hlipm_controller.simulation.imperfection import Imperfection

TOO_STRONG = 1e6  # [N m] or [N]: the next step would blow the numbers up
_FADING = 0.4  # the last share of its speed range, over which a motor's torque falls to zero
# Dry friction is a spring and a damper that slip. These are as stiff as a tick allows.
_BRISTLE_RATE, _BRISTLE_DAMPING = 0.25 / TICK, 0.3 / TICK


class Motors:
    """Each holds its last command, and closes its loop on every tick.

    Attributes:
        effort: The torques that the motors believe they give [N m].
        max_ratio: The largest torque asked for so far, over its limit.
    """

    def __init__(self, robot: Robot, plant: PlantSettings, faults: Imperfection, q: Array) -> None:
        """`q` is any configuration."""
        self._faults, self._imperfect = faults, plant.imperfection > 0
        self._limit, self._top_speed = robot.effort_limit, robot.model.velocityLimit[6:].copy()
        self._limited, self._driven = plant.enforce_limits, robot.couplings.driven
        self._strength = plant.motor_strength * np.minimum(self._limit, TOO_STRONG)
        self._inertia = felt_inertia(robot, q)
        self._response = -math.expm1(-TICK / faults.torque_lag) if faults.torque_lag else 1.0
        self._command: Command | None = None
        self.effort, self._bristles = np.zeros((2, len(self._limit)))
        self.max_ratio = 0.0

    def take(self, command: Command) -> None:
        """Follow this from now on. The first one is in force already, as the robot stands."""
        if self._command is None:
            self.effort = command.effort.clip(-self._strength, self._strength)
        self._command = command

    def torque(self, position: Array, velocity: Array) -> Array:
        """What acts on the joints during the next tick, in their true state."""
        wanted, faults = self._driven * self._wanted(position, velocity), self._faults
        ratio = max(map(abs, (wanted / self._limit).tolist()))
        if math.isfinite(ratio):
            self.max_ratio = max(self.max_ratio, ratio)
        if self._limited:
            lowest, highest = self._range(velocity)
            wanted = np.minimum(np.maximum(wanted, lowest), highest)
        if not self._imperfect:
            self.effort = wanted.copy()
            return self.effort
        self.effort = self.effort + self._response * (wanted - self.effort)
        return np.asarray(faults.motor_gain * self.effort - self._friction(velocity))

    def _wanted(self, position: Array, velocity: Array) -> Array:
        """effort + kp (position - q) + kd (velocity - v), with q as the encoders have it."""
        command = self._command
        if command is None:
            return np.zeros(len(position))
        torque = command.effort
        if command.kp is not None:
            measured = position + self._faults.encoder_offset
            torque = torque + command.kp * (command.position - measured)
        if command.kd is not None:
            torque = torque + command.kd * (command.velocity - velocity)
        return torque

    def _range(self, velocity: Array) -> tuple[Array, Array]:
        """A real motor can always brake, but pushes less the faster it turns."""
        if not self._imperfect:
            return -self._strength, self._strength
        speed = velocity / self._top_speed
        down, up = (np.array([1 + speed, 1 - speed]) / _FADING).clip(0.0, 1.0) * self._strength
        return -down, up

    def _friction(self, velocity: Array) -> Array:
        most, momentum = self._faults.dry_friction, self._inertia * velocity
        stretched = self._bristles + _BRISTLE_RATE**2 * TICK * momentum
        self._bristles = np.minimum(np.maximum(stretched, -most), most)
        dry = np.minimum(np.maximum(self._bristles + _BRISTLE_DAMPING * momentum, -most), most)
        return np.asarray(dry + self._faults.viscous_friction * velocity)
