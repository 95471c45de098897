"""The lateral planner: it chooses the sideways foothold, and the MPC steers the CoM there."""

from dataclasses import replace

import numpy as np

from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.planning.lipm_mpc import LipmMpc, reference_dcm
from hlipm_controller.planning.plans import Action, AxisPlan, StepPlan
from hlipm_controller.planning.stepping.standing import (
    resting_target,
    shifted,
    standing_plan,
)
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.planning.stepping.step_optimizer import waiting_time
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import REST, Support, WalkState

_LONG_HORIZON = 8.0  # In units of 1 / omega. The paper's horizon is 9.9.
_RETIMED = 0.03  # A larger change of the switch time triggers an extra solve [s].


class LateralPlanner:
    """Solves the MPC every `lateral.period`, and at once when a new step begins.

    The first step of the horizon lasts the residual time t_res.
    """

    def __init__(self, settings: Settings) -> None:
        self._switch = 0.0
        self._foothold: tuple[int, float] | None = None
        self.retune(settings)

    def retune(self, settings: Settings) -> None:
        """Take new settings, between two steps."""
        self._settings = settings
        self._model = DcmStepModel(settings)
        self._adapts = settings.planner.switches_on_contact
        model = self._model
        horizon = 2 * settings.gait.step_duration
        # The paper's QP has no terminal cost. With quick steps its horizon is too short, and the
        # robot drifts.
        periodic = self._adapts or model.omega * horizon < _LONG_HORIZON
        self._mpc = LipmMpc(settings.lateral, model.omega, horizon, model.cop_y, periodic)
        self._solved: AxisPlan | None = None

    def resume(self, plan: AxisPlan) -> None:
        """Continue from another planner's plan."""
        self._foothold = plan.step, plan.foothold

    def plan(self, state: WalkState, step: StepPlan) -> AxisPlan:
        """Plan the lateral motion and foothold for this state and step."""
        model = self._model
        model.follow(state)
        frame = StepFrame(state.foot(step.stance), step.heading)
        if state.support == Support.STANDING:
            other = frame.point(*state.foot(-step.stance)[:2])[1]
            target = other / 2 * (1 - shifted(step, model.omega))
            if step.action == Action.STAND:
                target = resting_target(self._settings, model, state, frame, step.stance).imag
            return standing_plan(state, target, other, model.cop_y, model.omega)

        foothold = self._choose(state, step, frame)
        solved = self._solved
        self._foothold = state.step, foothold
        switch = state.time + step.residual_time
        if (
            solved is None
            or solved.expired(state, self._settings.lateral.period)
            or (self._adapts and abs(switch - self._switch) > _RETIMED)
        ):
            solved = self._solved = self._solve(state, step, frame, foothold)
            self._switch = switch
        return replace(solved.restamped(state.time), foothold=foothold)

    def _choose(self, state: WalkState, step: StepPlan, frame: StepFrame) -> float:
        model = self._model
        if step.placed:
            return step.landing_y
        if not self._adapts:
            return model.sideways_step(step.stance, REST)
        committed = step.residual_time - model.lead < model.commit
        if committed and self._foothold is not None and self._foothold[0] == state.step:
            return self._foothold[1]
        axis = model.axes(state, step.stance, frame, step.velocity)[1]
        return float(model.footholds(axis, np.array(step.residual_time), waiting_time(state))[0])

    def _solve(
        self, state: WalkState, step: StepPlan, frame: StepFrame, foothold: float
    ) -> AxisPlan:
        model = self._model
        side = step.stance
        inset = model.inset if self._adapts else 0.0
        stances = [(0.0, 0.0, -side * inset)]
        start = max(step.residual_time, 0.0)
        if step.placed:
            duration, cop, dcm = step.onward
            # After the last step, the CoP is between the feet and not on the new one.
            centre = cop if step.action == Action.LAST_STEP else foothold
            stances += [(start, centre, cop - centre), (start + duration, dcm, 0.0)]
        for _ in range(0 if step.placed else 6):
            side = -side
            stances.append((start, foothold, -side * inset))
            start += model.duration(step.velocity)
            foothold += model.sideways_step(side, step.velocity)
        # The QP is factored once, so it is solved in the time of the nominal pendulum.
        ratio = model.frequency_ratio
        stances = [(time * ratio, foot, offset) for time, foot, offset in stances]
        y, vy = frame.pendulum(state)[1]
        final = reference_dcm(stances, model.omega / ratio, self._mpc.horizon)
        plan = self._mpc.plan(state, (y, vy / ratio), stances, final, step.velocity[1] / ratio)
        return plan.quickened(ratio)
