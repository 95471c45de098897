"""Adaptations that let the controller drive the vendor's Python simulator, unitree_mujoco."""

from collections import deque
from dataclasses import replace
from statistics import median

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.inertia import felt_inertia
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array, Command, Sensors

# Shortest time constants inertia / kd and kd / kp [s]. The simulator evaluates a motor's PD loop
# once per command, on the state before its last step of 5 ms, so a faster loop oscillates.
_QUICKEST = 0.03
# The simulator's default time step, and the plausible range [s].
_STEP, _STEPS = 0.005, (0.0005, 0.02)
_MOVING = 0.002  # Above this speed, single precision resolves a joint's motion in one step [rad/s].
# After this many repeats of one state, the robot is at rest rather than the simulator late.
_REPEATS = 6


class SimulatedClock:
    """Estimates the simulator's time from the motion of the joints.

    Its states have no tick, and it falls behind the wall clock.

    MuJoCo steps by q+ = q + dt v+, which gives dt.
    """

    def __init__(self) -> None:
        self._steps = deque([_STEP], maxlen=25)
        self._position = np.zeros(0)
        self._time = 0.0
        self._repeats = 0

    def read(self, position: Array, velocity: Array) -> float:
        """Return the time of this state, which may be a repeat of the last one [s]."""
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
    """Corrects for the simulator's slow motor loops, and its G1's IMU at the pelvis origin."""

    def __init__(self, robot: Robot) -> None:
        pose = pin.neutral(robot.model)
        pose[7:] = robot.posture
        self._most_damping = felt_inertia(robot, pose) / _QUICKEST
        imu = robot.model.frames[robot.imu].placement
        # The lever arm r, from the simulator's IMU to the model's.
        self._lever = imu.rotation.T @ imu.translation
        self._last: tuple[float, Array] | None = None

    def sensed(self, sensors: Sensors) -> Sensors:
        """Move the specific force to the model's IMU: f + d(w x r)/dt + w x (w x r)."""
        time = sensors.time
        velocity = np.cross(sensors.gyro, self._lever)
        then, before = self._last or (time - 1, velocity)
        self._last = (time, velocity)
        extra = (velocity - before) / (time - then) + np.cross(sensors.gyro, velocity)
        return replace(sensors, accelerometer=sensors.accelerometer + extra)

    def softened(self, command: Command) -> Command:
        """Return the command with gains at which the simulator's loop is stable."""
        assert command.kp is not None and command.kd is not None
        kd = np.minimum(command.kd, self._most_damping)
        return replace(command, kp=np.minimum(command.kp, kd / _QUICKEST), kd=kd)
