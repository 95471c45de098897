"""Sensor input of the torque controller: in lockstep with the simulator, or asynchronous.

`take` returns the measurements, or the time of a tick that has none, or None if nothing is new.
"""

import math
import time

import numpy as np

from hlipm_controller.robot.model import Robot
from hlipm_controller.ros import topics
from hlipm_controller.ros.io.robot_interlock import PlaybackInterlock
from hlipm_controller.ros.io.sample_hold import SampleAndHold
from hlipm_controller.ros.runtime.node import NodeRuntime, RawSubscription
from hlipm_controller.signals import LEFT, Array, Sensors
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage, stamp
from hlipm_controller.wire.joints import JointMerger
from hlipm_controller.wire.messages import Decoder

_RATE_WINDOW = 0.5  # Wall time over which the rate of the robot's clock is estimated [s].
POLL = 0.002  # [s]
_SAME_TICK = 1e-4  # Stamps closer than this belong to one tick, in either order [s].
_GATHERING = 0.1  # The fraction of a servo's period in which the sensors of one cycle arrive.


class _Feed:
    """The subscriptions to the sensors.

    Attributes:
        problem: Why there are no measurements, or empty.
        since: Time of the last message from the missing sensor [s].
        given_odom: The newest external odometry message, if external odometry is used.
    """

    def __init__(self, runtime: NodeRuntime, robot: Robot) -> None:
        self._runtime = runtime
        self._decoder = Decoder(robot.joint_names)
        estimator = runtime.settings.estimator
        sensors = layout.NEEDED_SENSORS[estimator.contact]
        base = layout.BASE_TOPICS.get(estimator.source)
        self._joints, *self._others = map(runtime.inbox, filter(None, (*sensors, base)))
        # The decoder's argument name for each sensor other than the joint states.
        self._roles = (*("imu", "left", "right")[: len(sensors) - 1], "base")[: len(self._others)]
        self.problem = ""
        self.since = math.inf
        self.given_odom: bytes | None = None


class LockstepSensorInput(_Feed):
    """Delivers every tick of the simulator, complete and in order."""

    def __init__(self, runtime: NodeRuntime, robot: Robot) -> None:
        super().__init__(runtime, robot)
        self._dropouts = runtime.inbox(topics.DROPOUT)
        # Only a simulator publishes this. Without it, the joint states may be a real robot's.
        self._proof: RawSubscription | None = runtime.inbox(layout.TRUTH)
        self._tick = 0
        self._early: bytes | None = None

    def take(self) -> Sensors | float | None:
        """Return the next tick, after a short wait."""
        runtime = self._runtime
        now = self._tick / 1000
        if self._proof is not None:
            if self._proof.take() is None:
                runtime.wait((self._proof,))
                return None
            self._proof.close()
            self._proof = None
        joints = self._early or self._joints.take()
        if joints is None:
            runtime.wait((self._joints, self._dropouts))
            joints = self._joints.take()
        if joints is None or stamp(joints) > now:
            self._early = joints
            if self._dropouts.take() is None:
                return None
            self._tick += 1
            return now
        self._early = None
        rest = []
        for inbox in self._others:
            while (raw := inbox.take()) is None or stamp(raw) < now:
                if not runtime.running:
                    return None
                if raw is None:
                    runtime.wait((inbox,))
            rest.append(raw)
        self._tick += 1
        return self._decoder.sensors(joints, **dict(zip(self._roles, rest, strict=True)))


class AsyncSensorInput(_Feed):
    """Delivers the newest message of each sensor, without waiting for the slower ones.

    Time is the stamp of the joint states that contain the left ankle. All other messages are timed
    by their arrival, because each driver may stamp with its own clock.
    """

    def __init__(
        self, runtime: NodeRuntime, robot: Robot, interlock: PlaybackInterlock | None = None
    ) -> None:
        super().__init__(runtime, robot)
        self._names = robot.joint_names
        self._interlock = interlock
        self._merger = JointMerger(robot.joint_names)
        self._ankle = robot.legs[LEFT][-1]
        # The joints that have been updated since the last tick.
        self._renewed = np.zeros(len(self._names), bool)
        self._whole = False  # Whether the last message contained every joint.
        # The time of the tick at which each joint was last updated.
        self._heard = np.full(len(self._names), -math.inf)
        self._timeout = runtime.settings.safety.state_timeout
        self._held = [SampleAndHold(inbox.topic, self._timeout) for inbox in self._others]
        period = 0.0 if robot.servos is None else runtime.settings.motors.period
        self._gathering = _GATHERING * period
        self._time = self._arrived = math.nan
        self._mark = (math.nan, math.nan)
        self._rate = 1.0
        sim_time = runtime.node.get_parameter("use_sim_time").value
        self._clock = runtime.listen(layout.CLOCK) if sim_time else None
        self.problem = "no message on joint_states"

    def take(self, *waking: RawSubscription) -> Sensors | float | None:
        """Return the newest measurements after a short wait. A message on `waking` ends it."""
        if (now := self._take_joints()) is None:
            self._runtime.wait((self._joints, *waking), POLL)
            now = self._take_joints()
        wall = time.monotonic()
        if now is None or abs(now - self._time) < _SAME_TICK:
            return self._silent_time(wall)
        self._arrive(now, wall)
        self._heard[self._renewed] = now
        self._renewed.fill(False)
        if not self._whole and now - (oldest := float(self._heard.min())) > self._timeout - 1e-9:
            self._lacks(now - self._heard > self._timeout - 1e-9)
            self.since = oldest if math.isfinite(oldest) else math.inf
        if self._gathering:
            # Broadcasters publish in any order, and the last cycle's IMU is a long period old.
            time.sleep(self._gathering / self._rate)
        rest = {}
        for role, inbox, held in zip(self._roles, self._others, self._held, strict=True):
            if (raw := held.at(now, inbox.newest())) is None:
                self.since = min(self.since, held.arrival)
                self.problem = f"no message on {inbox.topic.name}"
            else:
                rest[role] = raw
        if self.problem:
            return now
        merged = self._merger.position, self._merger.velocity, self._merger.effort
        position, velocity, effort = (values.copy() for values in merged)
        try:
            sensors = self._decoder.around(now, position, velocity, effort, **rest)
        except MalformedMessage as error:
            self.problem = f"a sensor message is malformed: {error}"
            return now
        self.given_odom = rest.get("base")
        return sensors

    def silent(self) -> list[layout.Topic]:
        """List the topics that were never received, or only joint_states if that is one."""
        if math.isnan(self._time):
            return [layout.JOINT_STATES]
        others = zip(self._others, self._held, strict=True)
        return [inbox.topic for inbox, held in others if held.arrival == math.inf]

    def _arrive(self, now: float, wall: float) -> None:
        """Take the stamp of a new tick, and follow the rate of the robot's clock."""
        if not wall - self._mark[0] < _RATE_WINDOW:
            rate = (now - self._mark[1]) / (wall - self._mark[0])
            self._mark = (wall, now)
            self._rate = min(rate, 1.0) if rate > 0.01 else self._rate
        self._time = now
        self._arrived = wall
        self.problem = ""
        self.since = math.inf

    def _take_joints(self) -> float | None:
        """Merge the new joint states. Return the time, if one of them defines it."""
        now = None
        for raw in iter(self._joints.take, None):
            wall = time.monotonic()
            try:
                joints = self._merger.add(raw, wall)
                stamped = stamp(raw)
            except MalformedMessage:
                continue
            if self._interlock is not None:
                self._interlock.check_stamp(stamped)
            self._renewed[joints] = True
            self._whole = len(joints) == len(self._names)
            if self._whole or self._ankle in joints:
                now = stamped or wall  # Some drivers leave the stamp at zero.
            elif math.isnan(self._time):
                self._lacks(~self._renewed)
        return now

    def _lacks(self, missing: Array) -> None:
        names = [self._names[index] for index in np.flatnonzero(missing)[:4]]
        self.problem = f"joint_states lacks {', '.join(names)}"

    def _silent_time(self, wall: float) -> float | None:
        """Return the robot's current time, from /clock or extrapolated from its stamps."""
        if math.isnan(self._time) or self._runtime.settings.run.playback:
            return None
        if self._clock is not None:
            raw = self._clock.newest()
            now = None if raw is None else stamp(raw)
        else:
            now = self._time + (wall - self._arrived) * self._rate
        if now is not None and now - self._time >= self._timeout:
            self.problem = "no message on joint_states"
        return now
