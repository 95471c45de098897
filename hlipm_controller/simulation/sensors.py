"""The simulated robot's encoders, IMU and foot wrench sensors."""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import LEFT, RIGHT, TICK, Array, BaseState, Sensors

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

    def __init__(self, robot: Robot, settings: PlantSettings) -> None:
        """Draw this run's biases."""
        self._model, self._imu = robot.model, robot.imu
        self._gravity = robot.model.gravity.linear.copy()
        self._mounts = [
            None if robot.wrench_frames[side] == robot.soles[side] else (robot.soles[side], frame)
            for side, frame in ((side, robot.wrench_frames[side]) for side in (LEFT, RIGHT))
        ]
        self._velocity: Array | None = None
        self._gyro = self._accelerometer = np.zeros(3)

        self._scale, joints = settings.sensor_noise, len(robot.joint_names)
        self._random = np.random.default_rng(settings.seed)
        counts = [3, 3, 3, 3, 3, 3, joints]
        noise = [GYRO_NOISE, ACCELEROMETER_NOISE, *[FORCE_NOISE, TORQUE_NOISE] * 2, VELOCITY_NOISE]
        bias = [GYRO_BIAS, ACCELEROMETER_BIAS, *[FORCE_BIAS, TORQUE_BIAS] * 2, 0.0]
        self._deviation = self._scale * np.repeat(noise, counts)
        self._bias = self._random.normal(0.0, self._scale * np.repeat(bias, counts))
        self._block, self._row = np.empty((0, 0)), -1

    def follow(self, data: pin.Data) -> None:
        """Take this tick's motion from first-order forward kinematics."""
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

    def read(
        self,
        time: float,
        data: pin.Data,
        state: tuple[Array, Array, Array],
        base: BaseState | None,
    ) -> Sensors:
        """The measurements of `state`: q, v and the wrenches in the soles' frames."""
        q, v, wrenches = state
        left, right = self._mounted(data, wrenches, 0), self._mounted(data, wrenches, 1)
        values = np.concatenate((self._gyro, self._accelerometer, left, right, v[6:]))
        if self._scale:
            values += self._block[self._row]
            step = self._scale * ENCODER_STEP
            position = np.rint(q[7:] / step) * step
        else:
            position = q[7:].copy()
        return Sensors(
            time, position, values[18:], values[:3], values[3:6], values[6:12], values[12:18], base
        )

    def _mounted(self, data: pin.Data, wrenches: Array, foot: int) -> Array:
        mount = self._mounts[foot]
        if mount is None:
            return np.asarray(wrenches[foot])
        sole, sensor = (pin.updateFramePlacement(self._model, data, frame) for frame in mount)
        return np.asarray(sensor.actInv(sole).dualAction.dot(wrenches[foot]))
