"""`plant.drivetrain`: gears with backlash and flex, and the sensors that come with them."""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.inertia import felt_inertia, rated_torque
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import TICK, Array

# Ranges at plant.drivetrain = 1. These are plausible for planetary gears, and are not measured.
_BACKLASH = 0.003, 0.012  # Total width of the gap [rad].
TYPICAL_BACKLASH = sum(_BACKLASH) / 2
_FLEX = 0.008, 0.028  # Deflection at the rated torque [rad].
ENGAGED = 0.01  # The fraction of the rated torque that holds a gear at one side of its gap.
_ENCODER_STEP = math.tau / 2**15, math.tau / 2**13  # [rad]
_IMU_LAG = 0.001, 0.005  # [s]
_LATE_COMMANDS = 0.01, 0.04  # Fraction of the commands that arrive late.
MOST_LATENESS = 6  # [ticks]
# These span what the logs of a physical Unitree G1 show.
_SPEED_OFFSET = -0.021, 0.021  # [rad/s]
_SPEED_NOISE = 0.003, 0.03  # [rad/s]
# Both are fractions of the rated torque.
_TORQUE_STEP = (6e-4, 8e-4)
_TORQUE_NOISE = (4e-4, 1.6e-3)
_GYRO_BIAS = (-0.008, 0.008)  # [rad/s]
_GYRO_NOISE = (0.005, 0.011)  # [rad/s]
_IMU_TILT = 0.01, 0.035  # [rad]

_LINK_SIDE = 0.3  # Fraction of a joint's armature that turns with its link, past the backlash.
_LIGHTEST = 3e-5  # Least inertia on either side of a gear, per unit of rated torque [s^2].
_STIFFEST = 0.6  # Largest k dt^2 / J of a link. One tick could not integrate a stiffer spring.


@dataclass(frozen=True)
class Drivetrain:
    """One random drivetrain, in SI units. Arrays have an entry per joint or per IMU axis.

    Attributes:
        flex: Deflection of a gear at its rated torque [rad].
        late_commands: The fraction of the commands that come up to `MOST_LATENESS` ticks late.
        imu_lag: Time constant of the IMU's own filter.
        imu_mount: Rotation of the real IMU relative to the model's.
    """

    backlash: Array
    flex: Array
    late_commands: float
    encoder_step: float
    speed_offset: Array
    speed_noise: Array
    torque_step: Array
    torque_noise: Array
    gyro_bias: Array
    gyro_noise: float
    imu_lag: float
    imu_mount: Array


def draw_drivetrain(robot: Robot, plant: PlantSettings) -> Drivetrain | None:
    """Draw the drivetrain of this seed, or return None for rigid joints."""
    if not plant.drivetrain or plant.kind == "ideal":
        return None
    random = np.random.default_rng([plant.seed, 2])
    joints = len(robot.joint_names)

    def one(bounds: tuple[float, float]) -> float:
        return plant.drivetrain * random.uniform(*bounds)

    def several(bounds: tuple[float, float], count: int) -> Array:
        return plant.drivetrain * random.uniform(*bounds, count)

    direction = random.uniform(0.0, math.tau)
    return Drivetrain(
        backlash=several(_BACKLASH, joints),
        flex=several(_FLEX, joints),
        late_commands=one(_LATE_COMMANDS),
        encoder_step=one(_ENCODER_STEP),
        speed_offset=several(_SPEED_OFFSET, joints),
        speed_noise=several(_SPEED_NOISE, joints),
        torque_step=several(_TORQUE_STEP, joints) * rated_torque(robot),
        torque_noise=several(_TORQUE_NOISE, joints) * rated_torque(robot),
        gyro_bias=several(_GYRO_BIAS, 3),
        gyro_noise=one(_GYRO_NOISE),
        imu_lag=one(_IMU_LAG),
        imu_mount=pin.exp3(
            one(_IMU_TILT) * np.array([math.cos(direction), math.sin(direction), 0])
        ),
    )


def typical_deflection(load: Array) -> Array:
    """Return how far a link is behind its motor at plant.drivetrain = 1 [rad].

    `load` is the torque as a fraction of the rated one.
    """
    return np.asarray(sum(_FLEX) / 2 * load + TYPICAL_BACKLASH / 2 * np.tanh(load / ENGAGED))


def link_armature(robot: Robot) -> Array:
    """Return the armature that stays in the plant when `Gears` simulates the rotors."""
    least = np.r_[np.zeros(6), _LIGHTEST * rated_torque(robot)]
    return np.asarray(np.maximum(_LINK_SIDE * robot.model.armature, least))


class Gears:
    """Each joint's rotor, which drives its link through a spring with a gap.

        J d(speed)/dt = motor's torque - torque,    torque = k deadzone(position - link's position)

    The spring acts on the twist that is expected a tick later, which damps it by k times a tick.

    Attributes:
        inertia: Inertia J of each rotor [kg m^2].
        torque: Torque on each link during the last tick [N m].
    """

    def __init__(self, robot: Robot, drivetrain: Drivetrain, q: Array, v: Array) -> None:
        """Start with the links in this state, and each rotor in the middle of its gap."""
        rated = rated_torque(robot)
        rotor = (1 - _LINK_SIDE) * robot.model.armature[6:]
        self.inertia: Array = np.maximum(rotor, _LIGHTEST * rated)
        self.position = q[7:].copy()
        self.speed = v[6:].copy()
        self.torque = np.zeros(len(rated))
        self._half_gap = drivetrain.backlash / 2
        # Speed change per unit torque over one tick [rad/s per N m].
        self._response = TICK / self.inertia
        link = felt_inertia(robot, q, link_armature(robot))
        compliance = np.maximum(drivetrain.flex / rated, TICK**2 / (_STIFFEST * link))
        self._stiffness = 1 / (compliance + TICK * self._response)

    def transmit(self, motor_torque: Array, link_position: Array, link_speed: Array) -> Array:
        """Advance the rotors by a tick, and return the torques on the links."""
        # This is the speed without the spring.
        coasting = self.speed + self._response * motor_torque
        twist = self.position - link_position + TICK * (coasting - link_speed)
        slack = np.minimum(np.maximum(twist, -self._half_gap), self._half_gap)
        self.torque = self._stiffness * (twist - slack)
        self.speed = coasting - self._response * self.torque
        self.position = self.position + TICK * self.speed
        return self.torque
