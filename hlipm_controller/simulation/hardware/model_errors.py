"""The differences between a simulated robot and its model, all unknown to the controller."""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.robot.inertia import rated_torque, typical_height
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import Array

# Values at plant.imperfection = 1. They are plausible for geared motors, but not measured.
ADDED_DELAY = 0.002  # Added to plant.delay [s].
_TORQUE_LAG = _SPEED_FILTER = 0.003  # Time constants [s].
_DRY_FRICTION = 0.01  # Fraction of a joint's torque limit.
_VISCOUS_FRICTION = 0.001  # Fraction of a joint's torque limit per rad/s.
_MOTOR_ERROR = _MASS_ERROR = 0.1  # Largest relative errors.
_COM_SHIFT = 0.015  # Shift of the heaviest link's CoM [m].
_FULL_LENGTH = 0.6  # A robot smaller than this gets a proportionally smaller shift [m].
_ENCODER_ERROR = 0.01  # Largest encoder offset [rad].
_IMU_TILT = 0.015  # [rad]


@dataclass(frozen=True)
class Imperfection:
    """One random set of model errors. Arrays have an entry for each joint.

    Attributes:
        delay: Delay in addition to `plant.delay` [s].
        torque_lag: Time constant of the motors' torque [s].
        speed_filter: Time constant of the measured joint speeds [s].
        dry_friction: Coulomb friction [N m].
        viscous_friction: Viscous friction coefficient [N m s/rad].
        motor_gain: Ratio of the real torque to the torque that the motor reports.
        encoder_offset: Error of each encoder's zero [rad].
        imu_mount: Rotation of the real IMU relative to the model's.
        mass_factor: Mass multiplier of the root's body, and then of each joint's body.
        com_shift: Shift of the heaviest body's CoM in x and y [m].
    """

    delay: float
    torque_lag: float
    speed_filter: float
    dry_friction: Array
    viscous_friction: Array
    motor_gain: Array
    encoder_offset: Array
    imu_mount: Array
    mass_factor: Array
    com_shift: Array


def motor_gains(robot: Robot, plant: PlantSettings) -> Array:
    """Return `plant.motor_gains` for each joint."""
    joints = len(robot.joint_names)
    if len(plant.motor_gains) not in (0, joints):
        raise InputError(f"plant.motor_gains: give one number for each of the {joints} joints.")
    return np.array(plant.motor_gains or np.ones(joints))


def draw(robot: Robot, plant: PlantSettings) -> Imperfection:
    """Draw the model errors of this seed, independently of the sensor noise of the same seed."""
    size = plant.imperfection
    joints = len(robot.joint_names)
    mounting = np.eye(3) if robot.imu_mounting is None else robot.imu_mounting
    length = typical_height(robot)
    rated = rated_torque(robot)
    random = np.random.default_rng([plant.seed, 1])

    def errors(largest: float, count: int) -> Array:
        return size * largest * random.uniform(-1.0, 1.0, count)

    def level(distance: float) -> Array:
        angle = random.uniform(0.0, math.tau)
        return size * distance * np.array([math.cos(angle), math.sin(angle), 0.0])

    return Imperfection(
        delay=size * ADDED_DELAY,
        torque_lag=plant.torque_lag + size * _TORQUE_LAG,
        speed_filter=size * _SPEED_FILTER,
        dry_friction=size * _DRY_FRICTION * rated,
        viscous_friction=size * _VISCOUS_FRICTION * rated,
        motor_gain=motor_gains(robot, plant) + errors(_MOTOR_ERROR, joints),
        encoder_offset=errors(_ENCODER_ERROR, joints),
        imu_mount=mounting @ pin.exp3(level(_IMU_TILT)),
        mass_factor=1 + errors(_MASS_ERROR, joints + 1),
        com_shift=level(_COM_SHIFT * min(length / _FULL_LENGTH, 1.0)),
    )


def perturb_inertias(robot: Robot, model: pin.Model, faults: Imperfection) -> None:
    """Apply the mass and CoM errors to `model`, a copy of the robot's model."""
    data = model.createData()
    upright = np.r_[0.0, 0.0, 0.0, pin.Quaternion(robot.upright).coeffs(), robot.posture]
    pin.forwardKinematics(model, data, upright)
    heaviest = max(range(1, model.njoints), key=lambda joint: model.inertias[joint].mass)
    for joint, factor in enumerate(faults.mass_factor.tolist(), 1):
        body = model.inertias[joint]
        shift = (joint == heaviest) * faults.com_shift @ data.oMi[joint].rotation
        model.inertias[joint] = pin.Inertia(
            factor * body.mass, body.lever + shift, factor * body.inertia
        )
