"""The weight shift before a route's first step."""

from dataclasses import replace

from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.lipm.feedback import saturate
from hlipm_controller.planning.plans import Action, AxisPlan, StepPlan
from hlipm_controller.planning.stepping.standing import (
    shifted,
    standing_plan,
)
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.signals import REST, WalkState

_LEAN = 0.6  # Fraction of the CoP range over which the CoM may lean forward or back.
_SHORT = 0.2  # Fraction of the CoP range by which the DCM may fall short laterally.
_LONGEST_SHIFT = 5.0  # Timeout of the weight shift, in units of 1 / omega.


def shift_weight(
    model: DcmStepModel, state: WalkState, standing: StepPlan, dcm: complex
) -> tuple[StepPlan, AxisPlan]:
    """Shift the weight until the DCM is at `dcm`, in the odometry frame, and then step.

    `standing` has the foot to stand on, and the time since the shift began.
    """
    stance = standing.stance
    frame = StepFrame(state.foot(stance), standing.heading)
    axis_x, axis_y = model.axes(state, stance, frame, REST)
    x, y = frame.point(dcm.real, dcm.imag)
    other = axis_x.foot[0]
    x = saturate(x, _LEAN * model.cop_x)
    ready = (
        abs(axis_x.dcm - x) < _LEAN * model.cop_x
        and stance * (y - axis_y.dcm) < _SHORT * model.cop_y
    )
    overdue = standing.timer * model.omega > _LONGEST_SHIFT
    step = replace(
        standing,
        action=Action.STEP if ready or overdue else Action.SHIFT,
        landing_x=other,
        landing_yaw=state.foot(-stance)[3],
    )
    target = other / 2 + (x - other / 2) * shifted(step, model.omega)
    return step, standing_plan(state, target, other, model.cop_x, model.omega)
