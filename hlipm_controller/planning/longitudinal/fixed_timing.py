"""The baseline planner: classic MPC with fixed footholds and fixed switch times."""

from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.planning.lipm_mpc import LipmMpc, reference_dcm
from hlipm_controller.planning.longitudinal.hybrid import Timer, straight_step
from hlipm_controller.planning.plans import AxisPlan, Law, StepPlan
from hlipm_controller.settings.sections.walking import LateralSettings
from hlipm_controller.signals import Vector3, WalkState


class FixedTimingPlanner:
    """Runs the lateral MPC's QP on the forward axis, with the full CoP range and same feedback."""

    def __init__(self, mpc: LateralSettings, gait: Gait, cop_limit: float) -> None:
        self._gait = gait
        self._period = mpc.period
        self._timer = Timer(gait.step_duration)
        horizon = 2 * gait.step_duration
        self._mpc = LipmMpc(mpc, gait.omega, horizon, cop_limit, periodic=True)
        self._solved: AxisPlan | None = None

    def plan(self, state: WalkState, request: Vector3) -> tuple[StepPlan, AxisPlan]:
        """Plan the step and the forward motion for this state."""
        gait = self._gait
        timer = self._timer(state)
        solved = self._solved
        duration = gait.step_duration
        step = straight_step(state, gait, Law.CLOCK, timer, duration - timer, request)
        if solved is None or solved.expired(state, self._period):
            start = StepFrame(state.foot(state.stance), 0.0).pendulum(state)[0]
            stances = [(k * duration - timer, 2 * k * gait.half_step, 0.0) for k in range(7)]
            stances[0] = (0.0, 0.0, 0.0)
            final = reference_dcm(stances, gait.omega, self._mpc.horizon)
            solved = self._solved = self._mpc.plan(state, start, stances, final, step.velocity[0])
        return step, solved.restamped(state.time)
