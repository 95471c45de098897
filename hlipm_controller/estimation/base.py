"""The pose and twist of the root link, from encoders, an IMU and the foot wrenches.

The IMU predicts. The point of the more loaded sole that carries the load must stand still, and
the speed at which it seems to slip corrects both the velocity and, more slowly, the tilt. That
foot also anchors position and yaw, which an IMU cannot observe.
"""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.estimation.frames import Wrenches, facing, heading
from hlipm_controller.lipm.feedback import saturate
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Sensors

_VELOCITY_RATE = 25.0  # [1/s] at which the legs correct the velocity
_TILT_RATE = 1.0  # [1/s]
_YAW_RATE, _YAW_BIAS_RATE = 5.0, 4.0  # [1/s], [1/s^2]
_LARGEST_SLIP = 0.1  # [m/s] a larger one is the foot's doing, and must not tilt the estimate
# For a robot that learns: beyond this slip [m/s] and this turn [rad], the foot is what moves.
_STILL_SPEED, _STILL_YAW = 0.04, 0.004
_TWISTING = 0.06  # [rad/s] and a sole that turns faster than this says nothing of the gyro
_FRESH, _EAGER = 0.6, 4.0  # at first [s] the gyro's bias is unknown, and learned so much quicker
_LOADED = 0.15  # share of the weight from which a foot counts as still
_LONGEST_FLIGHT = 0.3  # [s] after which a robot with no foot down must be hanging
_ASKEW = 0.2  # [rad] from level by the accelerometer, at which an unloaded sole is in the air
_LONGEST_TICK = 0.02  # [s] over which one IMU sample is believed
_GRAVITY = pin.Motion(np.array([0.0, 0.0, -GRAVITY]), np.zeros(3))
_ZERO, _UP, _UNTURNED = np.zeros(3), np.array([0.0, 0.0, 1.0]), pin.Quaternion.Identity()


class Estimator:
    """Contact-aided, for an IMU anywhere on the robot. It starts at the origin, facing +x."""

    def __init__(self, robot: Robot, settings: Settings, data: pin.Data) -> None:
        """`data` is a workspace, which the caller may use between two updates."""
        self._robot, self._model, self._data = robot, robot.model, data
        # The root rests at the origin of this model, so that all comes out in the root's frame.
        self._q, self._v = pin.neutral(robot.model), np.zeros(robot.model.nv)
        self._loaded = _LOADED * robot.mass * GRAVITY
        self._largest_slip = _LARGEST_SLIP * settings.time_scale
        self._slides, self._fresh = settings.learns, _FRESH * settings.learns
        self._half_length = settings.feet.tread_length / 2
        self._half_width = settings.feet.tread_width / 2
        self._time: float | None = None
        self._grounded = 0.0  # when a foot was last loaded
        # In the world: the IMU's orientation and velocity, and the turn rate that corrects them.
        self._orientation = pin.Quaternion.Identity()
        self._velocity, self._correction = pin.Motion.Zero(), _ZERO
        self._cop_in_world, self._felt = pin.SE3.Identity(), pin.Motion.Zero()  # filled each tick
        self._side, self._anchor, self._anchor_yaw, self._yaw_bias = RIGHT, np.zeros(3), 0.0, 0.0

    def update(self, sensors: Sensors, wrenches: Wrenches) -> tuple[pin.SE3, pin.Motion]:
        """The root link in the world, and its twist in its own frame, for this tick."""
        self._q[7:], self._v[6:] = sensors.position, sensors.velocity
        pin.forwardKinematics(self._model, self._data, self._q, self._v)
        imu_in_root, imu_twist_from_joints = self._locate(self._robot.imu)
        first = self._time is None
        if self._time is None:
            self._start(imu_in_root, sensors.accelerometer, wrenches)
            self._time = self._grounded = sensors.time
        period, self._time = min(sensors.time - self._time, _LONGEST_TICK), sensors.time

        imu_axes = self._predict(sensors.gyro, sensors.accelerometer, period)
        imu_twist = imu_axes.actInv(self._velocity)
        imu_twist.angular = sensors.gyro
        root_twist = imu_in_root.act(imu_twist) - imu_twist_from_joints

        # The IMU says how the sole is turned, and the anchor where it is.
        sole_in_root, sole_twist_from_joints = self._locate(self._robot.treads[self._side])
        sole_in_world = imu_axes * imu_in_root.actInv(sole_in_root)
        sole_in_world.translation = self._anchor
        root_in_world = sole_in_world * sole_in_root.inverse()
        if wrenches[-self._side][2] > wrenches[self._side][2] + self._loaded:
            self._side = -self._side
            sole_in_root, sole_twist_from_joints = self._locate(self._robot.treads[self._side])
            sole_in_world = root_in_world * sole_in_root
            self._anchor = sole_in_world.translation.copy()
            self._anchor_yaw = heading(sole_in_world.rotation)

        if wrenches[self._side][2] <= self._loaded and not first:
            self._correction = np.array([0.0, 0.0, self._yaw_bias])
            if sensors.time - self._grounded > _LONGEST_FLIGHT:  # on average, it hangs still
                self._anchor_yaw = heading(sole_in_world.rotation)
                self._correct(pin.Motion(self._velocity), self._anchor_yaw, period)
            return root_in_world, root_twist
        self._grounded = sensors.time
        cop_in_world = self._cop_in_world
        cop_in_world.translation = sole_in_world * self._cop(wrenches[self._side])
        sole_twist = root_in_world.act(root_twist + sole_twist_from_joints)
        slip = cop_in_world.actInv(sole_twist)
        slip.angular = _ZERO  # a foot may tip about its CoP
        if first:
            self._velocity = -slip
            return root_in_world, root_twist - root_in_world.actInv(slip)
        sole_yaw = heading(sole_in_world.rotation)
        if self._slides:
            # A sole that tips about its CoP moves its centre.
            tipping = pin.SE3(_UNTURNED, self._anchor).actInv(sole_twist).linear - slip.linear
            self._anchor = self._anchor + period * tipping
            slip = self._follow_sliding(slip, sole_yaw, sole_twist.angular[2], period)
        self._correct(slip, sole_yaw, period)
        return root_in_world, root_twist

    def _locate(self, frame: int) -> tuple[pin.SE3, pin.Motion]:
        """A frame's pose, and the twist that the joints give it, both in the root's frame."""
        model, data = self._model, self._data
        pose = pin.updateFramePlacement(model, data, frame)
        return pose, pin.getFrameVelocity(model, data, frame, pin.WORLD)

    def _cop(self, wrench: list[float]) -> Array:
        """The point of a sole that carries its load."""
        _, _, load, roll, pitch, _ = wrench
        load = max(load, self._loaded)
        x, y = saturate(-pitch / load, self._half_length), saturate(roll / load, self._half_width)
        return np.array([x, y, 0.0])

    def _predict(self, gyro: Array, specific_force: Array, period: float) -> pin.SE3:
        """R <- exp(dt (R gyro + correction)) R, and v <- v + dt (R f + g). Returns R."""
        (x, y, z), half = (self._orientation * gyro + self._correction).tolist(), period / 2
        turn = pin.Quaternion(1.0, half * x, half * y, half * z)
        self._orientation = (turn * self._orientation).normalized()
        imu_axes = pin.SE3(self._orientation, _ZERO)
        self._felt.linear = specific_force
        self._velocity += (imu_axes.act(self._felt) + _GRAVITY) * period
        return imu_axes

    def _follow_sliding(
        self, slip: pin.Motion, sole_yaw: float, spin: float, period: float
    ) -> pin.Motion:
        """Move the anchor with a foot that slides, and return the slip that is the IMU's error."""
        turned = math.remainder(sole_yaw - self._anchor_yaw, math.tau)
        self._anchor_yaw += turned - saturate(turned, _STILL_YAW * (abs(spin) < _TWISTING))
        x, y, z = slip.linear.tolist()
        believed = min(1.0, _STILL_SPEED / (math.hypot(x, y, z) + 1e-12))
        if believed < 1.0:
            self._anchor = self._anchor + (1 - believed) * period * np.array([x, y, 0.0])
        return slip * believed

    def _correct(self, slip: pin.Motion, sole_yaw: float, period: float) -> None:
        """A tilt turns gravity into a drift of the velocity, which shows as a steady slip."""
        self._velocity -= slip * (_VELOCITY_RATE * period)
        x, y, _ = slip.linear.tolist()
        excess = max(math.hypot(x, y) / self._largest_slip, 1.0)
        gain = _VELOCITY_RATE * _TILT_RATE / GRAVITY / excess
        yaw_error = math.remainder(self._anchor_yaw - sole_yaw, math.tau)
        self._fresh -= period
        pace = _EAGER if self._fresh > 0 else 1.0
        self._yaw_bias += pace**2 * _YAW_BIAS_RATE * yaw_error * period
        turn = pace * _YAW_RATE * yaw_error + self._yaw_bias
        self._correction = np.array([gain * y, -gain * x, turn])

    def _start(self, imu_in_root: pin.SE3, specific_force: Array, wrenches: Wrenches) -> None:
        """Take the loaded sole as level: the accelerometer then mends what is wrong with that."""
        side = self._side = LEFT if wrenches[LEFT][2] > wrenches[RIGHT][2] + self._loaded else RIGHT
        sole_in_root, _ = self._locate(self._robot.treads[side])
        other_in_sole = sole_in_root.actInv(self._locate(self._robot.treads[-side])[0])
        self._anchor_yaw = -heading(other_in_sole.rotation) / 2
        sole_axes = facing(self._anchor_yaw)
        if self._robot.line_feet:  # it is rolled, so that the other foot is on the floor too
            _, y, z = other_in_sole.translation
            roll = math.atan2(side * z, -side * y)
            if wrenches[-side][2] < self._loaded < wrenches[side][2]:  # or the hips are level
                roll = math.asin((self._robot.upright @ sole_in_root.rotation)[2, 1])
            sole_axes = sole_axes @ pin.exp3(np.array([roll, 0.0, 0.0]))
        self._orientation = pin.Quaternion(sole_axes @ sole_in_root.actInv(imu_in_root).rotation)
        levelling = pin.Quaternion.FromTwoVectors(self._orientation * specific_force, _UP)
        if wrenches[side][2] < self._loaded and levelling.angularDistance(_UNTURNED) > _ASKEW:
            self._orientation = levelling * self._orientation
        x, y, _ = sole_axes @ other_in_sole.translation
        self._anchor = np.array([-x / 2 * (wrenches[-side][2] > self._loaded), -y / 2, 0.0])
