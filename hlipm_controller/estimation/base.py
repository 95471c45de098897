"""The pose and twist of the root link, from encoders, an IMU and the foot wrenches.

The IMU predicts. The point of the more loaded sole that carries the load must stand still, and
the speed at which it seems to slip corrects both the velocity and, more slowly, the tilt. That
foot also anchors position and yaw, which an IMU cannot observe.
"""

import math
from typing import Any

import numpy as np
import pinocchio as pin

from hlipm_controller.estimation.rotations import Quaternion, compose, inverse, rotate, yaw
from hlipm_controller.lipm.feedback import saturate
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Sensors, Vector3

_VELOCITY_RATE = 25.0  # [1/s] at which the legs correct the velocity
_TILT_RATE = 1.0  # [1/s]
_YAW_RATE, _YAW_BIAS_RATE = 5.0, 4.0  # [1/s], [1/s^2]
_LARGEST_SLIP = 0.1  # [m/s] a larger one is the foot's doing, and must not tilt the estimate
_LOADED = 0.15  # share of the weight from which a foot counts as still
_LONGEST_TICK = 0.02  # [s] over which one IMU sample is believed

Wrenches = dict[int, list[float]]
Placed = tuple[Vector3, Quaternion, list[float]]  # in the root link: place, axes and twist


class Estimator:
    """Contact-aided, for an IMU anywhere on the robot. It starts at the origin, facing +x."""

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._robot, self._model, self._data = robot, robot.model, robot.model.createData()
        self._q, self._v = pin.neutral(robot.model), np.zeros(robot.model.nv)
        self._loaded = _LOADED * robot.mass * GRAVITY
        self._half_length, self._half_width = settings.feet.length / 2, settings.feet.width / 2
        self._rigid_imu: Placed | None = None
        if robot.model.frames[robot.imu].parentJoint == 1:
            pin.forwardKinematics(self._model, self._data, self._q, self._v)
            self._rigid_imu = self._place(robot.imu)
        self._time: float | None = None
        # The IMU's axes and velocity in the world, and the turn rate that corrects those axes.
        self._axes: Quaternion = (0.0, 0.0, 0.0, 1.0)
        self._velocity: Vector3 = (0.0, 0.0, 0.0)
        self._turn = self._anchor = self._velocity
        self._side, self._anchor_yaw, self._yaw_bias = RIGHT, 0.0, 0.0

    def update(self, sensors: Sensors, wrenches: Wrenches) -> tuple[float, ...]:
        """The root link's pose and then its twist, as in `BaseState`, for this tick.

        `wrenches` are in the soles' frames.
        """
        soles = self._robot.soles
        self._q[7:], self._v[6:] = sensors.position, sensors.velocity
        pin.forwardKinematics(self._model, self._data, self._q, self._v)
        (x, y, z), mount, (ux, uy, uz, rx, ry, rz) = self._rigid_imu or self._place(self._robot.imu)
        gyro, first = sensors.gyro.tolist(), self._time is None
        if self._time is None:
            self._start(mount, wrenches)
            period = 0.0
        else:
            period = min(sensors.time - self._time, _LONGEST_TICK)
        self._time = sensors.time
        self._predict(gyro, sensors.accelerometer.tolist(), period)

        # The root's twist is the IMU's, less what the joints between them add.
        base = compose(self._axes, inverse(mount))
        wx, wy, wz = rotate(mount, *gyro)
        vx, vy, vz = rotate(inverse(base), *self._velocity)
        vx, vy, vz = vx - wy * z + wz * y - ux, vy - wz * x + wx * z - uy, vz - wx * y + wy * x - uz
        wx, wy, wz = wx - rx, wy - ry, wz - rz

        sole, axes, twist = self._place(soles[self._side])
        x, y, z = rotate(base, *sole)
        position = self._anchor[0] - x, self._anchor[1] - y, self._anchor[2] - z
        if wrenches[-self._side][2] > wrenches[self._side][2] + self._loaded:
            self._side = -self._side
            sole, axes, twist = self._place(soles[self._side])
            x, y, z = rotate(base, *sole)
            self._anchor = position[0] + x, position[1] + y, position[2] + z
            self._anchor_yaw = yaw(compose(base, axes))

        _, _, load, roll, pitch, _ = wrenches[self._side]
        if load <= self._loaded and not first:
            self._turn = 0.0, 0.0, self._yaw_bias
            return *position, *base, vx, vy, vz, wx, wy, wz
        load = max(load, self._loaded)
        cop = saturate(-pitch / load, self._half_length), saturate(roll / load, self._half_width)
        x, y, z = rotate(axes, *cop, 0.0)
        x, y, z, (ux, uy, uz, rx, ry, rz) = x + sole[0], y + sole[1], z + sole[2], twist
        rx, ry, rz = rx + wx, ry + wy, rz + wz
        sx, sy, sz = vx + ux + ry * z - rz * y, vy + uy + rz * x - rx * z, vz + uz + rx * y - ry * x
        if first:
            vx, vy, vz = vx - sx, vy - sy, vz - sz
            self._velocity = rotate(base, -sx, -sy, -sz)
        else:
            self._correct(rotate(base, sx, sy, sz), yaw(compose(base, axes)), period)
        return *position, *base, vx, vy, vz, wx, wy, wz

    def _place(self, frame: int) -> Placed:
        model, data = self._model, self._data
        pose: Any = pin.SE3ToXYZQUATtuple(pin.updateFramePlacement(model, data, frame))
        return (
            pose[:3],
            pose[3:],
            pin.getFrameVelocity(model, data, frame, pin.WORLD).vector.tolist(),
        )

    def _predict(self, gyro: list[float], force: list[float], period: float) -> None:
        (x, y, z), (cx, cy, cz), half = rotate(self._axes, *gyro), self._turn, period / 2
        self._axes = compose(((x + cx) * half, (y + cy) * half, (z + cz) * half, 1.0), self._axes)
        (x, y, z), (vx, vy, vz) = rotate(self._axes, *force), self._velocity
        self._velocity = vx + x * period, vy + y * period, vz + (z - GRAVITY) * period

    def _correct(self, slip: Vector3, heading: float, period: float) -> None:
        (x, y, z), (vx, vy, vz), share = slip, self._velocity, _VELOCITY_RATE * period
        self._velocity = vx - share * x, vy - share * y, vz - share * z
        gain = _VELOCITY_RATE * _TILT_RATE / GRAVITY / max(math.hypot(x, y) / _LARGEST_SLIP, 1.0)
        error = math.remainder(self._anchor_yaw - heading, math.tau)
        self._yaw_bias += _YAW_BIAS_RATE * error * period
        self._turn = gain * y, -gain * x, _YAW_RATE * error + self._yaw_bias

    def _start(self, mount: Quaternion, wrenches: Wrenches) -> None:
        """Take the loaded sole as level: the accelerometer then mends what is wrong with that."""
        side = self._side = LEFT if wrenches[LEFT][2] > wrenches[RIGHT][2] + self._loaded else RIGHT
        (sole, axes, _), (other, others, _) = (
            self._place(self._robot.soles[s]) for s in (side, -side)
        )
        self._anchor_yaw = heading = -yaw(compose(inverse(axes), others)) / 2
        base = compose((0.0, 0.0, math.sin(heading / 2), math.cos(heading / 2)), inverse(axes))
        self._axes = compose(base, mount)
        x, y, _ = rotate(base, *np.subtract(other, sole).tolist())
        self._anchor = -x / 2 * (wrenches[-side][2] > self._loaded), -y / 2, 0.0
