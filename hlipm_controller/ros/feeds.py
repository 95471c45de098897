"""Measurements for the torque controller: in step with the simulator, or as a robot sends them.

A feed gives measurements; or a time, for a tick without any; or None, when there is no news.
"""

import math
import time
from dataclasses import replace

from hlipm_controller.robot.model import Robot
from hlipm_controller.ros import topics
from hlipm_controller.ros.shell import Inbox, Shell
from hlipm_controller.signals import Sensors
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage, stamp
from hlipm_controller.wire.messages import Decoder

_RATE_WINDOW = 0.5  # [s] of wall time over which the speed of the robot's clock is judged
_POLL = 0.002  # [s]


class _Feed:
    """The subscriptions to the sensors.

    Attributes:
        problem: Why there are no measurements, or empty.
        since: When the sensor that is missing was last heard [s].
    """

    def __init__(self, shell: Shell, robot: Robot) -> None:
        self._shell, self._decoder = shell, Decoder(robot.joint_names)
        base = layout.BASE_TOPICS.get(shell.settings.estimator.source)
        self._joints, *self._others = map(shell.inbox, filter(None, (*layout.SENSOR_TOPICS, base)))
        self.problem, self.since = "", math.inf


class LockstepFeed(_Feed):
    """Every tick of the simulator, whole and in order."""

    def __init__(self, shell: Shell, robot: Robot) -> None:
        super().__init__(shell, robot)
        self._dropouts = shell.inbox(topics.DROPOUT)
        # Only a simulator publishes this. Without it, the joint states may be a real robot's.
        self._proof: Inbox | None = shell.inbox(layout.TRUTH)
        self._tick = 0
        self._early: bytes | None = None

    def take(self) -> Sensors | float | None:
        """The next tick, after a short wait."""
        shell, now = self._shell, self._tick / 1000
        if self._proof is not None:
            if self._proof.take() is None:
                shell.wait((self._proof,))
                return None
            self._proof.close()
            self._proof = None
        joints = self._early or self._joints.take()
        if joints is None:
            shell.wait((self._joints, self._dropouts))
            joints = self._joints.take()
        if joints is None or stamp(joints) > now:
            self._early = joints
            if self._dropouts.take() is None:
                return None
            self._tick += 1
            return now
        self._early, rest = None, []
        for inbox in self._others:
            while (raw := inbox.take()) is None or stamp(raw) < now:
                if not shell.running:
                    return None
                if raw is None:
                    shell.wait((inbox,))
            rest.append(raw)
        self._tick += 1
        return self._decoder.sensors(joints, *rest)


class FreeFeed(_Feed):
    """The newest of each sensor, paced by the joint states. It waits for nobody."""

    def __init__(self, shell: Shell, robot: Robot) -> None:
        super().__init__(shell, robot)
        self._latest: list[tuple[bytes, float] | None] = [None] * len(self._others)
        self._timeout = shell.settings.safety.state_timeout
        self._time = self._arrived = math.nan
        self._mark, self._rate = (math.nan, math.nan), 1.0
        sim_time = shell.node.get_parameter("use_sim_time").value
        self._clock = shell.listen(layout.CLOCK) if sim_time else None
        self.problem = "no message on joint_states"

    def take(self) -> Sensors | float | None:
        """The newest measurements, after a short wait."""
        joints = self._newest_joints()
        if joints is None:
            self._shell.wait((self._joints,), _POLL)
            joints = self._newest_joints()
        wall = time.monotonic()
        if joints is None:
            return self._silent_time(wall)
        now = stamp(joints) or wall  # some drivers leave the stamp at zero
        if now == self._time:
            return self._silent_time(wall)
        if not wall - self._mark[0] < _RATE_WINDOW:
            rate = (now - self._mark[1]) / (wall - self._mark[0])
            self._mark, self._rate = (wall, now), min(rate, 1.0) if rate > 0.01 else self._rate
        self._time, self._arrived, self.problem, self.since = now, wall, "", math.inf
        rest = []
        for index, inbox in enumerate(self._others):
            if (raw := inbox.newest()) is not None:
                self._latest[index] = raw, now
            latest = self._latest[index]
            # Judged by arrival, as a sensor may stamp by a clock of its own.
            if latest is None or now - latest[1] > self._timeout - 1e-9:
                self.since = min(self.since, latest[1] if latest else math.inf)
                self.problem = f"no message on {inbox.topic.name}"
            else:
                rest.append(latest[0])
        if self.problem:
            return now
        try:
            return replace(self._decoder.sensors(joints, *rest), time=now)
        except MalformedMessage as error:
            self.problem = f"a sensor message is malformed: {error}"
            return now

    def _newest_joints(self) -> bytes | None:
        """Other drivers, such as a hand's, may share the topic."""
        waiting = list(iter(self._joints.take, None))
        for raw in reversed(waiting):
            try:
                self._decoder.joints(raw)
            except MalformedMessage:
                continue
            if not (missing := self._decoder.joints.missing):
                return bytes(raw)
            if math.isnan(self._time):
                self.problem = f"joint_states lacks {', '.join(missing[:4])}"
        return None

    def _silent_time(self, wall: float) -> float | None:
        """The robot's time now: from /clock, or else from the pace that its stamps have kept."""
        if math.isnan(self._time) or self._shell.settings.run.playback:
            return None
        if self._clock is not None:
            raw = self._clock.newest()
            now = None if raw is None else stamp(raw)
        else:
            now = self._time + (wall - self._arrived) * self._rate
        if now is not None and now - self._time >= self._timeout:
            self.problem = "no message on joint_states"
        return now
