"""What lets the controller drive the vendor's Python simulator, unitree_mujoco."""

from collections import deque
from dataclasses import replace
from statistics import median

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.inertia import felt_inertia
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array, Command, Sensors

# [s] The shortest inertia / kd and kd / kp. It works out a motor's loop once for each command, on
# the state before its last step of 5 ms, and a quicker loop shakes.
_QUICKEST = 0.03
_STEP, _STEPS = 0.005, (0.0005, 0.02)  # [s] its default, and those that can be believed
_MOVING = 0.002  # [rad/s] from which single precision shows a joint's move in one step
_REPEATS = 6  # of one state, after which the robot is at rest, and not the simulator late


class SimulatedClock:
    """Its states have no tick, and it falls behind the wall clock. So the joints tell the time.

    MuJoCo steps by q+ = q + dt v+, which gives dt.
    """

    def __init__(self) -> None:
        self._steps = deque([_STEP], maxlen=25)
        self._position = np.zeros(0)
        self._time = 0.0
        self._repeats = 0

    def read(self, position: Array, velocity: Array) -> float:
        """Of this state, which may be the last one again [s]."""
        before = self._position
        self._position = position.astype(float)
        if not len(before):
            return self._time
        moved = position - before
        moving = np.abs(velocity) > _MOVING
        step = median(self._steps)
        self._repeats = 0 if moved.any() else self._repeats + 1
        if 0 < self._repeats < _REPEATS:
            return self._time
        elapsed = median((moved[moving] / velocity[moving]).tolist()) if moving.any() else 0.0
        if _STEPS[0] < elapsed < _STEPS[1]:
            self._steps.append(elapsed)
            step *= max(round(elapsed / step), 1)
        self._time += step
        return self._time


class VendorsSimulator:
    """Its motors have no quick loop, and its G1 has the IMU at the origin of the pelvis."""

    def __init__(self, robot: Robot) -> None:
        pose = pin.neutral(robot.model)
        pose[7:] = robot.posture
        self._most_damping = felt_inertia(robot, pose) / _QUICKEST
        imu = robot.model.frames[robot.imu].placement
        self._lever = imu.rotation.T @ imu.translation  # r, from its IMU to the model's
        self._last: tuple[float, Array] | None = None

    def sensed(self, sensors: Sensors) -> Sensors:
        """The specific force at the model's IMU: f + d(w x r)/dt + w x (w x r)."""
        time = sensors.time
        velocity = np.cross(sensors.gyro, self._lever)
        then, before = self._last or (time - 1, velocity)
        self._last = (time, velocity)
        extra = (velocity - before) / (time - then) + np.cross(sensors.gyro, velocity)
        return replace(sensors, accelerometer=sensors.accelerometer + extra)

    def softened(self, command: Command) -> Command:
        """With gains that its loop can bear."""
        assert command.kp is not None and command.kd is not None
        kd = np.minimum(command.kd, self._most_damping)
        return replace(command, kp=np.minimum(command.kp, kd / _QUICKEST), kd=kd)
