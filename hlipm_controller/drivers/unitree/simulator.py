"""What lets the controller drive the vendor's Python simulator, unitree_mujoco."""

from dataclasses import replace

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.inertia import felt_inertia
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array, Command, Sensors

# [s] The shortest inertia / kd and kd / kp. It works out a motor's loop once for each command, on
# the state before its last step of 5 ms, and a quicker loop shakes.
_QUICKEST = 0.03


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
        time, velocity = sensors.time, np.cross(sensors.gyro, self._lever)
        (then, before), self._last = self._last or (time - 1, velocity), (time, velocity)
        extra = (velocity - before) / (time - then) + np.cross(sensors.gyro, velocity)
        return replace(sensors, accelerometer=sensors.accelerometer + extra)

    def softened(self, command: Command) -> Command:
        """With gains that its loop can bear."""
        assert command.kp is not None and command.kd is not None
        kd = np.minimum(command.kd, self._most_damping)
        return replace(command, kp=np.minimum(command.kp, kd / _QUICKEST), kd=kd)
