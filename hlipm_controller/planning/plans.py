"""Plans: functions of time that the torque controller samples on every tick.

The step frame has its origin at the stance foot, and its x axis along `StepPlan.heading`. Each plan
carries the time stamp and step count of the state that it was made for.
"""

import math
from bisect import bisect_right
from dataclasses import MISSING, dataclass, fields, replace
from enum import IntEnum
from functools import lru_cache
from typing import Any

from hlipm_controller.common.polynomials import Coefficients, Sample, coefficients, evaluate
from hlipm_controller.lipm.gait import flow
from hlipm_controller.signals import PLAN_LATENCY, TICK, FootPose, Vector2, Vector3, WalkState

_Knot = tuple[FootPose, FootPose, FootPose]


class Action(IntEnum):
    """What the feet do next."""

    STAND = 0
    SHIFT = 1  # Stand, and shift the weight towards `StepPlan.stance`.
    STEP = 2
    LAST_STEP = 3  # Stand once this step lands.


class Law(IntEnum):
    """What decides the time of the step."""

    NONE = 0
    GUARD = 1  # The paper's guard: the CoM reaches the half step.
    CAPTURE = 2  # A search on the divergent component of motion (DCM).
    CLOCK = 3


@dataclass(frozen=True, slots=True)
class StepPlan:
    """The longitudinal planner's decision.

    Attributes:
        stance: The foot to stand on, LEFT or RIGHT.
        heading: Yaw of the step frame [rad].
        timer: The reference's timer tau [s].
        residual_time: t_res, the time left until the foot switch [s].
        half_step: Half the step length of the reference, r [m].
        landing_x: The next foothold, in the step frame [m].
        landing_yaw: Yaw of the next foothold in the odometry frame [rad].
        request: The commanded vx, vy and wz.
        velocity: That command after the speed and acceleration limits.
        lyapunov: Lyapunov value V of the forward error. NaN when the paper's law is not active.
        certified: Whether the state is in the certified set.
        margin: Forward and lateral distance of the DCM inside the capture region of the certified
            push, at the start of this step [m]. NaN if there is no such region.
        routed: Whether a goal or footsteps are being followed.
        on_footholds: Whether only given footsteps may move the robot.
        distance_left: How far the route still leads [m]. NaN with no route.
        placed: Whether this step has a planned foothold. The fields below hold only then.
        foothold: That foothold, in the odometry frame. The one after it is `following`.
        row: Its number in the given footstep plan, counted from 1, or 0 if it has none.
        landing_y: Where the foot will land sideways, in the step frame [m].
        rise: Height of the foothold above the stance foot [m].
        onward: The next step's duration [s], lateral CoP [m] and final lateral DCM [m].
        climbs: Whether the CoM follows `height`: z [m], its velocity and its acceleration.
    """

    time: float
    step: int
    action: Action
    law: Law
    stance: int
    heading: float
    timer: float
    residual_time: float
    half_step: float
    landing_x: float
    landing_yaw: float
    request: Vector3
    velocity: Vector3
    lyapunov: float
    certified: bool
    routed: bool = False
    placed: bool = False
    foothold: FootPose = (0.0, 0.0, 0.0, 0.0)
    following: FootPose = (0.0, 0.0, 0.0, 0.0)
    row: int = 0
    landing_y: float = 0.0
    rise: float = 0.0
    onward: Vector3 = (0.0, 0.0, 0.0)
    climbs: bool = False
    height: Vector3 = (0.0, 0.0, 0.0)
    margin: Vector2 = (math.nan, math.nan)
    on_footholds: bool = False
    distance_left: float = math.nan


UNPLACED: dict[str, Any] = {f.name: f.default for f in fields(StepPlan) if f.default is not MISSING}


@dataclass(frozen=True, slots=True)
class AxisPlan:
    """A pendulum reference along one axis of the step frame, with its saturated feedback.

    Attributes:
        times: Knot times relative to `time` [s]. The CoP is constant between knots.
        positions: CoM at each knot [m].
        velocities: CoM velocity at each knot [m/s].
        cops: Feed-forward CoP from each knot on [m].
        foothold: The next foothold along this axis [m].
    """

    time: float
    step: int
    times: tuple[float, ...]
    positions: tuple[float, ...]
    velocities: tuple[float, ...]
    cops: tuple[float, ...]
    k_position: float
    k_velocity: float
    cop_min: float
    cop_max: float
    foothold: float

    def sample(
        self, time: float, position: float, velocity: float, omega: float
    ) -> tuple[float, float]:
        """Return the CoP for this CoM state, and the reference position [m]."""
        elapsed = time - self.time
        knot = max(bisect_right(self.times, elapsed + 1e-9) - 1, 0)
        cop = self.cops[knot]
        wanted, speed = flow(
            self.positions[knot], self.velocities[knot], cop, omega, elapsed - self.times[knot]
        )
        cop += self.k_position * (position - wanted) + self.k_velocity * (velocity - speed)
        return min(max(cop, self.cop_min), self.cop_max), wanted

    def restamped(self, time: float) -> "AxisPlan":
        """Return the same motion, stamped for a later state."""
        return replace(self, time=time, times=_earlier(self.times, time - self.time))

    def quickened(self, ratio: float) -> "AxisPlan":
        """Return the same path for a pendulum whose frequency is `ratio` times as high."""
        if ratio == 1.0:
            return self
        return replace(
            self,
            times=tuple(time / ratio for time in self.times),
            velocities=tuple(velocity * ratio for velocity in self.velocities),
            k_velocity=self.k_velocity / ratio,
        )

    def expired(self, state: WalkState, period: float) -> bool:
        """Whether it is for another step, or `period` seconds old."""
        return self.step != state.step or state.time - self.time > period - 1e-6


@dataclass(frozen=True, slots=True)
class FootPlan:
    """The swing foot's x, y, z and yaw in the odometry frame: quintics from knot to knot.

    Before the first knot and after the last, the foot keeps that knot's velocity. With no knots
    there is no swing.

    Attributes:
        times: Knot times relative to `time` [s].
    """

    time: float
    step: int
    times: tuple[float, ...]
    positions: tuple[FootPose, ...]
    velocities: tuple[FootPose, ...]
    accelerations: tuple[FootPose, ...]

    def sample(self, time: float) -> list[Sample]:
        """Position, velocity and acceleration of each of x, y, z and yaw."""
        elapsed = time - self.time
        after = bisect_right(self.times, elapsed)
        if after in (0, len(self.times)):
            knot = max(after - 1, 0)
            coast = elapsed - self.times[knot]
            pairs = zip(self.positions[knot], self.velocities[knot], strict=True)
            return [(position + velocity * coast, velocity, 0.0) for position, velocity in pairs]
        p = self.positions
        v = self.velocities
        a = self.accelerations
        k = after - 1
        length = self.times[after] - self.times[k]
        quintics = _segment((p[k], v[k], a[k]), (p[after], v[after], a[after]), length)
        return evaluate(quintics, elapsed - self.times[k])

    def restamped(self, time: float) -> "FootPlan":
        """Return the same motion, stamped for a later state."""
        return replace(self, time=time, times=_earlier(self.times, time - self.time))


@dataclass(frozen=True, slots=True)
class Plans:
    """The three planners' plans for one state."""

    step: StepPlan
    forward: AxisPlan
    lateral: AxisPlan
    foot: FootPlan


def is_due(planned: float, time: float) -> bool:
    """Whether plans for the state at `planned` [s] take effect by `time` [s]."""
    return not -1e-6 < time - planned < PLAN_LATENCY * TICK - 1e-6


@lru_cache(maxsize=4)
def _segment(start: _Knot, end: _Knot, length: float) -> list[Coefficients]:
    axes = zip(zip(*start, strict=True), zip(*end, strict=True), strict=True)
    return [coefficients(first, last, length) for first, last in axes]


def _earlier(times: tuple[float, ...], shift: float) -> tuple[float, ...]:
    return tuple(time - shift for time in times)
