"""The paper's longitudinal planner: the CoM reaching the half step triggers the foot switch."""

import math
from dataclasses import replace

from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.lipm.certificate import Certificate
from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.residual import residual_time
from hlipm_controller.planning.plans import Action, AxisPlan, Law, StepPlan
from hlipm_controller.signals import Vector3, WalkState


class Timer:
    """The timer tau: it runs with time, and jumps back by T at each foot switch."""

    def __init__(self, duration: float) -> None:
        self._duration = duration
        self._zero: float | None = None

    def __call__(self, state: WalkState) -> float:
        """Return the timer tau at this state [s]."""
        if self._zero is None:
            self._zero = state.step_start - state.step * self._duration
        return state.time - self._zero - state.step * self._duration


def guard_plan(step: StepPlan, gait: Gait, feedback: Feedback) -> AxisPlan:
    """Return the plan that tracks the reference x_r(tau) with the saturated feedback."""
    position, velocity = gait.reference(min(step.timer, 4 * gait.step_duration))
    return AxisPlan(
        time=step.time,
        step=step.step,
        times=(0.0,),
        positions=(position,),
        velocities=(velocity,),
        cops=(0.0,),
        k_position=feedback.k_position,
        k_velocity=feedback.k_velocity,
        cop_min=-feedback.cop_limit,
        cop_max=feedback.cop_limit,
        foothold=step.landing_x,
    )


def evaluate_certificate(
    certificate: Certificate | None, gait: Gait, position: float, velocity: float, timer: float
) -> tuple[float, bool]:
    """Return the Lyapunov value, and whether the state is in the certified set."""
    if certificate is None:
        return math.nan, False
    wanted, speed = gait.reference(min(timer, 4 * gait.step_duration))
    error = position - wanted, velocity - speed
    return certificate.lyapunov(*error, timer), certificate.contains(gait, *error, timer)


def straight_step(
    state: WalkState, gait: Gait, law: Law, timer: float, left: float, request: Vector3
) -> StepPlan:
    """Return a nominal step along x whose foot switch is `left` seconds away."""
    return StepPlan(
        time=state.time,
        step=state.step,
        action=Action.STEP,
        law=law,
        stance=state.stance,
        heading=0.0,
        timer=timer,
        residual_time=left,
        half_step=gait.half_step,
        landing_x=2 * gait.half_step,
        landing_yaw=0.0,
        request=request,
        velocity=(2 * gait.half_step / gait.step_duration, 0.0, 0.0),
        lyapunov=math.nan,
        certified=False,
    )


class HybridPlanner:
    """Walks straight ahead with the nominal step, and ignores the commanded velocity."""

    def __init__(self, gait: Gait, feedback: Feedback, certificate: Certificate | None) -> None:
        self._gait = gait
        self._feedback = feedback
        self._certificate = certificate
        self._timer = Timer(gait.step_duration)

    def plan(self, state: WalkState, request: Vector3) -> tuple[StepPlan, AxisPlan]:
        """Plan the step and the forward motion for this state."""
        gait = self._gait
        timer = self._timer(state)
        x, vx = StepFrame(state.foot(state.stance), 0.0).pendulum(state)[0]
        time_remaining = residual_time(
            gait, self._feedback, x, vx, min(timer, 4 * gait.step_duration)
        )
        step = straight_step(
            state, gait, Law.GUARD, timer, min(time_remaining, 2 * gait.step_duration), request
        )
        value, certified = evaluate_certificate(self._certificate, gait, x, vx, timer)
        step = replace(step, lyapunov=value, certified=certified)
        return step, guard_plan(step, gait, self._feedback)
