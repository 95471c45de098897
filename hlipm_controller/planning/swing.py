"""The swing foot's path: the paper's time scaling, or a replanning that never jumps."""

import math

from hlipm_controller.lipm.feedback import saturate
from hlipm_controller.planning.capture import StepModel
from hlipm_controller.planning.frame import StepFrame
from hlipm_controller.planning.plans import AxisPlan, FootPlan, StepPlan
from hlipm_controller.planning.polynomials import Sample, lift, quintic
from hlipm_controller.planning.stair_swing import StairPath
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import PLAN_LATENCY, TICK, FootPose, Support, Vector2, WalkState

_PIECES = 4  # quintics that stand for the sixth-order lift, to 0.02 % of its height
_APEX = 0.45  # share of the flight at which the foot is highest
_SEARCH_SPEED, _SEARCH_TIME = 0.6, 0.06  # [m/s], [s]: a foot that finds no floor hurries down
_KICK = 5.0  # a swing over D in the time T starts with this times D / T^2, at most
_BRAKING = 0.5  # share of that at its end, where an early touchdown would make the foot skid
_TOUCH_GAIN = 0.2  # share of a touchdown's error that the next makes up for
_EARLY, _TOUCH = 0.07, 0.02  # the most that counts, of T; and the highest touch, in CoM heights
_HANDOVER = PLAN_LATENCY * TICK

Knot = tuple[float, list[Sample]]


def _foot_plan(state: WalkState, knots: list[Knot]) -> FootPlan:
    positions, velocities, accelerations = (
        tuple((x[order], y[order], z[order], yaw[order]) for _, (x, y, z, yaw) in knots)
        for order in range(3)
    )
    times = tuple(time for time, _ in knots)
    return FootPlan(state.time, state.step, times, positions, velocities, accelerations)


def _landing(state: WalkState, step: StepPlan, lateral: AxisPlan) -> FootPose:
    """The foothold in the odometry frame, on the floor that the stance foot is on."""
    stance = state.foot(step.stance)
    x, y = StepFrame(stance, step.heading).to_odometry(step.landing_x, lateral.foothold)
    rise = state.slope[0] * (x - stance[0]) + state.slope[1] * (y - stance[1])
    return x, y, stance[2] + rise + step.rise, step.landing_yaw


class ScaledSwing:
    """The paper's: fixed polynomials, run at the rate T / (t + t_res). It jumps when t_res does."""

    def __init__(self, settings: Settings) -> None:
        self._gait = settings.gait
        self._origin: tuple[int, FootPose] | None = None

    def plan(self, state: WalkState, step: StepPlan, lateral: AxisPlan) -> FootPlan:
        """The path from now to the foot switch."""
        landing = _landing(state, step, lateral)
        if self._origin is None:  # in mid-stride, as if the foot had left a nominal foothold
            behind = landing[0] - 4 * self._gait.half_step
            self._origin = state.step, (behind, landing[1], landing[2], landing[3])
        elif self._origin[0] != state.step:
            self._origin = state.step, state.foot(-step.stance)
        elapsed, left = state.time - state.step_start, max(step.residual_time, TICK)
        knots = []
        for piece in range(_PIECES + 1):
            time, length = left * piece / _PIECES, elapsed + left
            path = [
                quintic((start, 0.0, 0.0), (end, 0.0, 0.0), length, elapsed + time)
                for start, end in zip(self._origin[1], landing, strict=True)
            ]
            up = lift(self._gait.step_height, length, elapsed + time)
            path[2] = (path[2][0] + up[0], path[2][1] + up[1], path[2][2] + up[2])
            knots.append((time, path))
        return _foot_plan(state, knots)


class SmoothSwing:
    """Replans from its own last reference, so position, velocity and acceleration carry on."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._gait = settings, settings.gait
        self._stairs: StairPath | None = None
        self._keeps = False
        self._commit, self._pace = StepModel(settings).commit, settings.time_scale
        self._learns, self._touch = settings.learns, 0.0
        self._last: FootPlan | None = None
        self._floor, self._descending, self._braking = 0.0, False, (0.0, 0.0)

    def resume(self, plan: FootPlan, climbs: bool = False) -> None:
        """Carry on from another planner's plan. One that `climbs` is kept until it lands."""
        if plan.times:
            self._last, self._floor = plan, plan.positions[-1][2]
            self._descending, self._keeps = plan.velocities[0][2] < 0, climbs

    def plan(self, state: WalkState, step: StepPlan, lateral: AxisPlan) -> FootPlan:
        """The path from now to the floor, and on down until the foot finds it."""
        if state.support == Support.STANDING:
            self._last = None
            return _foot_plan(state, [])
        lift_off = state.step_start + state.transfer_time - state.time
        touchdown = step.residual_time - self._gait.double_support / 2
        last = self._last
        if self._learns and last is not None and last.step + 1 == state.step:
            self._learn(last.time + last.times[-2] - state.step_start)
        x, y, z, yaw = _landing(state, step, lateral)
        z += self._touch
        if last is None or last.step != state.step or lift_off > _HANDOVER:
            foot = state.foot(-step.stance)
            self._floor, self._descending = foot[2], False
            rates = (*state.swing_velocity, 0.0, 0.0)
            kick = self._kick(foot, (x, y), max(touchdown - lift_off, self._gait.step_duration / 2))
            path = [(p + v * _HANDOVER, v, a) for p, v, a in zip(foot, rates, kick, strict=True)]
            self._braking = -_BRAKING * kick[0], -_BRAKING * kick[1]
            knots = [(max(lift_off, _HANDOVER), path)]
            self._stairs, self._keeps, stance = None, False, state.foot(step.stance)
            uneven = max(abs(step.rise), abs(foot[2] - stance[2])) > self._gait.step_height / 3
            if step.climbs and uneven:
                self._stairs = StairPath(self._settings, foot, stance, (x, y, z, yaw))
                knots = [(knots[0][0], [(p, 0.0, 0.0) for p in foot])]
            if state.support == Support.SINGLE:  # in the air already, as at a start in mid-stride
                self._floor = min(foot[2], state.foot(step.stance)[2])
        elif touchdown < self._commit - 0.015 or self._keeps:
            return last.restamped(state.time)
        else:
            # The controller follows the last plan until this one reaches it.
            knots = [(time, last.sample(state.time + time)) for time in (0.0, _HANDOVER)]

        start, now = knots[-1]
        touchdown = max(touchdown, start + self._commit / 2)
        yaw = now[3][0] + math.remainder(yaw - now[3][0], math.tau)
        landing, search = self._gait.landing_speed, self._pace * _SEARCH_SPEED
        end = [
            (x, 0.0, self._braking[0]),
            (y, 0.0, self._braking[1]),
            (z, -landing, 0.0),
            (yaw, 0.0, 0.0),
        ]

        flight, top = touchdown - lift_off, max(z, self._floor) + self._gait.step_height
        rise = lift_off + _APEX * flight - start
        if now[2][0] < top - self._gait.step_height / 2:
            rise = max(rise, 0.3 * (touchdown - start))  # hurried, the foot still clears the floor
        self._descending = self._descending or rise < 0.15 * flight
        if self._stairs is not None:
            knots += self._stairs.knots(state.time, start, touchdown, (x, y, z, yaw))
            end[:2] = (x, 0.0, 0.0), (y, 0.0, 0.0)
        elif not self._descending:
            apex = [quintic(a, b, touchdown - start, rise) for a, b in zip(now, end, strict=True)]
            apex[2] = (top, 0.0, -16 * self._gait.step_height / flight**2)
            knots.append((start + rise, apex))
        depth = (landing + search) / 2 * _SEARCH_TIME
        below = [(x, 0.0, 0.0), (y, 0.0, 0.0), (z - depth, -search, 0.0), end[3]]
        self._last = _foot_plan(
            state, [*knots, (touchdown, end), (touchdown + _SEARCH_TIME, below)]
        )
        return self._last

    def _learn(self, early: float) -> None:
        """A soft floor and a tilted sole touch above the floor's height, and so before the time."""
        gait = self._gait
        lesson = gait.landing_speed * saturate(early, _EARLY * gait.step_duration)
        self._touch = saturate(self._touch + _TOUCH_GAIN * lesson, _TOUCH * gait.com_height)

    def _kick(self, foot: FootPose, landing: Vector2, flight: float) -> FootPose:
        """The acceleration at lift-off. With it, the swing's peak speed and effort are lower."""
        gain, lift = _KICK * self._gait.briskness / flight**2, self._gait.step_height / _APEX**2
        return gain * (landing[0] - foot[0]), gain * (landing[1] - foot[1]), gain * lift, 0.0


def swing_planner(settings: Settings) -> ScaledSwing | SmoothSwing:
    """The one that goes with `planner.kind`."""
    return SmoothSwing(settings) if settings.planner.kind == "adaptive" else ScaledSwing(settings)
