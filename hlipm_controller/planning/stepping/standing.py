"""Standing on both feet: keep still, shift the weight to start, or step to catch a push."""

import math

import pinocchio as pin

from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.lipm.feedback import saturate
from hlipm_controller.planning.plans import Action, AxisPlan, Law, StepPlan
from hlipm_controller.planning.stepping.step_adjustment import DCM_GAIN, DcmStepModel
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, REST, RIGHT, Mode, Vector3, WalkState

_ESCAPED = 0.9  # Fraction of the CoP range beyond which the DCM returns too slowly.
# On given footholds a step may find no ground, so the DCM must be this much further out, in CoM
# heights. A touchdown disturbs its estimate by about half as much.
_LAST_RESORT = 0.06
_ROUNDING = 1e-6  # [m]
_SHIFT_TIME = 1.0  # Time to shift the weight onto one foot, in units of 1 / omega.
_SETTLING = 5.0  # Settling time after the last step, in units of 1 / omega.
# The least fraction of the weight on a foot, and the least DCM gain, while settling.
_LIGHTEST, _LEAST_GAIN = 0.25, 1.3
# A robot that has stood this long moves its weight towards its ankles, within as long again [s].
_RESTING = 8.0
_RESTING_SHARE = 0.4  # The most of the CoP's range that this may use.


def standing_plan(
    state: WalkState, target: float, other_foot: float, cop_limit: float, omega: float
) -> AxisPlan:
    """Bring the CoM to rest at `target`, with the CoP anywhere from one sole to the other [m]."""
    return AxisPlan(
        time=state.time,
        step=state.step,
        times=(0.0,),
        positions=(target,),
        velocities=(0.0,),
        cops=(target,),
        k_position=DCM_GAIN,
        k_velocity=DCM_GAIN / omega,
        cop_min=min(other_foot, 0.0) - cop_limit,
        cop_max=max(other_foot, 0.0) + cop_limit,
        foothold=other_foot,
    )


def settling(settings: Settings, state: WalkState, omega: float) -> bool:
    """Whether a robot whose joints have friction has just stopped."""
    return (
        settings.adapts(settings.adaptation.gentle_stop)
        and state.step > 0
        and (state.time - state.step_start) * omega < _SETTLING
    )


def limited_unloading_cop(dcm: float) -> float:
    """Return the CoP for this DCM. Both are fractions of the way from one foot to the other.

    The full gain would unload the previous stance foot, and joint friction would then drag it
    along. So that foot keeps some weight, as long as the DCM still returns to the middle.
    """
    off = dcm - 0.5
    return 0.5 + saturate(DCM_GAIN * off, max(0.5 - _LIGHTEST, _LEAST_GAIN * abs(off)))


def resting_cop(model: DcmStepModel, dcm: complex, other: complex, gently: bool) -> complex:
    """Return the CoP that brings the DCM to the middle of the feet, which are at 0 and `other`.

    The support polygon is a strip along the line between the feet, cut off by their bounding box.
    With one foot ahead, the strip is narrow. So the CoP first corrects the error across that line,
    and then as much of the error along it as the box allows.
    """
    length = max(abs(other), 1e-3)
    line = other / length if other else 1j
    local = dcm / line
    half_width = model.cop_x * abs(line.imag) + model.cop_y * abs(line.real)
    across = 1j * line * saturate(DCM_GAIN * local.imag, half_width)
    fraction = local.real / length
    along = length * (
        limited_unloading_cop(fraction) if gently else 0.5 + DCM_GAIN * (fraction - 0.5)
    )
    for start, way, foot, room in (
        (across.real, line.real, other.real, model.cop_x),
        (across.imag, line.imag, other.imag, model.cop_y),
    ):
        if way:
            edges = min(foot, 0.0) - room - _ROUNDING, max(foot, 0.0) + room + _ROUNDING
            low, high = sorted((edge - start) / way for edge in edges)
            along = min(max(along, low), high)
    return across + along * line


def ankle_relief(settings: Settings, model: DcmStepModel, state: WalkState) -> float:
    """Return how far ahead of the soles' centres the CoM rests [m].

    A CoP away from the ankle takes a steady torque, which overheats that motor within minutes.
    """
    fraction = min((state.time - state.step_start) / _RESTING - 1, 1.0)
    if fraction <= 0 or state.on_footholds or not (offset := settings.feet.left_offset):
        return 0.0
    forward = pin.rpy.rpyToMatrix(*offset[3:])[:, 0]
    ankle = -float(forward.dot(offset[:3])) - settings.feet.tread_centre(LEFT)[0]
    return fraction * saturate(ankle, _RESTING_SHARE * model.cop_x)


def resting_target(
    settings: Settings, model: DcmStepModel, state: WalkState, frame: StepFrame, stance: int
) -> complex:
    """Return the `standing_plan` targets, as x + iy, that give `resting_cop` for this state."""
    (x, vx), (y, vy) = frame.pendulum(state)
    dcm = complex(x + vx / model.omega, y + vy / model.omega)
    other = complex(*frame.point(*state.foot(-stance)[:2]))
    # As cop = rest + K (dcm - rest), moving the rest is the same as moving the DCM by this much.
    relief = (1 - 1 / DCM_GAIN) * ankle_relief(settings, model, state)
    cop = resting_cop(model, dcm - relief, other, settling(settings, state, model.omega))
    return complex(
        _target(dcm.real, cop.real, other.real, model.cop_x),
        _target(dcm.imag, cop.imag, other.imag, model.cop_y),
    )


def _target(dcm: float, cop: float, other: float, room: float) -> float:
    """Solve cop = target + K (dcm - target). Keep the middle if its saturation gives that CoP."""
    middle = other / 2
    plain = middle + saturate(DCM_GAIN * (dcm - middle), abs(middle) + room)
    return middle if abs(plain - cop) < 0.05 * room else (DCM_GAIN * dcm - cop) / (DCM_GAIN - 1)


def shifted(step: StepPlan, omega: float) -> float:
    """How far the weight should have moved to the stance foot, from 0 to 1."""
    return min(step.timer * omega / _SHIFT_TIME, 1.0) if step.action != Action.STAND else 0.0


class StandingPlanner:
    """Plans the longitudinal motion while standing. Its timer measures the weight shift."""

    def __init__(self, settings: Settings, model: DcmStepModel) -> None:
        self._settings = settings
        self._model = model
        self._shift: tuple[int, int, float] | None = None  # Step, stance foot and start time.

    def plan(self, state: WalkState, request: Vector3, moves: bool) -> tuple[StepPlan, AxisPlan]:
        """Plan for a standing state. `moves` is true if the user commands steps."""
        model = self._model
        left = state.left_foot
        right = state.right_foot
        heading = right[3] + math.remainder(left[3] - right[3], math.tau) / 2
        ready = state.mode in (Mode.ACTIVE, Mode.STOPPING)
        if not (moves and ready) or state.too_low_to_walk:
            self._shift = None
        elif self._shift is None or self._shift[0] != state.step:
            # The foot on the side that the robot goes to steps first.
            self._shift = (state.step, LEFT if request[1] < 0 else RIGHT, state.time)
        stance = state.stance
        timer = 0.0
        action = Action.STAND
        if self._shift is not None:
            stance = self._shift[1]
            timer = state.time - self._shift[2]
            action = Action.SHIFT

        frame = StepFrame(state.foot(stance), heading)
        axis_x, axis_y = model.axes(state, stance, frame, REST)
        other_x = axis_x.foot[0]
        other_y = axis_y.foot[0]
        between = min(max(axis_y.dcm / other_y, 0.0), 1.0) if other_y else 0.0
        # With one foot ahead, the soles' width adds to the support polygon's length at this y.
        spare = model.cop_y / abs(other_y) if other_y else 0.0
        ends = [min(max(between + way * spare, 0.0), 1.0) * other_x for way in (-1, 1)]
        margin = _LAST_RESORT * self._settings.gait.com_height if state.on_footholds else 0.0
        outside = max(min(ends) - axis_x.dcm, axis_x.dcm - max(ends))
        beyond_x = outside > _ESCAPED * model.cop_x + margin
        beyond_y = abs(axis_y.dcm - between * other_y) > model.cop_y + margin / 2
        if ready and (beyond_x or beyond_y):
            # Only the foot on that side can catch a DCM beyond the outer edge. Otherwise the foot
            # nearer to the DCM supports the robot more easily.
            stance = stance if (between < 0.5) != beyond_y else -stance
            action = Action.STEP
            other_x = StepFrame(state.foot(stance), heading).point(*state.foot(-stance)[:2])[0]
        elif action == Action.SHIFT:
            arrived = -stance * axis_y.dcm < 1.3 * abs(axis_y.offset)
            action = Action.STEP if arrived or timer * model.omega > 4 * _SHIFT_TIME else action

        step = StepPlan(
            time=state.time,
            step=state.step,
            action=action,
            law=Law.NONE,
            stance=stance,
            heading=heading,
            timer=timer,
            residual_time=math.nan,
            half_step=0.0,
            landing_x=other_x,
            landing_yaw=state.foot(-stance)[3],
            request=request,
            velocity=REST,
            lyapunov=math.nan,
            certified=False,
        )
        target = other_x / 2 * (1 - shifted(step, model.omega))
        if action == Action.STAND:
            target = resting_target(self._settings, model, state, frame, stance).real
        return step, standing_plan(state, target, other_x, model.cop_x, model.omega)
