"""Weight shifts in double support, before a route's first step and after its last."""

import math
from dataclasses import replace

from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.lipm.feedback import saturate
from hlipm_controller.planning.plans import Action, AxisPlan, StepPlan
from hlipm_controller.planning.stepping.standing import (
    limited_unloading_cop,
    shifted,
    standing_plan,
    target_for,
)
from hlipm_controller.planning.stepping.step_adjustment import DCM_GAIN, DcmStepModel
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


def center_weight(
    model: DcmStepModel, state: WalkState, standing: StepPlan, gently: bool
) -> AxisPlan:
    """Bring the DCM to the middle of the line between the feet. One foot may be far ahead.

    The lateral CoP range is smaller, so the DCM moves more slowly sideways. The forward motion must
    keep pace with it, or the DCM would leave the support area. With xi as the DCM, s as the
    fraction of the way to the other foot, and K as `DCM_GAIN`:

        cop_x = s_cop other_x + K (xi_x - s_xi other_x)
    """
    frame = StepFrame(state.foot(standing.stance), standing.heading)
    axis_x, axis_y = model.axes(state, standing.stance, frame, REST)
    other_x = axis_x.foot[0]
    width = math.copysign(max(abs(axis_y.foot[0]), 1e-3), axis_y.foot[0])
    dcm = axis_y.dcm / width
    off = limited_unloading_cop(dcm) - 0.5 if gently else DCM_GAIN * (dcm - 0.5)
    target = other_x * target_for(dcm, 0.5 + saturate(off, 0.5 + model.cop_y / abs(width)))
    return standing_plan(state, target, other_x, model.cop_x, model.omega)
