"""The simulated robot's encoders, IMU and foot wrench sensors."""

import math
from collections import deque

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, TICK, Array, BaseState, Sensors
from hlipm_controller.simulation.hardware.drivetrain import draw_drivetrain
from hlipm_controller.simulation.hardware.model_errors import Imperfection

# At plant.sensor_noise = 1: standard deviations of each 1 ms sample, and of each run's bias.
ENCODER_STEP = 2 * math.pi / 2**16  # [rad]
VELOCITY_NOISE = 0.01  # [rad/s]
GYRO_NOISE = 0.003  # [rad/s]
GYRO_BIAS = 0.002  # [rad/s]
ACCELEROMETER_NOISE = 0.03  # [m/s^2]
ACCELEROMETER_BIAS = 0.03  # [m/s^2]
FORCE_NOISE = 2.0  # [N]
FORCE_BIAS = 2.0  # [N]
TORQUE_NOISE = 0.1  # [N m]
TORQUE_BIAS = 0.1  # [N m]
_BLOCK = 500  # Number of ticks of noise that are drawn at once.


def bus_ticks(settings: Settings) -> int:
    """Return the ticks from one measurement and command to the next. Only servos skip any."""
    motors = settings.motors
    return round(motors.period / TICK) if motors.interface == "position" else 1


class SensorSuite:
    """Measures a plant. Call `follow` on every tick, even if no measurement is read."""

    def __init__(self, robot: Robot, settings: Settings, faults: Imperfection) -> None:
        """Draw this run's biases."""
        plant = settings.plant
        self._faults = faults
        self._imperfect = plant.imperfection > 0
        self._contact = settings.estimator.contact
        drivetrain = self._drivetrain = draw_drivetrain(robot, plant)
        self._smoothing = -math.expm1(-TICK / faults.speed_filter) if self._imperfect else 1.0
        self._model = robot.model
        self._imu = robot.imu
        self._gravity = robot.model.gravity.linear.copy()
        self._mounts = [
            None if robot.wrench_frames[side] == robot.soles[side] else (robot.soles[side], frame)
            for side, frame in ((side, robot.wrench_frames[side]) for side in (LEFT, RIGHT))
        ]
        self._velocity: Array | None = None
        # The gyro reading, followed by the accelerometer reading.
        self._inertial: Array | None = None
        # An IMU that is read less often than every tick gives the mean, so that nothing aliases.
        self._unread: deque[Array] = deque(maxlen=bus_ticks(settings))
        self._position = np.zeros(len(robot.joint_names))

        self._scale = max(plant.sensor_noise, plant.imperfection, plant.drivetrain)
        joints = len(robot.joint_names)
        self._random = np.random.default_rng(plant.seed)
        counts = [3, 3, 3, 3, 3, 3, joints]
        noise = [GYRO_NOISE, ACCELEROMETER_NOISE, *[FORCE_NOISE, TORQUE_NOISE] * 2, VELOCITY_NOISE]
        bias = [GYRO_BIAS, ACCELEROMETER_BIAS, *[FORCE_BIAS, TORQUE_BIAS] * 2, 0.0]
        # A small robot has small force sensors.
        size = min(settings.robot.scale, 1.0)
        scales = self._scale * np.array([1.0, 1.0, *[size**3, size**4] * 2, 1.0])
        self._deviation = np.repeat(scales * noise, counts)
        self._bias = self._random.normal(0.0, np.repeat(scales * bias, counts))
        self._encoder_step = self._scale * ENCODER_STEP
        self._imu_mount = faults.imu_mount
        imu_lag = plant.imu_lag or (drivetrain.imu_lag if drivetrain else 0.0)
        self._imu_response = -math.expm1(-TICK / imu_lag) if imu_lag else None
        if drivetrain is not None:
            self._encoder_step = max(self._encoder_step, drivetrain.encoder_step)
            self._imu_mount = faults.imu_mount @ drivetrain.imu_mount
            self._bias[:3] += drivetrain.gyro_bias
            self._bias[18:] += drivetrain.speed_offset
            self._deviation[:3] = np.maximum(self._deviation[:3], drivetrain.gyro_noise)
            self._deviation[18:] = np.maximum(self._deviation[18:], drivetrain.speed_noise)
            # The measured torques' noise comes last.
            self._bias = np.r_[self._bias, np.zeros(joints)]
            self._deviation = np.r_[self._deviation, drivetrain.torque_noise]
        self._speeds: Array | None = None
        self._block = np.empty((0, 0))
        self._row = -1

    def follow(self, data: pin.Data, position: Array, speed: Array) -> None:
        """Update from this tick's first-order forward kinematics and the motor-side state."""
        rotation = pin.updateFramePlacement(self._model, data, self._imu).rotation
        twist = pin.getFrameVelocity(self._model, data, self._imu, pin.LOCAL).vector
        velocity = rotation.dot(twist[:3])
        # Use the mean over the tick, as an IMU does, so that impacts integrate correctly.
        before = velocity if self._velocity is None else self._velocity
        force = ((velocity - before) / TICK - self._gravity).dot(rotation)
        self._velocity = velocity
        inertial = np.array([twist[3:], force]).dot(self._imu_mount).ravel()
        if self._imu_response and self._inertial is not None:
            inertial = self._inertial + self._imu_response * (inertial - self._inertial)
        self._inertial = inertial
        self._unread.append(inertial)
        self._position = position
        if self._scale:
            self._row += 1
            if self._row == len(self._block):
                shape = (_BLOCK, len(self._bias))
                self._block = self._bias + self._deviation * self._random.standard_normal(shape)
                self._row = 0
        speeds = (
            speed + self._block[self._row, 18 : 18 + len(speed)] if self._scale else speed.copy()
        )
        if self._imperfect:
            before = speeds if self._speeds is None else self._speeds
            speeds = before + self._smoothing * (speeds - before)
        self._speeds = speeds

    def read(
        self,
        time: float,
        data: pin.Data,
        wrenches: Array,
        base: BaseState | None,
        effort: Array,
    ) -> Sensors:
        """Return the measurements of the last state. `wrenches` are in the soles' frames."""
        assert self._speeds is not None and self._inertial is not None
        left = self._mounted(data, wrenches, 0)
        right = self._mounted(data, wrenches, 1)
        inertial = self._inertial if len(self._unread) == 1 else np.mean(self._unread, axis=0)
        values = np.concatenate((inertial, left, right))
        position = self._position.copy()
        if self._scale:
            values += self._block[self._row, :18]
            position = _quantised(position + self._faults.encoder_offset, self._encoder_step)
        if self._drivetrain is not None:
            noise = self._block[self._row, -len(effort) :]
            effort = _quantised(effort + noise, self._drivetrain.torque_step)
        moving = time, position, self._speeds, values[:3], values[3:6]
        if self._contact != "wrenches":
            return Sensors(
                *moving, None, None, base, effort if self._contact == "torques" else None
            )
        return Sensors(*moving, values[6:12], values[12:18], base)

    def _mounted(self, data: pin.Data, wrenches: Array, foot: int) -> Array:
        mount = self._mounts[foot]
        if mount is None:
            return np.asarray(wrenches[foot])
        sole, sensor = (pin.updateFramePlacement(self._model, data, frame) for frame in mount)
        return np.asarray(sensor.actInv(sole).dualAction.dot(wrenches[foot]))


def _quantised(values: Array, step: Array | float) -> Array:
    return np.asarray(np.rint(values / step) * step)
