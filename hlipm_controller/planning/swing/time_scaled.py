"""The paper's swing trajectory: fixed polynomials, scaled in time."""

from hlipm_controller.common.polynomials import lift, quintic
from hlipm_controller.planning.plans import AxisPlan, FootPlan, StepPlan
from hlipm_controller.planning.swing.knots import foot_plan, landing_pose
from hlipm_controller.settings.sections.walking import GaitSettings
from hlipm_controller.signals import TICK, FootPose, WalkState

_PIECES = 4  # Number of quintics that approximate the sixth-order lift, to 0.02 % of its height.


class TimeScaledSwing:
    """Runs fixed polynomials at the rate T / (t + t_res). The path jumps when t_res does."""

    def __init__(self, gait: GaitSettings) -> None:
        self._gait = gait
        self._origin: tuple[int, FootPose] | None = None

    def plan(self, state: WalkState, step: StepPlan, lateral: AxisPlan) -> FootPlan:
        """Plan the path from now to the foot switch."""
        landing = landing_pose(state, step, lateral)
        if self._origin is None:  # At a mid-stride start, assume a nominal lift-off position.
            behind = landing[0] - 4 * self._gait.half_step
            self._origin = state.step, (behind, landing[1], landing[2], landing[3])
        elif self._origin[0] != state.step:
            self._origin = state.step, state.foot(-step.stance)
        elapsed = state.time - state.step_start
        time_remaining = max(step.residual_time, TICK)
        knots = []
        for piece in range(_PIECES + 1):
            time = time_remaining * piece / _PIECES
            length = elapsed + time_remaining
            path = [
                quintic((start, 0.0, 0.0), (end, 0.0, 0.0), length, elapsed + time)
                for start, end in zip(self._origin[1], landing, strict=True)
            ]
            up = lift(self._gait.step_height, length, elapsed + time)
            path[2] = (path[2][0] + up[0], path[2][1] + up[1], path[2][2] + up[2])
            knots.append((time, path))
        return foot_plan(state, knots)
