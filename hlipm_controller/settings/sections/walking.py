"""Settings of the gait, its limits and the planners."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator

from hlipm_controller.settings.sections.base import Floats, Section, setting, table


class GaitSettings(Section):
    """The nominal walk."""

    com_height: float = setting(0.58, "CoM height above the sole, z [m].", ge=0.1, le=2)
    half_step: float = setting(
        0.1,
        "Half the step length, r [m]. The `adaptive` planner derives it from the command.",
        ge=0.005,
        le=1,
    )
    step_duration: float = setting(1.2, "Time T between foot switches [s].", ge=0.2, le=3)
    step_width: float = setting(0.192, "Sideways distance between the feet [m].", ge=0.02, le=1)
    step_height: float = setting(0.03, "Apex height of the swing foot [m].", ge=0.002, le=0.3)
    crouch: float = setting(
        0.0, "For older files. It has no effect: the legs' reach lowers the CoM.", ge=0, le=0.2
    )
    heel_off: bool = setting(
        False, "Let the heel rise where the ankle reaches its stop, or the knee straightens."
    )
    longest_step: float = setting(
        0.0,
        "Step length beyond which a faster walk shortens the step duration instead [m]. 0: no "
        "limit.",
        ge=0,
        le=2,
    )
    sideways_share: float = setting(
        1.0,
        "Step duration at top sideways speed or turn rate, and width at that speed, as a fraction "
        "of the nominal ones.",
        ge=0.5,
        le=1,
    )
    slow_share: float = setting(
        1.0,
        "Step duration in a slow walk, as a fraction of T. It goes linearly to T at top speed. "
        "Steps on the spot last T at most.",
        ge=0.5,
        le=2,
    )
    turn_out: float = setting(
        0.0,
        "Extra toe-out of the inner foot as a fraction of the turn per step. It keeps the knees "
        "apart.",
        ge=0,
        le=1,
    )
    briskness: float = setting(
        0.0,
        "Acceleration of the swing foot at lift-off and touchdown, from 0 (none) to 1 (the "
        "swing's peak).",
        ge=0,
        le=1,
    )
    landing_speed: float = setting(
        0.15,
        "Downward speed of the foot at touchdown [m/s]. It makes contact punctual and detectable.",
        gt=0,
        le=1,
    )
    double_support: float = setting(
        0.08,
        "Duration of the double support [s]. The planners `paper` and `fixed` have none.",
        ge=0.01,
        le=0.3,
    )


class LimitSettings(Section):
    """The limits on the velocity command and on the adaptive planner's steps."""

    enforce: Literal["auto", "always", "never"] = setting(
        "auto",
        "Whether the controller respects these limits and the URDF's. `auto` follows "
        "`plant.enforce_limits`. On hardware it always does.",
    )
    forward_speed: float = setting(0.25, "Largest forward command [m/s].", ge=0, le=3)
    backward_speed: float = setting(0.12, "Largest backward command [m/s].", ge=0, le=3)
    sideways_speed: float = setting(0.06, "Largest sideways command [m/s].", ge=0, le=3)
    turn_rate: float = setting(0.12, "Largest turning command [rad/s].", ge=0, le=6)
    held_share: float = setting(
        1.0,
        "Fraction of the velocity and acceleration limits that is left once the arms are "
        "commanded, and so cannot swing. A load lowers it further.",
        gt=0,
        le=1,
    )
    shared: bool = setting(
        False,
        "Scale down a mixed command, so that its fractions of the speed limits add up to less "
        "than 1.",
    )
    acceleration: float = setting(0.2, "Largest acceleration of the command [m/s^2].", gt=0, le=10)
    turn_acceleration: float = setting(
        0.3, "Largest yaw acceleration of the command [rad/s^2].", gt=0, le=10
    )
    step_forward: float = setting(0.35, "Longest step ahead of the stance foot [m].", gt=0, le=2)
    step_backward: float = setting(0.3, "Longest step behind the stance foot [m].", gt=0, le=2)
    lunge: float = setting(
        0.0, "For older files. It has no effect: `step_forward` bounds every step.", ge=0, le=2
    )
    step_up: float = setting(
        0.0, "Largest rise of a given footstep [m]. 0: 0.32 CoM heights.", ge=0, le=1
    )
    step_down: float = setting(
        0.0, "Largest drop of a given footstep [m]. 0: 0.32 CoM heights.", ge=0, le=1
    )
    min_width: float = setting(0.13, "Narrowest step, centre to centre [m].", gt=0, le=1)
    max_width: float = setting(0.4, "Widest step [m].", gt=0, le=2)
    swing_speed: float = setting(
        0.9, "Largest mean speed of the swing foot relative to the CoM [m/s].", gt=0, le=10
    )
    swing_acceleration: float = setting(
        20.0, "Largest acceleration of the swing foot [m/s^2].", gt=0, le=200
    )
    heel_share: float = setting(
        1.0, "Fraction of the backward CoP range that the knee is strong enough for.", ge=0, le=1
    )
    min_step_duration: float = setting(0.28, "Shortest step duration [s].", ge=0.1, le=3)

    def scaled(self, share: float) -> "LimitSettings":
        """Return these limits with a fraction of the velocities and of the accelerations."""
        if share == 1.0:
            return self
        speeds = "forward_speed", "backward_speed", "sideways_speed", "turn_rate"
        names = *speeds, "acceleration", "turn_acceleration"
        return self.model_copy(update={name: share * getattr(self, name) for name in names})


def _planner_kind(kind: str) -> str:
    if kind not in ("adaptive", "paper", "fixed") and not re.fullmatch(r".+:[^\W\d]\w*", kind):
        raise ValueError(f'"{kind}" is none of adaptive, paper, fixed, or MODULE:CLASS')
    return kind


class PlannerSettings(Section):
    """The longitudinal planner."""

    kind: Annotated[str, AfterValidator(_planner_kind)] = setting(
        "adaptive",
        "`adaptive`, the published law extended; `paper`, the published law; `fixed`, fixed-timing "
        "MPC; or your own, as MODULE:CLASS.",
    )
    gains: Annotated[Floats, table("k_position", "k_velocity", most=1)] = setting(
        (), "The feedback gain K. Empty: it is designed and certified on first use."
    )
    max_pole: float = setting(20.0, "Fastest pole of the designed gains [rad/s].", ge=5, le=1000)
    cop_share: float = setting(
        0.9, "Fraction of the sole's length and width that the planned CoP may use.", ge=0.1, le=1
    )
    command_timeout: float = setting(
        0.5, "Age at which a cmd_vel message expires [s].", gt=0, le=60
    )
    deadband: float = setting(
        0.01, "A command with all components below this means stand [m/s, rad/s].", ge=0, le=1
    )
    keep_footholds: bool = setting(
        True, "Whether only footsteps move a robot that was interrupted on level footsteps."
    )

    @property
    def is_custom(self) -> bool:
        """Whether `kind` names a user's class."""
        return ":" in self.kind

    @property
    def switches_on_contact(self) -> bool:
        """Whether the robot can stand, and changes feet on touchdown with a double support.

        The paper's planner and its baseline start in mid-stride, and change feet at once.
        """
        return self.kind not in ("paper", "fixed")


class LateralSettings(Section):
    """The lateral MPC."""

    period: float = setting(0.03, "Time between solves, and between knots [s].", ge=0.01, le=0.2)
    cop_weight: float = setting(
        10.0, "Cost weight of the CoP's offset from the sole's centre.", gt=0, le=1e6
    )
    velocity_weight: float = setting(0.01, "Cost weight of the CoM velocity.", gt=0, le=1e6)


def _holds_zero(values: Floats) -> Floats:
    if len(values) != 2 or not -1 <= values[0] <= 0 <= values[1] <= 1:
        raise ValueError("needs [lowest, highest], the first from -1 to 0, the second from 0 to 1")
    return values


_Errors = Annotated[Floats, AfterValidator(_holds_zero)]


class BoundSettings(Section):
    """Bounds [lowest, highest] on the robot's deviation from the pendulum, from `hlipm tune`.

    They set the margins that a walk publishes, and do not change the motion.
    """

    speed: float = setting(
        0.0, "Speed at which the bounds were measured [m/s]. 0: publish no margins.", ge=0, le=3
    )
    cop_x: _Errors = setting((0.0, 0.0), "Forward error of a step's mean CoP [m].")
    cop_y: _Errors = setting(
        (0.0, 0.0), "Error of a step's mean CoP, towards the swing foot's side [m]."
    )
    foothold_x: _Errors = setting((0.0, 0.0), "Forward error of the foothold [m].")
    foothold_y: _Errors = setting(
        (0.0, 0.0), "Error of the foothold, towards the swing foot's side [m]."
    )
    reach_x: _Errors = setting(
        (0.0, 0.0), "Forward error of a foothold at the limit of the leg's reach [m]."
    )
    reach_y: _Errors = setting(
        (0.0, 0.0),
        "Error of a foothold at the limit of the leg's reach, towards the swing foot's side [m].",
    )
    step_time: _Errors = setting((0.0, 0.0), "Error of the step duration [s].")
