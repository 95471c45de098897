"""The odometry of base_footprint, with a twist that is free of the sway of the steps."""

import cmath
import math
from bisect import bisect_right
from collections import deque
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import REST, BaseState, Support, Vector3, WalkState
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import Shapes, Template, pack
from hlipm_controller.wire.frames import footprint_pose

if TYPE_CHECKING:
    from hlipm_controller.robot.model import Robot

_LONGEST_STRIDE = 2.0  # The longest time to average over, in nominal strides.


class _Sample(NamedTuple):
    """The integrals of the velocity in the moving frame, vx + i vy [m], and of wz [rad]."""

    time: float
    travel: complex
    turn: float


class StrideAverage:
    """Averages a frame's velocity over the duration of the last two steps.

    The sway repeats with each stride, so this cancels it. The result lags by one step.
    """

    def __init__(self, step_duration: float) -> None:
        self._nominal = 2 * step_duration
        self._samples: list[_Sample] = []
        self._step_starts: deque[float] = deque(maxlen=3)
        self._place = 0j
        self._yaw = 0.0

    def update(self, state: WalkState, place: complex, yaw: float) -> Vector3:
        """Take the frame's pose in odom at each state. Return vx, vy and wz in its own axes."""
        turn = math.remainder(yaw - self._yaw, math.tau)
        moved = (place - self._place) / cmath.rect(1.0, yaw - turn / 2)
        self._place = place
        self._yaw = yaw
        samples = self._samples
        walks = state.support != Support.STANDING and state.mode.on_its_feet
        if not (walks and samples and state.time > samples[-1].time):
            self._samples = [_Sample(state.time, 0j, 0.0)]
            self._step_starts.clear()
            return REST
        now = _Sample(state.time, samples[-1].travel + moved, samples[-1].turn + turn)
        samples.append(now)
        while samples[1].time < now.time - _LONGEST_STRIDE * self._nominal:
            del samples[0]
        stride = self._stride(state)
        then = self._at(now.time - stride)
        velocity = (now.travel - then.travel) / stride
        return velocity.real, velocity.imag, (now.turn - then.turn) / stride

    def _stride(self, state: WalkState) -> float:
        starts = self._step_starts
        if not starts or state.step_start > starts[-1]:
            starts.append(state.step_start)
        if len(starts) < 3:
            return self._nominal
        return min(starts[-1] - starts[0], _LONGEST_STRIDE * self._nominal)

    def _at(self, time: float) -> _Sample:
        """Interpolate the samples. Before the first one, the frame was at rest."""
        index = bisect_right(self._samples, time, key=lambda sample: sample.time)
        if not index:
            return self._samples[0]
        a = self._samples[index - 1]
        b = self._samples[index]
        part = (time - a.time) / (b.time - a.time)
        travel = a.travel + part * (b.travel - a.travel)
        return _Sample(time, travel, a.turn + part * (b.turn - a.turn))


class FootprintOdometryEncoder:
    """Encodes the messages on odom/base_footprint. It must be called with every walk state."""

    def __init__(self, robot: "Robot", settings: Settings) -> None:
        sample = pack(layout.ODOMETRY, frame=layout.ODOM_FRAME, child=layout.FOOTPRINT_FRAME)
        fields = "pose", "twist", "pose_covariance", "twist_covariance"
        self._template = Template(layout.ODOMETRY, sample, *fields)
        self._shapes = Shapes(layout.ODOMETRY)
        self._robot = robot
        self._average = StrideAverage(settings.gait.step_duration)
        # The root link's twist is in its own axes, which need not be upright.
        self._to_upright = np.kron(np.eye(2), robot.upright)

    def __call__(self, state: WalkState, base: BaseState, odom: bytes) -> bytes:
        """`odom` is the root link's message for this state, whose covariances are taken over."""
        x, y, z, yaw = footprint_pose(self._robot, state, base)
        vx, vy, wz = self._average.update(state, complex(x, y), yaw)
        shape = self._shapes(odom)
        twist_covariance = shape.floats(odom, "twist_covariance").reshape(6, 6)
        return self._template(
            state.time,
            (x, y, z, 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)),
            (vx, vy, 0.0, 0.0, 0.0, wz),
            shape.floats(odom, "pose_covariance"),
            (self._to_upright @ twist_covariance @ self._to_upright.T).ravel(),
        )
