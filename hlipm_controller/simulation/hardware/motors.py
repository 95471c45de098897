"""The simulated motors, with their PD loops, limits, gears and friction."""

import math
from collections import deque

import numpy as np

from hlipm_controller.robot.inertia import felt_inertia
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.servos import ServoGains
from hlipm_controller.robot.urdf.model import mjcf_origin
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import TICK, Array, Command
from hlipm_controller.simulation.hardware.drivetrain import MOST_LATENESS, Gears, draw_drivetrain
from hlipm_controller.simulation.hardware.model_errors import Imperfection

TOO_STRONG = 1e6  # A larger torque [N m] or force [N] would make the next step diverge.
_FADING = 0.4  # Top fraction of the speed range, over which a motor's torque falls to zero.
_STIFFEST = 0.25  # Largest (natural frequency times tick)^2 of a servo.
# Dry friction is a spring and a damper that slip. These are as stiff as a tick allows.
_BRISTLE_RATE = 0.25 / TICK
_BRISTLE_DAMPING = 0.3 / TICK


class Motors:
    """Motors that hold their last command and close their PD loop on every tick.

    Attributes:
        effort: The torques that the motors report [N m].
        max_ratio: The largest ratio of a requested torque to its limit so far.
    """

    def __init__(
        self,
        robot: Robot,
        plant: PlantSettings,
        faults: Imperfection,
        q: Array,
        v: Array | None = None,
    ) -> None:
        """Start with the robot in this state, or at rest if `v` is None."""
        self._faults = faults
        self._imperfect = plant.imperfection > 0
        self._exact = not (self._imperfect or plant.torque_lag or plant.motor_gains)
        self._limit = robot.effort_limit
        self._top_speed = robot.model.velocityLimit[6:].copy()
        self._limited = plant.enforce_limits
        self._driven = robot.couplings.driven
        self._strength = plant.motor_strength * np.minimum(self._limit, TOO_STRONG)
        self._response = -math.expm1(-TICK / faults.torque_lag) if faults.torque_lag else 1.0

        self._gears = None
        self._late_commands = 0.0
        if drivetrain := draw_drivetrain(robot, plant):
            self._gears = Gears(robot, drivetrain, q, np.zeros(len(q) - 1) if v is None else v)
            self._late_commands = drivetrain.late_commands
        self._random = np.random.default_rng([plant.seed, 3])
        self._on_the_way: deque[tuple[int, Command]] = deque()
        self._tick = 0

        self._inertia = felt_inertia(robot, q) if self._gears is None else self._gears.inertia
        self._dry = faults.dry_friction
        viscous = faults.viscous_friction
        if plant.kind == "pinocchio" or (plant.kind == "mujoco" and not mjcf_origin(robot.urdf)):
            self._dry = self._dry + robot.friction  # An MJCF model simulates its own friction.
            viscous = viscous + robot.damping
        self._viscous = viscous
        self._rubs = bool(self._dry.any() or viscous.any())
        self._bristles = np.zeros(len(self._limit))
        self._viscous_torque = np.zeros(len(self._limit))
        # Much damping on a light joint would overshoot within a tick, so it builds up over several.
        self._viscous_response = 1 / (1 + TICK * viscous / self._inertia)

        # A stiffer loop on a light joint could not be integrated in steps of a tick.
        self._servos = robot.servos and ServoGains(
            np.minimum(robot.servos.kp, _STIFFEST * self._inertia / TICK**2),
            np.minimum(robot.servos.kd, self._inertia / TICK),
        )
        self._command: Command | None = None
        self.effort = np.zeros(len(self._limit))
        self.max_ratio = 0.0

    def take(self, command: Command) -> None:
        """Queue a command. The first takes effect at once, as the robot is already standing."""
        lateness = 0
        if self._servos is not None:
            zero = np.zeros(len(self._limit))
            gains = self._servos.kp, self._servos.kd
            command = Command(command.time, zero, command.position, zero, None, *gains)
        if self._command is None:
            self._command = command
            self.effort = command.effort.clip(-self._strength, self._strength)
        elif self._late_commands and self._random.random() < self._late_commands:
            lateness = int(self._random.integers(1, MOST_LATENESS + 1))
        self._on_the_way.append((self._tick + lateness, command))

    def shafts(self, position: Array, velocity: Array) -> tuple[Array, Array]:
        """Return the position and velocity on the motor side of the gears, given the joints'."""
        gears = self._gears
        return (position, velocity) if gears is None else (gears.position, gears.speed)

    def torque(self, position: Array, velocity: Array) -> Array:
        """Return the torques on the joints during the next tick, given their true state."""
        while self._on_the_way and self._on_the_way[0][0] <= self._tick:
            self._command = self._on_the_way.popleft()[1]
        self._tick += 1
        angle, speed = self.shafts(position, velocity)
        wanted = self._driven * self._wanted(angle, speed)
        ratio = max(map(abs, (wanted / self._limit).tolist()))
        if math.isfinite(ratio):
            self.max_ratio = max(self.max_ratio, ratio)
        if self._limited:
            lowest, highest = self._range(speed)
            wanted = np.minimum(np.maximum(wanted, lowest), highest)
        if self._exact:
            torque = self.effort = wanted
        else:
            self.effort = self.effort + self._response * (wanted - self.effort)
            torque = self._faults.motor_gain * self.effort
        if self._rubs:
            torque = torque - self._friction(speed)
        if self._gears is not None:
            torque = self._gears.transmit(torque, position, velocity)
        return np.asarray(torque)

    def _wanted(self, position: Array, velocity: Array) -> Array:
        """Return effort + kp (position - q) + kd (velocity - v), with q as the encoders read it."""
        command = self._command
        if command is None:
            return np.zeros(len(position))
        torque = command.torque(position + self._faults.encoder_offset, velocity)
        if command.kd is not None and self._gears is not None:
            # A motor's loop is much faster than a tick, so on a bare rotor it is integrated
            # implicitly.
            weight = command.kd * TICK / self._gears.inertia
            torque = (torque + weight * self._gears.torque) / (1 + weight)
        return torque

    def _range(self, velocity: Array) -> tuple[Array, Array]:
        """Return the torque bounds. A motor can always brake, but drives less at high speed."""
        if not self._imperfect:
            return -self._strength, self._strength
        speed = velocity / self._top_speed
        down, up = (np.array([1 + speed, 1 - speed]) / _FADING).clip(0.0, 1.0) * self._strength
        return -down, up

    def _friction(self, velocity: Array) -> Array:
        most = self._dry
        momentum = self._inertia * velocity
        stretched = self._bristles + _BRISTLE_RATE**2 * TICK * momentum
        self._bristles = np.minimum(np.maximum(stretched, -most), most)
        dry = np.minimum(np.maximum(self._bristles + _BRISTLE_DAMPING * momentum, -most), most)
        change = self._viscous * velocity - self._viscous_torque
        self._viscous_torque = self._viscous_torque + self._viscous_response * change
        return np.asarray(dry + self._viscous_torque)
