"""The simulated robot's encoders, IMU and foot wrench sensors."""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, TICK, Array, BaseState, Sensors
from hlipm_controller.simulation.imperfection import Imperfection

# At plant.sensor_noise = 1: standard deviations of each 1 ms sample, and of each run's bias.
ENCODER_STEP = 2 * math.pi / 2**16  # [rad]
VELOCITY_NOISE = 0.01  # [rad/s]
GYRO_NOISE, GYRO_BIAS = 0.003, 0.002  # [rad/s]
ACCELEROMETER_NOISE, ACCELEROMETER_BIAS = 0.03, 0.03  # [m/s^2]
FORCE_NOISE, FORCE_BIAS = 2.0, 2.0  # [N]
TORQUE_NOISE, TORQUE_BIAS = 0.1, 0.1  # [N m]
_BLOCK = 500  # ticks of noise drawn at once


class SensorSuite:
    """Measures a plant. Call `follow` on every tick, also when nobody reads."""

    def __init__(self, robot: Robot, settings: Settings, faults: Imperfection) -> None:
        """Draw this run's biases."""
        plant, self._faults = settings.plant, faults
        self._imperfect, self._by_torques = (
            plant.imperfection > 0,
            settings.estimator.contact == "torques",
        )
        self._smoothing = -math.expm1(-TICK / faults.speed_filter) if self._imperfect else 1.0
        self._model, self._imu = robot.model, robot.imu
        self._gravity = robot.model.gravity.linear.copy()
        self._mounts = [
            None if robot.wrench_frames[side] == robot.soles[side] else (robot.soles[side], frame)
            for side, frame in ((side, robot.wrench_frames[side]) for side in (LEFT, RIGHT))
        ]
        self._velocity: Array | None = None
        self._gyro = self._accelerometer = np.zeros(3)

        self._scale, joints = max(plant.sensor_noise, plant.imperfection), len(robot.joint_names)
        self._random = np.random.default_rng(plant.seed)
        counts = [3, 3, 3, 3, 3, 3, joints]
        noise = [GYRO_NOISE, ACCELEROMETER_NOISE, *[FORCE_NOISE, TORQUE_NOISE] * 2, VELOCITY_NOISE]
        bias = [GYRO_BIAS, ACCELEROMETER_BIAS, *[FORCE_BIAS, TORQUE_BIAS] * 2, 0.0]
        # A small robot has small force sensors.
        size = min(settings.robot.scale, 1.0)
        scales = self._scale * np.array([1.0, 1.0, *[size**3, size**4] * 2, 1.0])
        self._deviation = np.repeat(scales * noise, counts)
        self._bias = self._random.normal(0.0, np.repeat(scales * bias, counts))
        self._speeds: Array | None = None
        self._block, self._row = np.empty((0, 0)), -1

    def follow(self, data: pin.Data, v: Array) -> None:
        """Take this tick's velocity, and its first-order forward kinematics."""
        rotation = pin.updateFramePlacement(self._model, data, self._imu).rotation
        twist = pin.getFrameVelocity(self._model, data, self._imu, pin.LOCAL).vector
        velocity = rotation.dot(twist[:3])
        # The mean over the tick, as an IMU reports it, so that impacts integrate correctly.
        before = velocity if self._velocity is None else self._velocity
        self._accelerometer = ((velocity - before) / TICK - self._gravity).dot(rotation)
        self._gyro, self._velocity = twist[3:], velocity
        if self._scale:
            self._row += 1
            if self._row == len(self._block):
                shape = (_BLOCK, len(self._bias))
                self._block = self._bias + self._deviation * self._random.standard_normal(shape)
                self._row = 0
        speeds = v[6:] + self._block[self._row, 18:] if self._scale else v[6:].copy()
        if self._imperfect:
            before = speeds if self._speeds is None else self._speeds
            speeds = before + self._smoothing * (speeds - before)
            self._gyro = self._gyro.dot(self._faults.imu_mount)
            self._accelerometer = self._accelerometer.dot(self._faults.imu_mount)
        self._speeds = speeds

    def read(
        self,
        time: float,
        data: pin.Data,
        state: tuple[Array, Array, Array],
        base: BaseState | None,
        effort: Array,
    ) -> Sensors:
        """The measurements of `state`: q, v and the wrenches in the soles' frames."""
        q, _, wrenches = state
        left, right = self._mounted(data, wrenches, 0), self._mounted(data, wrenches, 1)
        values, position = (
            np.concatenate((self._gyro, self._accelerometer, left, right)),
            q[7:].copy(),
        )
        if self._scale:
            values += self._block[self._row, :18]
            step = self._scale * ENCODER_STEP
            position = np.rint((position + self._faults.encoder_offset) / step) * step
        assert self._speeds is not None
        moving = time, position, self._speeds, values[:3], values[3:6]
        if self._by_torques:
            return Sensors(*moving, None, None, base, effort)
        return Sensors(*moving, values[6:12], values[12:18], base)

    def _mounted(self, data: pin.Data, wrenches: Array, foot: int) -> Array:
        mount = self._mounts[foot]
        if mount is None:
            return np.asarray(wrenches[foot])
        sole, sensor = (pin.updateFramePlacement(self._model, data, frame) for frame in mount)
        return np.asarray(sensor.actInv(sole).dualAction.dot(wrenches[foot]))
