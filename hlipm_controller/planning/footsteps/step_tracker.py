"""Steps on known footholds: the paper's law where it holds, and a search of the times where not."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.footsteps.footstep import LEVEL, Footstep
from hlipm_controller.lipm.feedback import Feedback, saturate
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.residual import residual_time
from hlipm_controller.planning.footsteps.dcm_reference import DcmReference, orbit
from hlipm_controller.planning.longitudinal.hybrid import guard_plan
from hlipm_controller.planning.plans import Action, AxisPlan, Law, StepPlan
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.planning.stepping.step_timing import AxisPreview, best_times, time_costs
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import REST, Vector2, WalkState

_CANDIDATES = np.linspace(0.0, 1.0, 33)
_GUARD_BAND, _GUARD_ROOM = 0.15, 0.4  # shares of T and of the sole within which the law serves
_TRUST_EXACT, _TRUST_FREE = 0.95, 0.5  # share of the sole used before a foothold moves
_TRUST_STAIRS = 0.7  # sideways, where a stair has room
_TREAD = 0.04  # in CoM heights, that a foothold on a stair may move along it
_HOPELESS = 0.04  # likewise, the error beyond the sole at which the footholds are given up
_REST = 0.35, 0.85  # of the way from the stance foot to the last foothold
_LEVEL_REST = 0.6  # at most, so that the old foot stays loaded. A stair leaves no time for that.
_FOR_EVER = 10.0  # [s] that stand for the rest after the last step
_HURRY = 0.85, 0.8  # on stairs, the least share of T, and of the time that was left
_HEEL = 0.4  # the least share of the heel that is counted on


class FootholdTracker:
    """One step, from touchdown to touchdown.

    Attributes:
        level: Whether the footholds in view are all at one height, so that any may be left.
        hopeless: Whether the last state was too far from them for the timing to mend.
    """

    def __init__(
        self,
        settings: Settings,
        model: DcmStepModel,
        feedback: Feedback | None,
        feet: Sequence[Footstep],
        exact: bool,
    ) -> None:
        """`feet` are the swing foot, the stance foot and the next footsteps, `exact` or not."""
        self._settings = settings
        self._model = model
        self._feedback = feedback
        self._exact = exact
        self.hopeless = False
        self._last: StepPlan | None = None
        self._gait: Gait | None = None  # the reference of the paper's law, while that is in charge
        self._next_duration = 0.0
        self.aim(feet)

    def aim(self, feet: Sequence[Footstep]) -> None:
        """Take other footsteps after the next one."""
        self.feet = list(feet)
        self.preview = DcmReference(self._settings, self._model, feet)
        heights = [foot.z for foot in feet[:4]]
        self.level = max(heights) - min(heights) < LEVEL * self._settings.gait.com_height
        self._next_duration = [*self.preview.durations, math.inf][1]
        self._gait = None

    def resume(self, plan: StepPlan) -> None:
        """Carry on from another planner's plan."""
        self._last = plan

    def plan(self, state: WalkState) -> tuple[StepPlan, AxisPlan]:
        """The step and the forward motion for this state."""
        model = self._model
        last = self._last or self._begin(state)
        frame = StepFrame(state.foot(state.stance), last.heading)
        passed = state.time - last.time
        timer = last.timer + passed
        left = last.residual_time - passed
        ways = self._ways(state, frame, left)
        x, vx = frame.pendulum(state)[0]
        landing = last.landing_x, last.landing_y
        if left - model.lead >= model.commit:
            left = self._time_left(state, ways, (x, vx), timer, left)
            landing = self._landing(state, ways[0], left), self._landing(state, ways[1], left)
        ahead, aside = (landing[axis] - ways[axis].axis.nominal for axis in (0, 1))
        errors = [float(way.error(*self._decays(left))) for way in ways]
        beyond = math.hypot(ways[0].beyond(errors[0]), ways[1].beyond(errors[1]))
        self.hopeless = beyond > _HOPELESS * self._settings.gait.com_height
        step = self._last = replace(
            last,
            time=state.time,
            action=Action.STEP if len(self.feet) > 3 else Action.LAST_STEP,
            law=Law.CAPTURE if self._gait is None else Law.GUARD,
            timer=timer,
            residual_time=left,
            landing_x=landing[0],
            landing_y=landing[1],
            onward=(
                min(self._next_duration, _FOR_EVER),
                ways[1].cops[1] + aside,
                ways[1].onward + aside,
            ),
            following=self.feet[min(3, len(self.feet) - 1)].pose,
        )
        if self._gait is not None and self._feedback is not None:
            return step, guard_plan(step, self._gait, self._feedback)
        aim = ways[0].axis.dcm - errors[0] + self._decays(left)[0] * ahead
        return step, model.chase(state, x, aim, landing[0])

    def _begin(self, state: WalkState) -> StepPlan:
        """The nominal plan, at the step's start."""
        start, stance, target = self.feet[:3]
        turn = math.remainder(target.yaw - stance.yaw, math.tau)
        heading = stance.yaw + turn / 2
        duration = self.preview.durations[0]
        frame = StepFrame(stance.pose, heading)
        timer = _elapsed(state)
        x, y = frame.point(target.x, target.y)
        left = duration - timer
        speed = (target.place - start.place) / (2 * duration)
        if self._feedback is not None:
            switch = frame.point(self.preview.dcms[1].real, self.preview.dcms[1].imag)[0]
            height = self._settings.gait.com_height
            self._gait = orbit(height, frame.pendulum(state)[0], left, switch)
        return StepPlan(
            time=state.time,
            step=state.step,
            action=Action.STEP,
            law=Law.CAPTURE,
            stance=state.stance,
            heading=heading,
            timer=timer if self._gait is None else self._gait.step_duration - left,
            residual_time=left,
            half_step=x / 2 if self._gait is None else self._gait.half_step,
            landing_x=x,
            landing_yaw=stance.yaw + turn,
            request=REST,
            velocity=((speed / cmath.rect(1.0, heading)).real * (len(self.feet) > 3), 0.0, 0.0),
            lyapunov=math.nan,
            certified=False,
            placed=True,
            landing_y=y,
            rise=target.z - stance.z,
            foothold=target.pose,
        )

    def _ways(
        self, state: WalkState, frame: StepFrame, left: float
    ) -> tuple[AxisPreview, AxisPreview]:
        """The preview along and across the step frame, `left` seconds before the switch."""
        model = self._model
        preview = self.preview
        target = self.feet[2]
        axes = model.axes(state, state.stance, frame, REST)
        inset = -state.stance * model.inset
        points = target.place, preview.cops[1], preview.dcms[min(2, len(preview.dcms) - 1)]
        nominal, then, onward = (frame.point(point.real, point.imag) for point in points)
        if len(self.feet) == 3:  # the robot can come to rest anywhere between its last two feet
            dcm = complex(axes[0].dcm, axes[1].dcm - inset) * math.exp(model.omega * left)
            most = (
                _LEVEL_REST
                if self.level and self._settings.adapts(self._settings.adaptation.gentle_stop)
                else _REST[1]
            )
            share = min(max(((dcm + 1j * inset) / complex(*nominal)).real, _REST[0]), most)
            then = onward = share * nominal[0], share * nominal[1]
        trust = _TRUST_EXACT if self._exact else _TRUST_FREE
        heel = max(-axes[0].cops[0], _HEEL * model.cop_x)
        slack = math.inf if self.level else _TREAD * self._settings.gait.com_height
        ahead, aside = (replace(axes[axis], nominal=nominal[axis]) for axis in (0, 1))
        room = model.cop_y, model.cop_y
        return (
            AxisPreview(ahead, (0.0, then[0]), onward[0], (heel, model.cop_x), trust, slack),
            AxisPreview(
                aside,
                (inset, then[1]),
                onward[1],
                room,
                trust if self.level else _TRUST_STAIRS,
                math.inf,
            ),
        )

    def _decays(self, left: float) -> tuple[float, float]:
        omega = self._model.omega
        return math.exp(-omega * left), math.exp(-omega * self._next_duration)

    def _time_left(
        self,
        state: WalkState,
        ways: tuple[AxisPreview, AxisPreview],
        pendulum: Vector2,
        timer: float,
        left: float,
    ) -> float:
        """The paper's t_res while that keeps the balance, and from then on the search's [s]."""
        if self._gait is not None and self._feedback is not None:
            by_law = residual_time(self._gait, self._feedback, *pendulum, timer)
            if self._serves(state, ways, by_law):
                return by_law
        self._gait = None
        return self._search(state, ways, left)

    def _serves(self, state: WalkState, ways: tuple[AxisPreview, AxisPreview], left: float) -> bool:
        """Whether the law's switch, in `left` seconds, keeps the balance on both axes."""
        duration = self.preview.durations[0]
        return abs(_elapsed(state) + left - duration) < _GUARD_BAND * duration and all(
            way.share(way.error(*self._decays(left))) < _GUARD_ROOM for way in ways
        )

    def _search(
        self, state: WalkState, ways: tuple[AxisPreview, AxisPreview], planned: float
    ) -> float:
        model = self._model
        duration = self.preview.durations[0]
        elapsed = _elapsed(state)
        soonest, latest = model.window(duration, elapsed, planned)
        if not self.level:  # a foot cannot cut a stair's corner
            soonest = max(
                soonest, min(_HURRY[0] * duration - elapsed, planned), _HURRY[1] * planned
            )
        times = soonest + (max(latest, soonest) - soonest) * _CANDIDATES**2
        times[-3:-1] = [min(max(time, soonest), latest) for time in (duration - elapsed, planned)]
        costs = time_costs(times, duration - elapsed, planned, duration)
        nominal = [*self.preview.durations, math.inf][1]
        left, self._next_duration = best_times(model, ways, times, costs, nominal, _wait(state))
        return left

    def _landing(self, state: WalkState, way: AxisPreview, left: float) -> float:
        """The foothold along one axis: the planned one, moved by what the CoP cannot mend [m]."""
        decays = self._decays(left)
        shift = saturate(way.beyond(float(way.error(*decays)), way.trust) / decays[0], way.slack)
        if not shift:
            return way.axis.nominal
        wanted = way.axis.nominal + shift
        found = float(self._model.reachable(way.axis, wanted, np.array(left), _wait(state)))
        return way.axis.nominal + saturate(found - way.axis.nominal, abs(shift))


def _elapsed(state: WalkState) -> float:
    """Time since the pendulum's last foot switch [s]."""
    return state.time - state.step_start - state.transfer_time / 2


def _wait(state: WalkState) -> float:
    """Time until the swing foot may lift [s]."""
    return max(0.0, state.step_start + state.transfer_time - state.time)
