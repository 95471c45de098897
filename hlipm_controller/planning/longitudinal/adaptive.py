"""The adaptive longitudinal planner: the paper's law where it holds, else the step optimiser."""

import math
from dataclasses import replace

from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.lipm.certificate import Certificate
from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.residual import residual_time
from hlipm_controller.planning.command.velocity_integrator import VelocityHeadingIntegrator
from hlipm_controller.planning.command.velocity_limiter import limit_velocity
from hlipm_controller.planning.longitudinal.hybrid import evaluate_certificate, guard_plan
from hlipm_controller.planning.plans import UNPLACED, Action, AxisPlan, Law, StepPlan
from hlipm_controller.planning.stepping.standing import StandingPlanner
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.planning.stepping.step_optimizer import (
    GUARD_BAND,
    Axes,
    StepOptimizer,
    Timing,
    elapsed_time,
)
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import REST, Intent, Support, Vector3, WalkState

_SLOWEST_GUARD = 0.02  # Below this half step, in CoM heights, the guard is mostly noise.


class AdaptivePlanner:
    """Stands, starts, walks in any direction, catches pushes and stops."""

    def __init__(
        self, settings: Settings, feedback: Feedback | None, certificate: Certificate | None
    ) -> None:
        """With no `feedback`, the paper's law is never used."""
        self._trim: VelocityHeadingIntegrator | None = None
        self.retune(settings, feedback, certificate)
        if settings.adapts(settings.adaptation.velocity_trim):
            self._trim = VelocityHeadingIntegrator(settings, self._model.omega)
        self._last: StepPlan | None = None
        self._velocity = REST  # Velocity of the last step, before the trim.

    def retune(
        self, settings: Settings, feedback: Feedback | None, certificate: Certificate | None
    ) -> None:
        """Take new settings and gains, between two steps."""
        self._settings = settings
        self._feedback = feedback
        self._certificate = certificate
        self._model = DcmStepModel(settings)
        self._optimizer = StepOptimizer(settings, self._model)
        self._standing = StandingPlanner(settings, self._model)
        if self._trim is not None:
            self._trim.retune(settings)

    def resume(self, plan: StepPlan) -> None:
        """Continue from another planner's plan."""
        self._last = replace(plan, law=Law.CAPTURE, **UNPLACED)
        self._velocity = plan.velocity
        if self._trim is not None:
            self._trim.forget()

    def brake(self) -> None:
        """Aim the current step, and every later one, at standing still."""
        self._velocity = REST
        if self._last is not None:
            self._last = replace(self._last, velocity=REST, half_step=0.0, law=Law.CAPTURE)

    def plan(self, state: WalkState, request: Vector3) -> tuple[StepPlan, AxisPlan]:
        """Plan the step and the forward motion for this state."""
        self._model.follow(state)
        wanted = REST if state.intent == Intent.HOLD else request
        moves = wanted != REST or state.intent == Intent.MARCH
        if state.support == Support.STANDING:
            step, forward = self._standing.plan(state, request, moves)
            self._velocity = REST
        else:
            last = self._last
            if last is None or last.step != state.step or last.action < Action.STEP:
                last = self._begin(state, wanted, moves)
            step, forward = self._step(state, replace(last, request=request), moves)
        self._last = step
        return step, forward

    def _begin(self, state: WalkState, wanted: Vector3, moves: bool) -> StepPlan:
        """Make the nominal plan of a new step. Its velocity and heading hold until touchdown."""
        last = self._last
        gait = self._settings.gait
        before = self._velocity
        if last is None and state.support == Support.SINGLE:
            before = (2 * gait.half_step / gait.step_duration, 0.0, 0.0)  # A start in mid-stride.
        velocity = limit_velocity(self._settings, before, wanted, state.speed_share)
        self._velocity = velocity
        steady = self._feedback is not None and abs(velocity[0] - before[0]) < 0.1 * velocity[0]
        if self._trim is not None:
            trimmed = self._trim.trimmed(state, velocity)
            velocity = trimmed if moves or velocity != REST else REST
        duration = self._model.duration(velocity)
        half_step = velocity[0] * duration / 2
        timer = elapsed_time(state)
        steady = steady and half_step > _SLOWEST_GUARD * gait.com_height
        if steady and last and last.law == Law.GUARD:
            # Reference spreading: the timer jumps back by T, however early or late the step is.
            spread = last.timer + state.time - last.time - self._model.duration(last.velocity)
            timer = spread if abs(spread - timer) < GUARD_BAND * duration else timer
        yaw = state.foot(state.stance)[3]
        turn = velocity[2] * duration
        turn -= state.stance * gait.turn_out * abs(turn)
        return StepPlan(
            time=state.time,
            step=state.step,
            action=Action.STEP,
            law=Law.GUARD if steady else Law.CAPTURE,
            stance=state.stance,
            heading=yaw + turn / 2,
            timer=timer,
            residual_time=duration - timer,
            half_step=half_step,
            landing_x=2 * half_step,
            landing_yaw=yaw + turn,
            request=wanted,
            velocity=velocity,
            lyapunov=math.nan,
            certified=False,
        )

    def _step(self, state: WalkState, last: StepPlan, moves: bool) -> tuple[StepPlan, AxisPlan]:
        model = self._model
        passed = state.time - last.time
        frame = StepFrame(state.foot(state.stance), last.heading)
        x, vx = frame.pendulum(state)[0]
        axes = model.axes(state, state.stance, frame, last.velocity)
        timer = last.timer + passed
        time_remaining = last.residual_time - passed
        step = replace(last, time=state.time, timer=timer, residual_time=time_remaining)
        committed = time_remaining - model.lead < model.commit
        duration = model.duration(step.velocity)
        timing = Timing.of(state, duration, duration, time_remaining)

        if step.law == Law.GUARD and self._feedback is not None:
            gait = self._gait(step)
            feedback = model.scaled(self._feedback)
            if not committed:
                time_remaining = residual_time(gait, feedback, x, vx, timer)
            if committed or self._optimizer.accepts(axes, timing, time_remaining):
                value, certified = self._evaluate_certificate(gait, x, vx, timer)
                step = replace(
                    step, residual_time=time_remaining, lyapunov=value, certified=certified
                )
                return step, guard_plan(step, gait, feedback)

        step = replace(step, law=Law.CAPTURE, lyapunov=math.nan, certified=False)
        if not committed:
            time_remaining, landing, nominal = self._search(axes, timing)
            done = nominal and not moves and step.velocity == REST
            action = Action.LAST_STEP if done else Action.STEP
            step = replace(step, action=action, residual_time=time_remaining, landing_x=landing)
        aim = (axes[0].nominal + axes[0].offset) * math.exp(-model.omega * step.residual_time)
        return step, model.dcm_tracking_plan(state, x, aim, step.landing_x)

    def _evaluate_certificate(
        self, gait: Gait, position: float, velocity: float, timer: float
    ) -> tuple[float, bool]:
        """Evaluate it in the time of the nominal pendulum, for which it was proved."""
        ratio = self._model.frequency_ratio
        nominal = Gait(self._settings.gait.com_height, gait.half_step, gait.step_duration * ratio)
        return evaluate_certificate(
            self._certificate, nominal, position, velocity / ratio, timer * ratio
        )

    def _search(self, axes: Axes, timing: Timing) -> tuple[float, float, bool]:
        """Return the time to the foot switch, the foothold, and whether the step is nominal."""
        time, _ = self._optimizer.solve(axes, timing)
        x, y = (float(self._model.footholds(axis, time, timing.wait)[0]) for axis in axes)
        moved = math.hypot(x - axes[0].nominal, y - axes[1].nominal)
        return float(time), x, moved < self._model.near

    def _gait(self, step: StepPlan) -> Gait:
        gait = self._settings.gait
        half_step = step.half_step
        half_step = gait.half_step if math.isclose(half_step, gait.half_step) else half_step
        return Gait(self._model.height, half_step, self._model.duration(step.velocity))
