"""The swing trajectory that is replanned on every state, and never jumps."""

import math

from hlipm_controller.common.polynomials import quintic
from hlipm_controller.lipm.feedback import saturate
from hlipm_controller.planning.plans import AxisPlan, FootPlan, StepPlan
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.planning.swing.knots import foot_plan, landing_pose
from hlipm_controller.planning.swing.stairs import StairSwingTrajectory
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import PLAN_LATENCY, TICK, FootPose, Support, Vector2, WalkState

_APEX = 0.45  # share of the flight at which the foot is highest
_SEARCH_SPEED, _SEARCH_TIME = 0.6, 0.06  # [m/s], [s]: a foot that finds no floor hurries down
_KICK = 5.0  # a swing over D in the time T starts with this times D / T^2, at most
_BRAKING = 0.5  # share of that at its end, where an early touchdown would make the foot skid
_TOUCH_GAIN = 0.3  # share of a touchdown's error that the next makes up for
_EARLY, _TOUCH = 0.07, 0.02  # the most that counts, of T; and the highest touch, in CoM heights
_HANDOVER = PLAN_LATENCY * TICK


class ReplanningSwing:
    """Replans from its own last reference, so position, velocity and acceleration carry on."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._gait = settings.gait
        self._stairs: StairSwingTrajectory | None = None
        self._keeps = False
        self._commit = DcmStepModel(settings).commit
        self._pace = settings.time_scale
        # From torques, a touchdown is at times felt too early, which would teach a wrong height.
        self._learns = (
            settings.adapts(settings.adaptation.touchdown_height)
            and settings.estimator.contact == "wrenches"
        )
        self._touch = 0.0
        self._last: FootPlan | None = None
        self._floor = 0.0
        self._descending = False
        self._braking = (0.0, 0.0)

    def resume(self, plan: FootPlan, climbs: bool = False) -> None:
        """Carry on from another planner's plan. One that `climbs` is kept until it lands."""
        if plan.times:
            self._last = plan
            self._floor = plan.positions[-1][2]
            self._descending = plan.velocities[0][2] < 0
            self._keeps = climbs

    def plan(self, state: WalkState, step: StepPlan, lateral: AxisPlan) -> FootPlan:
        """The path from now to the floor, and on down until the foot finds it."""
        if state.support == Support.STANDING:
            self._last = None
            return foot_plan(state, [])
        lift_off = state.step_start + state.transfer_time - state.time
        touchdown = step.residual_time - self._gait.double_support / 2
        last = self._last
        if self._learns and last is not None and last.step + 1 == state.step:
            self._learn(last.time + last.times[-2] - state.step_start)
        x, y, z, yaw = landing_pose(state, step, lateral)
        z += self._touch
        if last is None or last.step != state.step or lift_off > _HANDOVER:
            foot = state.foot(-step.stance)
            self._floor = foot[2]
            self._descending = False
            rates = (*state.swing_velocity, 0.0, 0.0)
            kick = self._kick(foot, (x, y), max(touchdown - lift_off, self._gait.step_duration / 2))
            path = [(p + v * _HANDOVER, v, a) for p, v, a in zip(foot, rates, kick, strict=True)]
            self._braking = -_BRAKING * kick[0], -_BRAKING * kick[1]
            knots = [(max(lift_off, _HANDOVER), path)]
            self._stairs = None
            self._keeps = False
            stance = state.foot(step.stance)
            uneven = max(abs(step.rise), abs(foot[2] - stance[2])) > self._gait.step_height / 3
            if step.climbs and uneven:
                self._stairs = StairSwingTrajectory(self._settings, foot, stance, (x, y, z, yaw))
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
        landing = self._gait.landing_speed
        search = self._pace * _SEARCH_SPEED
        end = [
            (x, 0.0, self._braking[0]),
            (y, 0.0, self._braking[1]),
            (z, -landing, 0.0),
            (yaw, 0.0, 0.0),
        ]

        flight = touchdown - lift_off
        top = max(z, self._floor) + self._gait.step_height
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
        self._last = foot_plan(state, [*knots, (touchdown, end), (touchdown + _SEARCH_TIME, below)])
        return self._last

    def _learn(self, early: float) -> None:
        """A soft floor and a tilted sole touch above the floor's height, and so before the time."""
        gait = self._gait
        lesson = gait.landing_speed * saturate(early, _EARLY * gait.step_duration)
        self._touch = saturate(self._touch + _TOUCH_GAIN * lesson, _TOUCH * gait.com_height)

    def _kick(self, foot: FootPose, landing: Vector2, flight: float) -> FootPose:
        """The acceleration at lift-off. With it, the swing's peak speed and effort are lower."""
        gain = _KICK * self._gait.briskness / flight**2
        lift = self._gait.step_height / _APEX**2
        return gain * (landing[0] - foot[0]), gain * (landing[1] - foot[1]), gain * lift, 0.0
