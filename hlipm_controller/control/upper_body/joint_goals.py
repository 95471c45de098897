"""Where the user wants each joint now, from single targets, streams of them, and trajectories."""

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.upper_body_requests import JointRequest
from hlipm_controller.signals import NEVER, Array

_SHORTEST_RAMP = 0.015  # [s] A quicker ramp would follow the jitter of the messages.
_SLOWEST_STREAM = 0.25  # Targets that are further apart are single ones [s].
_SMOOTHING = 0.3  # The weight of the newest interval in a stream's mean interval.


@dataclass(slots=True)
class _Trajectory:
    """Straight lines between the points, or cubic splines if the points have velocities."""

    joints: Array
    times: list[float]
    positions: Array
    velocities: Array | None

    def sample(self, time: float) -> tuple[Array, Array]:
        """Return the positions and the velocities at this time."""
        after = max(bisect_right(self.times, time), 1)
        if after == len(self.times):
            return self.positions[-1], np.zeros(len(self.joints))
        length = self.times[after] - self.times[after - 1]
        s = max(time - self.times[after - 1], 0.0) / length
        start = self.positions[after - 1]
        mean = (self.positions[after] - start) / length
        if self.velocities is None:
            return start + s * length * mean, mean
        first = self.velocities[after - 1] - mean
        last = self.velocities[after] - mean
        position = start + s * length * (mean + (1 - s) * ((1 - s) * first - s * last))
        return position, mean + (1 - s) * (1 - 3 * s) * first - s * (2 - 3 * s) * last


class JointGoals:
    """Each joint follows the newest request that names it, and holds its last position.

    A target in a stream is approached on a ramp that lasts until the next one is expected. The
    goal so has the stream's velocity, and never passes a target.

    Attributes:
        position: The goal of each of the robot's joints [rad]. Likewise `velocity` [rad/s].
    """

    def __init__(self, robot: Robot, posture: Array, speed: Array) -> None:
        """A stream that is faster than `speed` [rad/s] is taken as a series of jumps."""
        self._indices = robot.upper_joints
        self._speed = speed
        self._received = np.full(len(posture), NEVER)
        self._interval = np.full(len(posture), math.inf)
        self.hold(posture)

    def hold(self, position: Array) -> None:
        """Drop every request, and stay at this position."""
        self.position = position.copy()
        self.velocity = np.zeros(len(position))
        self._trajectories: list[_Trajectory] = []

    def receive(self, time: float, request: JointRequest, reference: Array) -> None:
        """Take a checked request. A trajectory starts from `reference`, where the joints are."""
        joints = np.array([self._indices[name] for name in request.names], int)
        if not (len(joints) and request.positions):  # An empty trajectory is a stop.
            stopped = joints if len(joints) else np.array([*self._indices.values()], int)
            self._start(_Trajectory(stopped, [time], reference[None, stopped], None))
        elif request.times:
            self._start(_trajectory(time, request, joints, reference[joints]))
        else:
            self._start(self._ramp(time, joints, np.array(request.positions[0])))

    def update(self, time: float) -> None:
        """Move the goals on to this time."""
        for one in self._trajectories:
            self.position[one.joints], self.velocity[one.joints] = one.sample(time)
        self._trajectories = [one for one in self._trajectories if time < one.times[-1]]

    def _ramp(self, time: float, joints: Array, target: Array) -> _Trajectory:
        self.update(time)
        interval = time - float(self._received[joints].max())
        mean = float(self._interval[joints].min())
        if not 0 <= interval < _SLOWEST_STREAM:
            mean = math.inf
        elif interval:  # Several messages may come on one tick.
            mean = interval if math.isinf(mean) else mean + _SMOOTHING * (interval - mean)
        self._received[joints] = time
        self._interval[joints] = mean
        if math.isinf(mean):
            return _Trajectory(joints, [time], target[None], None)
        duration = max(mean, _SHORTEST_RAMP)
        start = self.position[joints]
        jumps = np.abs(target - start) > self._speed[joints] * duration
        points = np.array([np.where(jumps, target, start), target])
        return _Trajectory(joints, [time, time + duration], points, None)

    def _start(self, new: _Trajectory) -> None:
        free = np.ones(len(self.position), bool)
        free[new.joints] = False
        kept = []
        for old in self._trajectories:
            if (own := free[old.joints]).any():
                velocities = None if old.velocities is None else old.velocities[:, own]
                kept.append(
                    _Trajectory(old.joints[own], old.times, old.positions[:, own], velocities)
                )
        self._trajectories = [*kept, new]


def _trajectory(time: float, request: JointRequest, joints: Array, start: Array) -> _Trajectory:
    times = [time + offset for offset in request.times]
    positions = np.array(request.positions)
    velocities = np.array(request.velocities) if request.velocities else None
    if times[0] > time:
        times = [time, *times]
        positions = np.vstack((start, positions))
        if velocities is not None:
            velocities = np.vstack((np.zeros(len(joints)), velocities))
    return _Trajectory(joints, times, positions, velocities)
