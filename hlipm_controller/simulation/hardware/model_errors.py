"""How one simulated robot differs from its model. The controller is told none of it."""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.inertia import rated_torque, typical_height
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import Array

# At plant.imperfection = 1. They are plausible for geared motors, and not measured on a robot.
_DELAY = 0.002  # [s] on top of plant.delay
_TORQUE_LAG = _SPEED_FILTER = 0.003  # [s] time constants
_DRY_FRICTION = 0.01  # of a joint's torque limit
_VISCOUS_FRICTION = 0.001  # likewise, for each rad/s
_MOTOR_ERROR = _MASS_ERROR = 0.1  # the largest, as shares
_COM_SHIFT = 0.015  # [m] of the heaviest link
_FULL_LENGTH = 0.6  # [m] a smaller robot's shift is smaller in proportion
_ENCODER_ERROR = 0.01  # [rad] the largest
_IMU_TILT = 0.015  # [rad]


@dataclass(frozen=True)
class Imperfection:
    """One draw. Arrays have an entry for each joint.

    Attributes:
        delay: Beyond `plant.delay` [s].
        torque_lag: Time constant of the motors' torque [s].
        speed_filter: Time constant of the measured joint speeds [s].
        dry_friction: [N m]
        viscous_friction: [N m s/rad]
        motor_gain: The real torque over the one that the motor believes.
        encoder_offset: [rad]
        imu_mount: The real IMU's axes in those of the model's.
        mass_factor: Of the root's body, and then of each joint's.
        com_shift: Of the heaviest body, ahead and to the left [m].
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


def draw(robot: Robot, plant: PlantSettings) -> Imperfection:
    """The faults of this seed. They are apart from the noise, which has the same seed."""
    size = plant.imperfection
    joints = len(robot.joint_names)
    length = typical_height(robot)
    rated = rated_torque(robot)
    random = np.random.default_rng([plant.seed, 1])

    def errors(largest: float, count: int) -> Array:
        return size * largest * random.uniform(-1.0, 1.0, count)

    def level(distance: float) -> Array:
        angle = random.uniform(0.0, math.tau)
        return size * distance * np.array([math.cos(angle), math.sin(angle), 0.0])

    return Imperfection(
        delay=size * _DELAY,
        torque_lag=size * _TORQUE_LAG,
        speed_filter=size * _SPEED_FILTER,
        dry_friction=size * _DRY_FRICTION * rated,
        viscous_friction=size * _VISCOUS_FRICTION * rated,
        motor_gain=1 + errors(_MOTOR_ERROR, joints),
        encoder_offset=errors(_ENCODER_ERROR, joints),
        imu_mount=pin.exp3(level(_IMU_TILT)),
        mass_factor=1 + errors(_MASS_ERROR, joints + 1),
        com_shift=level(_COM_SHIFT * min(length / _FULL_LENGTH, 1.0)),
    )


def perturb_inertias(robot: Robot, model: pin.Model, faults: Imperfection) -> None:
    """Give a copy of the robot's model its real masses."""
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
