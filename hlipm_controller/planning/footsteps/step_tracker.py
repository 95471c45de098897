"""Steps on known footholds, timed by the paper's law where it holds and else by the optimiser."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.footsteps.footstep import LEVEL, Footstep
from hlipm_controller.lipm.feedback import Feedback, saturate
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.residual import residual_time
from hlipm_controller.planning.footsteps.axis_preview import AxisPreview
from hlipm_controller.planning.footsteps.dcm_reference import DcmReference, periodic_gait_through
from hlipm_controller.planning.longitudinal.hybrid import guard_plan
from hlipm_controller.planning.plans import Action, AxisPlan, Law, StepPlan
from hlipm_controller.planning.stepping.step_adjustment import AxisState, DcmStepModel, Stride
from hlipm_controller.planning.stepping.step_optimizer import (
    Axes,
    StepOptimizer,
    Timing,
    elapsed_time,
    waiting_time,
)
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import PLAN_LATENCY, REST, TICK, Vector2, WalkState

# Fraction of the CoP range that is used before a foothold moves.
_TRUST_EXACT, _TRUST_FREE = 0.95, 0.5
_TRUST_STAIRS = 0.7  # The same laterally on stairs, where a tread has room.
_TREAD = 0.04  # How far a foothold on a stair may move forward or back, in CoM heights.
_HOPELESS = 0.04  # DCM error beyond the sole at which the footholds are abandoned, in CoM heights.
# Bounds on the rest point, as fractions of the way from the stance foot to the last foothold.
_REST = 0.35, 0.85
# The upper bound on level ground, which keeps the old foot loaded. Stairs leave no time for that.
_LEVEL_REST = 0.6
# The last touchdown on a stair knocks the DCM back, towards the edge of a narrow diagonal stance.
# The rest point lies this fraction of the step ahead of the line between the feet.
_IMPACT = 0.12
_FOR_EVER = 10.0  # Duration that represents standing after the last step [s].
# How far a step down knocks the DCM back, per unit of its drop. The rising heel puts the CoP on the
# toe, and the CoM lands with a downward speed.
_DROP_LOSS = 0.45
_HASTE = 0.8  # On given footsteps. A hurried foot would miss its row, or cut a stair's corner.
_SMOOTHING = 0.3  # Time constant of the changes to a step on stairs, in units of 1 / omega.
_HEEL = 0.4  # The least fraction of the heel's CoP range that is relied on.


class FootholdTracker:
    """Plans one step to a known foothold, from touchdown to touchdown.

    Attributes:
        level: Whether the previewed footholds are at one height, so that any may be abandoned.
        hopeless: Whether the last DCM error was too large for step timing to correct.
    """

    def __init__(
        self,
        settings: Settings,
        model: DcmStepModel,
        feedback: Feedback | None,
        feet: Sequence[Footstep],
        exact: bool,
    ) -> None:
        """`feet` are the swing foot, the stance foot and the next footsteps.

        With `exact`, more of the CoP range is used before a foothold moves.
        """
        self._settings = settings
        self._model = model
        self._optimizer = StepOptimizer(settings, model)
        self._feedback = feedback
        self._exact = exact
        self.hopeless = False
        self._last: StepPlan | None = None
        self._gait: Gait | None = None  # The reference of the paper's law, while it is active.
        self._next_duration = 0.0
        self._committed = False
        self.aim(feet)

    def aim(self, feet: Sequence[Footstep]) -> None:
        """Replace the footsteps that follow the next one."""
        self.feet = list(feet)
        self.preview = DcmReference(self._settings, self._model, feet, self._exact)
        heights = [foot.z for foot in feet[:4]]
        self.level = max(heights) - min(heights) < LEVEL * self._settings.gait.com_height
        self._next_duration = [*self.preview.durations, math.inf][1]
        self._gait = None

    def footholds(self) -> dict[str, Any]:
        """Return the fields of a `StepPlan` that describe the next footholds."""
        _, stance, target, *later = self.feet
        following = later[0] if later else target
        return {"foothold": target.pose, "following": following.pose, "rise": target.z - stance.z}

    def resume(self, plan: StepPlan) -> None:
        """Continue from another planner's plan. On stairs its swing is kept, and so its timing."""
        self._last = plan
        self._committed = plan.climbs

    def plan(self, state: WalkState) -> tuple[StepPlan, AxisPlan]:
        """Plan the step and the forward motion for this state."""
        model = self._model
        last = self._last or self._begin(state)
        frame = StepFrame(state.foot(state.stance), last.heading)
        passed = state.time - last.time
        timer = last.timer + passed
        time_remaining = last.residual_time - passed
        previews = self._previews(state, frame, time_remaining)
        x, vx = frame.pendulum(state)[0]
        landing = last.landing_x, last.landing_y
        if waiting_time(state) > PLAN_LATENCY * TICK:  # Before lift-off there is no swing to keep.
            self._committed = False
        if not self._committed and time_remaining - model.lead >= model.commit:
            gain = self._gain(state, passed)
            axes = previews[0].axis, previews[1].axis
            best = self._time_remaining(state, axes, (x, vx), timer, time_remaining)
            time_remaining += gain * (best - time_remaining)
            wanted_x, wanted_y = (self._landing(state, one, time_remaining) for one in previews)
            landing = (
                landing[0] + gain * (wanted_x - landing[0]),
                landing[1] + gain * (wanted_y - landing[1]),
            )
        along_x, along_y = (landing[axis] - previews[axis].axis.nominal for axis in (0, 1))
        errors = [preview.error(*self._decays(time_remaining)) for preview in previews]
        beyond = math.hypot(previews[0].beyond(errors[0]), previews[1].beyond(errors[1]))
        self.hopeless = beyond > _HOPELESS * self._settings.gait.com_height
        step = self._last = replace(
            last,
            time=state.time,
            action=Action.STEP if len(self.feet) > 3 else Action.LAST_STEP,
            law=Law.CAPTURE if self._gait is None else Law.GUARD,
            timer=timer,
            residual_time=time_remaining,
            landing_x=landing[0],
            landing_y=landing[1],
            onward=(
                min(self._next_duration, _FOR_EVER),
                previews[1].cops[1] + along_y,
                previews[1].onward + along_y,
            ),
            **self.footholds(),
        )
        if self._gait is not None and self._feedback is not None:
            return step, guard_plan(step, self._gait, self._feedback)
        aim = previews[0].axis.dcm - errors[0] + self._decays(time_remaining)[0] * along_x
        return step, model.dcm_tracking_plan(state, x, aim, landing[0])

    def _gain(self, state: WalkState, period: float) -> float:
        """Return the fraction of the way to the best time and foothold that this plan goes.

        A swing on stairs keeps to a fixed shape, so a jump of its end would jerk the leg. That
        shakes the estimate of the DCM, which moves the end again.
        """
        if self.level or waiting_time(state):
            return 1.0
        return -math.expm1(-period * self._model.omega / _SMOOTHING)

    def _begin(self, state: WalkState) -> StepPlan:
        """Make the nominal plan at the start of the step."""
        start, stance, target = self.feet[:3]
        turn = math.remainder(target.yaw - stance.yaw, math.tau)
        heading = stance.yaw + turn / 2
        duration = self.preview.durations[0]
        frame = StepFrame(stance.pose, heading)
        timer = elapsed_time(state)
        x, y = frame.point(target.x, target.y)
        time_remaining = duration - timer
        speed = (target.place - start.place) / (2 * duration)
        if self._feedback is not None:
            switch = frame.point(self.preview.dcms[1].real, self.preview.dcms[1].imag)[0]
            height = self._model.height
            self._gait = periodic_gait_through(
                height, frame.pendulum(state)[0], time_remaining, switch
            )
        return StepPlan(
            time=state.time,
            step=state.step,
            action=Action.STEP,
            law=Law.CAPTURE,
            stance=state.stance,
            heading=heading,
            timer=timer if self._gait is None else self._gait.step_duration - time_remaining,
            residual_time=time_remaining,
            half_step=x / 2 if self._gait is None else self._gait.half_step,
            landing_x=x,
            landing_yaw=stance.yaw + turn,
            request=REST,
            velocity=((speed / cmath.rect(1.0, heading)).real * (len(self.feet) > 3), 0.0, 0.0),
            lyapunov=math.nan,
            certified=False,
            placed=True,
            landing_y=y,
        )

    def _previews(
        self, state: WalkState, frame: StepFrame, time_remaining: float
    ) -> tuple[AxisPreview, AxisPreview]:
        """Return the forward and lateral previews, `time_remaining` [s] before the switch."""
        model = self._model
        preview = self.preview
        target = self.feet[2]
        axes = model.axes(state, state.stance, frame, REST)
        inset = -state.stance * model.inset
        points = target.place, preview.cops[1], preview.dcms[min(2, len(preview.dcms) - 1)]
        nominal, then, onward = (frame.point(point.real, point.imag) for point in points)
        if len(self.feet) == 3:  # The robot can come to rest anywhere between its last two feet.
            dcm = complex(axes[0].dcm, axes[1].dcm - inset) * math.exp(model.omega * time_remaining)
            most = (
                _LEVEL_REST
                if self.level and self._settings.adapts(self._settings.adaptation.gentle_stop)
                else _REST[1]
            )
            fraction = min(max(((dcm + 1j * inset) / complex(*nominal)).real, _REST[0]), most)
            ahead = 0.0 if self.level else _IMPACT
            then = onward = (fraction + ahead) * nominal[0], fraction * nominal[1]
        trust = _TRUST_EXACT if self._exact else _TRUST_FREE
        heel = max(-axes[0].cops[0], _HEEL * model.cop_x)
        slack = math.inf if self.level else _TREAD * self._settings.gait.com_height
        axes = replace(axes[0], cops=(-heel, model.cop_x)), axes[1]
        switch = then
        if len(self.feet) > 3:
            switch = frame.point(preview.dcms[1].real, preview.dcms[1].imag)
        drop = max(self.feet[1].z - target.z, 0.0)
        loss = _DROP_LOSS * drop if self._settings.lifts_heel and len(self.feet) > 3 else 0.0
        switch = switch[0] + loss, switch[1]
        along_x, along_y = (
            self._on_footholds(axes[index], index, frame, switch, onward) for index in (0, 1)
        )
        return (
            AxisPreview(along_x, (0.0, then[0]), onward[0], axes[0].reach, trust, slack, loss),
            AxisPreview(
                along_y,
                (inset, then[1]),
                onward[1],
                axes[1].reach,
                trust if self.level else _TRUST_STAIRS,
                math.inf,
            ),
        )

    def _on_footholds(
        self, axis: AxisState, index: int, frame: StepFrame, switch: Vector2, onward: Vector2
    ) -> AxisState:
        """Return an axis whose strides lead to the next two footholds, and only to them.

        `switch` and `onward` are the DCM's references as those steps end.
        """
        first, *second = (frame.point(foot.x, foot.y)[index] for foot in self.feet[2:4])
        then = None
        if second:
            stride = second[0] - first
            then = Stride(stride, onward[index] - second[0], (stride, stride))
        offset = switch[index] - first
        return replace(axis, nominal=first, offset=offset, reach=(first, first), then=then)

    def _decays(self, time_remaining: float) -> tuple[float, float]:
        omega = self._model.omega
        return math.exp(-omega * time_remaining), math.exp(-omega * self._next_duration)

    def _time_remaining(
        self, state: WalkState, axes: Axes, pendulum: Vector2, timer: float, planned: float
    ) -> float:
        """Return the paper's t_res while it keeps the balance, and then the optimiser's [s]."""
        duration, following = [*self.preview.durations, _FOR_EVER][:2]
        timing = Timing.of(state, duration, following, planned, _HASTE * self._exact)
        if self._gait is not None and self._feedback is not None:
            by_law = residual_time(self._gait, self._feedback, *pendulum, timer)
            if self._optimizer.accepts(axes, timing, by_law):
                return by_law
        self._gait = None
        time_remaining, next_duration = self._optimizer.solve(axes, timing)
        self._next_duration = float(next_duration)
        return float(time_remaining)

    def _landing(self, state: WalkState, preview: AxisPreview, time_remaining: float) -> float:
        """Return the planned foothold on one axis, moved by what the CoP cannot correct [m]."""
        decays = self._decays(time_remaining)
        excess = preview.beyond(preview.error(*decays), preview.trust)
        shift = saturate(excess / decays[0], preview.slack)
        if not shift:
            return preview.axis.nominal
        wanted = preview.axis.nominal + shift
        axis = replace(preview.axis, reach=preview.reach)
        found = float(
            self._model.reachable(axis, wanted, np.array(time_remaining), waiting_time(state))
        )
        return preview.axis.nominal + saturate(found - preview.axis.nominal, abs(shift))
