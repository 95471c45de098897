"""A swing trajectory that is replanned for every state and stays continuous."""

import math

from hlipm_controller.common.polynomials import quintic
from hlipm_controller.lipm.feedback import saturate
from hlipm_controller.planning.plans import AxisPlan, FootPlan, StepPlan
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.planning.swing.knots import Knot, foot_plan, landing_pose
from hlipm_controller.planning.swing.landing_lag import LandingLag
from hlipm_controller.planning.swing.rough_ground import RoughGround
from hlipm_controller.planning.swing.stairs import StairSwingTrajectory
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import (
    NEVER,
    PLAN_LATENCY,
    TICK,
    FootPose,
    Support,
    Vector2,
    WalkState,
)

_APEX = 0.47  # Fraction of the flight time at which the foot is highest.
_APEX_CURVATURE = 16.0  # The downward acceleration there, in step heights over the flight squared.
_LIFTING = 0.35  # The fraction of limits.swing_acceleration that it may take in a hurried step.
# A foot that finds no ground accelerates down to this speed [m/s] within this time [s].
_SEARCH_SPEED, _SEARCH_TIME = 0.6, 0.06
# A swing of length D and duration T lifts off with at most this acceleration, in D / T^2.
_LIFT_OFF_ACCELERATION = 5.0
# Deceleration at touchdown as a fraction of that. An early touchdown would make the foot skid.
_BRAKING = 0.5
_TOUCH_GAIN = 0.3  # Fraction of a touchdown's error that the next touchdown corrects.
# Clamp on the touchdown time error as a fraction of T, and on the height offset in CoM heights.
_EARLY, _TOUCH = 0.07, 0.02
# On stairs the foot arrives this much earlier [s]. A longer double support absorbs an early
# touchdown, but nothing absorbs a late one on a tread that is lower than planned.
_STAIR_LEAD = 0.025
_CLEARING = 0.08  # The time in which a foot that has stumbled rises over the obstacle [s].
_LATENCY = PLAN_LATENCY * TICK


class ReplanningSwing:
    """Replans from its last reference, so position, velocity and acceleration are continuous."""

    def __init__(self, settings: Settings) -> None:
        self._feet = settings.feet
        self._stairs: StairSwingTrajectory | None = None
        self._keeps = False
        self._cleared = NEVER  # Until then, the foot rises over an obstacle.
        self._pace = settings.time_scale
        # Detection from joint torques sometimes fires early, which would bias the height.
        self._adapts_height = (
            settings.adapts(settings.adaptation.touchdown_height)
            and settings.estimator.contact == "wrenches"
        )
        self._height_offset = 0.0
        self._ground = RoughGround(settings.gait)
        self._lag = LandingLag(settings.gait)
        self._last: FootPlan | None = None
        self._floor = 0.0
        self._descending = False
        self._braking = (0.0, 0.0)
        self.retune(settings)

    def retune(self, settings: Settings) -> None:
        """Take new settings, between two steps."""
        self._gait = self._ground.gait = settings.gait
        self._commit = DcmStepModel(settings).commit
        self._lifting = _LIFTING * settings.limits.swing_acceleration / _APEX_CURVATURE

    def resume(self, plan: FootPlan, climbs: bool = False) -> None:
        """Continue from another planner's plan. If it `climbs`, it is kept until touchdown."""
        if plan.times:
            self._last = plan
            self._floor = plan.positions[-1][2]
            self._descending = plan.velocities[0][2] < 0
            self._keeps = climbs

    def plan(self, state: WalkState, step: StepPlan, lateral: AxisPlan) -> FootPlan:
        """Plan the path to touchdown, and further down until the foot finds the ground."""
        if state.support == Support.STANDING:
            self._last = None
            return foot_plan(state, [])
        lift_off = state.step_start + state.transfer_time - state.time
        touchdown = step.residual_time - self._gait.double_support / 2
        if step.climbs:
            touchdown -= _STAIR_LEAD * self._pace
        last = self._last
        if self._adapts_height and last is not None and last.step + 1 == state.step:
            self._adapt_height(last.time + last.times[-2] - state.step_start)
        if last is not None and last.step + 1 == state.step:
            surprise = state.foot(step.stance)[2] - last.positions[-2][2]
            self._ground.landed(0.0 if step.placed else surprise)
        x, y, z, yaw = landing_pose(state, step, lateral)
        z += self._height_offset
        x, y = self._lag.aim(state, step, (x, y))
        if last is None or last.step != state.step or lift_off > _LATENCY:
            foot = state.foot(-step.stance)
            self._floor = foot[2]
            self._descending = False
            rates = (*state.swing_velocity, 0.0, 0.0)
            acceleration = self._lift_off_acceleration(
                foot, (x, y), max(touchdown - lift_off, self._gait.step_duration / 2)
            )
            path = [
                (p + v * _LATENCY, v, a) for p, v, a in zip(foot, rates, acceleration, strict=True)
            ]
            self._braking = -_BRAKING * acceleration[0], -_BRAKING * acceleration[1]
            knots = [(max(lift_off, _LATENCY), path)]
            self._stairs = None
            self._keeps = False
            self._cleared = NEVER
            stance = state.foot(step.stance)
            uneven = max(abs(step.rise), abs(foot[2] - stance[2])) > self._gait.step_height / 3
            if step.climbs and uneven:
                self._stairs = StairSwingTrajectory(
                    self._gait, self._feet, foot, stance, (x, y, z, yaw)
                )
                knots = [(knots[0][0], [(p, 0.0, 0.0) for p in foot])]
            if state.support == Support.SINGLE:  # The foot is airborne, as at a mid-stride start.
                self._floor = min(foot[2], state.foot(step.stance)[2])
        elif not step.placed and self._ground.stumbles(state, last):
            knots = self._after_a_stumble(state, step, touchdown)
            if len(knots) == 1:
                x, y = state.foot(-step.stance)[:2]
                self._keeps = True
        elif touchdown < self._commit - 0.015 or self._keeps or state.time < self._cleared:
            return last.restamped(state.time)
        else:
            # The controller follows the last plan until this one reaches it.
            knots = [(time, last.sample(state.time + time)) for time in (0.0, _LATENCY)]

        start, now = knots[-1]
        touchdown = max(touchdown, start + self._commit / 2)
        yaw = now[3][0] + math.remainder(yaw - now[3][0], math.tau)
        landing = self._gait.landing_speed
        search = self._pace * _SEARCH_SPEED
        end = [
            (x, 0.0, self._braking[0]),
            (y, 0.0, self._braking[1]),
            (z, -landing, 0.0),
            (yaw, 0.0, 0.0),
        ]

        flight = touchdown - lift_off
        height = min(self._gait.step_height + self._ground.clearance, self._lifting * flight**2)
        top = max(z, self._floor) + height
        rise = lift_off + _APEX * flight - start
        if now[2][0] < top - height / 2:
            rise = max(rise, 0.3 * (touchdown - start))  # A hurried foot still clears the floor.
        self._descending = self._descending or rise < 0.15 * flight
        if self._stairs is not None:
            knots += self._stairs.knots(state.time, start, touchdown, (x, y, z, yaw))
            end[:2] = (x, 0.0, 0.0), (y, 0.0, 0.0)
        elif not self._descending:
            apex = [quintic(a, b, touchdown - start, rise) for a, b in zip(now, end, strict=True)]
            apex[2] = (top, 0.0, -_APEX_CURVATURE * height / flight**2)
            knots.append((start + rise, apex))
        depth = (landing + search) / 2 * _SEARCH_TIME
        below = [(x, 0.0, 0.0), (y, 0.0, 0.0), (z - depth, -search, 0.0), end[3]]
        self._last = foot_plan(state, [*knots, (touchdown, end), (touchdown + _SEARCH_TIME, below)])
        return self._last

    def _after_a_stumble(self, state: WalkState, step: StepPlan, touchdown: float) -> list[Knot]:
        """Start again from where the foot is, and lift it over the obstacle if there is time."""
        foot = state.foot(-step.stance)
        knots = [(_LATENCY, [(position, 0.0, 0.0) for position in foot])]
        clearing = _CLEARING * self._pace
        self._descending = True
        if touchdown > _LATENCY + 2 * clearing:
            over = [(position, 0.0, 0.0) for position in foot]
            over[2] = (foot[2] + self._gait.step_height, 0.0, 0.0)
            knots.append((_LATENCY + clearing, over))
            self._cleared = state.time + clearing
        return knots

    def _adapt_height(self, early: float) -> None:
        """Update the touchdown height offset from a touchdown that was `early` seconds early.

        With a soft floor or a tilted sole, contact comes above the floor height, and so too soon.
        """
        gait = self._gait
        height_error = gait.landing_speed * saturate(early, _EARLY * gait.step_duration)
        self._height_offset = saturate(
            self._height_offset + _TOUCH_GAIN * height_error, _TOUCH * gait.com_height
        )

    def _lift_off_acceleration(self, foot: FootPose, landing: Vector2, flight: float) -> FootPose:
        """Return the lift-off acceleration, which lowers the swing's peak speed and effort."""
        gain = _LIFT_OFF_ACCELERATION * self._gait.briskness / flight**2
        lift = self._gait.step_height / _APEX**2
        return gain * (landing[0] - foot[0]), gain * (landing[1] - foot[1]), gain * lift, 0.0
