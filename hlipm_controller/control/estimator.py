"""The pose and twist of the root link, from encoders, an IMU and the foot wrenches.

The IMU predicts. The point of the more loaded sole that carries the load must stand still, and
the speed at which it seems to slip corrects both the velocity and, more slowly, the tilt. That
foot also anchors position and yaw, which an IMU cannot observe.
"""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, BaseState, Sensors

_VELOCITY_RATE = 25.0  # [1/s] at which the legs correct the velocity
_TILT_RATE = 1.0  # [1/s]
_YAW_RATE, _YAW_BIAS_RATE = 5.0, 4.0  # [1/s], [1/s^2]
_LARGEST_SLIP = 0.1  # [m/s] a larger one is the foot's doing, and must not tilt the estimate
_LOADED = 0.15  # share of the weight from which a foot counts as still
_LONGEST_TICK = 0.02  # [s] over which one IMU sample is believed

Wrenches = dict[int, list[float]]


class Estimator:
    """Contact-aided, for an IMU anywhere on the robot. It starts at the origin, facing +x."""

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._robot, self._model, self._data = robot, robot.model, robot.model.createData()
        self._q, self._v = pin.neutral(robot.model), np.zeros(robot.model.nv)
        self._loaded = _LOADED * robot.mass * GRAVITY
        self._half_length, self._half_width = settings.feet.length / 2, settings.feet.width / 2
        self._gravity = np.array([0.0, 0.0, -GRAVITY])
        self._time: float | None = None
        self._rotation, self._velocity = np.eye(3), np.zeros(3)  # of the IMU, in the world
        self._turn, self._yaw_bias = np.zeros(3), 0.0
        self._side, self._anchor, self._anchor_yaw = RIGHT, np.zeros(3), 0.0

    def update(self, sensors: Sensors, wrenches: Wrenches) -> BaseState:
        """Take one tick. `wrenches` are in the soles' frames."""
        model, data, robot = self._model, self._data, self._robot
        self._q[7:], self._v[6:] = sensors.position, sensors.velocity
        pin.forwardKinematics(model, data, self._q, self._v)
        imu = pin.updateFramePlacement(model, data, robot.imu)
        imu_motion = pin.getFrameVelocity(model, data, robot.imu, pin.LOCAL)
        first = self._time is None
        if self._time is None:
            self._start(imu, wrenches)
            period = 0.0
        else:
            period = min(sensors.time - self._time, _LONGEST_TICK)
        self._time = sensors.time
        turn = (sensors.gyro + self._turn.dot(self._rotation)) * period
        rotation = self._rotation = self._rotation.dot(pin.exp3(turn))
        self._velocity += (rotation.dot(sensors.accelerometer) + self._gravity) * period

        base = pin.SE3(rotation.dot(imu.rotation.T), _ORIGIN)
        twist = imu.act(pin.Motion(self._velocity.dot(rotation), sensors.gyro) - imu_motion)
        sole = pin.updateFramePlacement(model, data, robot.soles[self._side])
        foot = base * sole
        position = self._anchor - foot.translation
        if wrenches[-self._side][2] > wrenches[self._side][2] + self._loaded:
            self._side = -self._side
            sole = pin.updateFramePlacement(model, data, robot.soles[self._side])
            foot = base * sole
            self._anchor, self._anchor_yaw = position + foot.translation, _yaw(foot.rotation)

        _, _, load, roll, pitch, _ = wrenches[self._side]
        if load > self._loaded or first:
            motion = pin.getFrameVelocity(model, data, robot.soles[self._side], pin.LOCAL)
            vx, vy, vz, wx, wy, wz = (motion + sole.actInv(twist)).vector.tolist()
            load = max(load, self._loaded)
            x = min(max(-pitch / load, -self._half_length), self._half_length)
            y = min(max(roll / load, -self._half_width), self._half_width)
            axes = foot.rotation
            slip = axes.dot((vx - wz * y, vy + wz * x, vz + wx * y - wy * x))
            if first:
                self._velocity -= slip
                twist.linear -= slip.dot(base.rotation)
            else:
                self._correct(slip, _yaw(axes), period)
        else:
            self._turn[:2] = 0.0
        base.translation = position
        return BaseState(pin.SE3ToXYZQUAT(base), twist.vector.copy())

    def _correct(self, slip: Array, yaw: float, period: float) -> None:
        self._velocity -= slip * (_VELOCITY_RATE * period)
        x, y, _ = slip.tolist()
        gain = _VELOCITY_RATE * _TILT_RATE / GRAVITY / max(math.hypot(x, y) / _LARGEST_SLIP, 1.0)
        error = math.remainder(self._anchor_yaw - yaw, math.tau)
        self._yaw_bias += _YAW_BIAS_RATE * error * period
        self._turn[:] = gain * y, -gain * x, _YAW_RATE * error + self._yaw_bias

    def _start(self, imu: pin.SE3, wrenches: Wrenches) -> None:
        """Take the loaded sole as level: the accelerometer then mends what is wrong with that."""
        model, data, soles = self._model, self._data, self._robot.soles
        side = self._side = LEFT if wrenches[LEFT][2] > wrenches[RIGHT][2] + self._loaded else RIGHT
        sole = pin.updateFramePlacement(model, data, soles[side])
        other = sole.actInv(pin.updateFramePlacement(model, data, soles[-side]))
        self._anchor_yaw = -_yaw(other.rotation) / 2
        level = pin.rpy.rpyToMatrix(0.0, 0.0, self._anchor_yaw)
        self._rotation = level @ sole.rotation.T @ imu.rotation
        x, y, _ = level @ other.translation
        self._anchor = np.array([-x / 2 * (wrenches[-side][2] > self._loaded), -y / 2, 0.0])


_ORIGIN = np.zeros(3)


def _yaw(rotation: Array) -> float:
    return math.atan2(rotation[1, 0], rotation[0, 0])
