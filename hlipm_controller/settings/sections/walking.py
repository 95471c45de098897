"""How it walks."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator

from hlipm_controller.settings.sections.base import Floats, Section, setting, table


class GaitSettings(Section):
    """The nominal walk."""

    com_height: float = setting(0.58, "CoM height above the sole, z [m].", ge=0.1, le=2)
    half_step: float = setting(
        0.1, "Half step r [m]. `adaptive` takes its steps from the command.", ge=0.005, le=1
    )
    step_duration: float = setting(1.2, "Time T between foot switches [s].", ge=0.2, le=3)
    step_width: float = setting(0.192, "Sideways distance between the feet [m].", ge=0.02, le=1)
    step_height: float = setting(0.03, "Lift of the swing foot [m].", ge=0.002, le=0.3)
    crouch: float = setting(
        0.0, "Share of its height by which the CoM sinks for the longest steps ahead.", ge=0, le=0.2
    )
    longest_step: float = setting(
        0.0, "If not 0, a faster walk takes quicker steps of this length [m].", ge=0, le=2
    )
    sideways_share: float = setting(
        1.0, "Share of T and of the width that is left at the top sideways speed.", ge=0.5, le=1
    )
    slow_share: float = setting(
        1.0,
        "Share of T when stepping on the spot. All of it is reached at top speed.",
        ge=0.5,
        le=2,
    )
    turn_out: float = setting(
        0.0, "Share of a turn that the inner foot adds, so that knees do not meet.", ge=0, le=1
    )
    briskness: float = setting(
        0.0,
        "The swing starts and ends gently at 0, and with its peak acceleration at 1.",
        ge=0,
        le=1,
    )
    landing_speed: float = setting(
        0.15, "Of the foot, downwards: contact then comes on time, and is felt [m/s].", gt=0, le=1
    )
    double_support: float = setting(
        0.08, "Time on both feet at each step, `adaptive` only [s].", ge=0.01, le=0.3
    )


class LimitSettings(Section):
    """What the adaptive planner may ask of the robot."""

    enforce: Literal["auto", "always", "never"] = setting(
        "auto",
        "Whether the controller keeps to these and to the URDF's limits. `auto` follows "
        "`plant.enforce_limits`. On hardware it always does.",
    )
    forward_speed: float = setting(0.25, "Largest forward command [m/s].", ge=0, le=3)
    backward_speed: float = setting(0.12, "Largest backward command [m/s].", ge=0, le=3)
    sideways_speed: float = setting(0.06, "Largest sideways command [m/s].", ge=0, le=3)
    turn_rate: float = setting(0.12, "Largest turning command [rad/s].", ge=0, le=3)
    shared: bool = setting(
        False, "Whether a mixed command is slowed, so that its shares of these add up to under 1."
    )
    acceleration: float = setting(0.2, "Largest change of speed [m/s^2].", gt=0, le=10)
    turn_acceleration: float = setting(0.3, "Largest change of turn rate [rad/s^2].", gt=0, le=10)
    step_forward: float = setting(0.35, "Longest step ahead of the stance foot [m].", gt=0, le=2)
    step_backward: float = setting(0.3, "Longest step behind it [m].", gt=0, le=2)
    lunge: float = setting(
        0.0, "Most by which a step ahead exceeds the nominal one [m]. 0: no bound.", ge=0, le=2
    )
    step_up: float = setting(0.0, "Highest given footstep [m]. 0: 0.32 CoM heights.", ge=0, le=1)
    step_down: float = setting(0.0, "Deepest one [m]. 0: 0.32 CoM heights.", ge=0, le=1)
    min_width: float = setting(0.13, "Narrowest step, centre to centre [m].", gt=0, le=1)
    max_width: float = setting(0.4, "Widest step [m].", gt=0, le=2)
    swing_speed: float = setting(0.9, "Mean speed of the foot from the CoM [m/s].", gt=0, le=10)
    swing_acceleration: float = setting(20.0, "Acceleration of the foot [m/s^2].", gt=0, le=200)
    heel_share: float = setting(
        1.0, "Share of the heel that the knee is strong enough to load.", ge=0, le=1
    )
    min_step_duration: float = setting(0.28, "Shortest step [s].", ge=0.1, le=3)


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
        (), "The gain K. Empty: designed and certified on first use."
    )
    max_pole: float = setting(20.0, "Fastest pole of the designed gains [rad/s].", ge=5, le=1000)
    cop_share: float = setting(0.9, "Share of the sole that the CoP may use.", ge=0.1, le=1)
    command_timeout: float = setting(0.5, "Age at which cmd_vel stops counting [s].", gt=0, le=60)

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
    cop_weight: float = setting(10.0, "Cost of the CoP leaving the sole's centre.", gt=0, le=1e6)
    velocity_weight: float = setting(0.01, "Cost of CoM speed.", gt=0, le=1e6)


def _holds_zero(values: Floats) -> Floats:
    if len(values) != 2 or not -1 <= values[0] <= 0 <= values[1] <= 1:
        raise ValueError("needs [lowest, highest], the first from -1 to 0, the second from 0 to 1")
    return values


_Errors = Annotated[Floats, AfterValidator(_holds_zero)]


class BoundSettings(Section):
    """How far the robot departs from the pendulum: [lowest, highest], as `hlipm tune` measures it.

    They give the margins that a walk publishes, and change no motion.
    """

    speed: float = setting(0.0, "At which they were measured [m/s]. 0: no margins.", ge=0, le=3)
    cop_x: _Errors = setting((0.0, 0.0), "Of the mean CoP of a step, forward [m].")
    cop_y: _Errors = setting((0.0, 0.0), "The same towards the swing foot's side [m].")
    foothold_x: _Errors = setting((0.0, 0.0), "Of the foothold, forward [m].")
    foothold_y: _Errors = setting((0.0, 0.0), "The same towards the swing foot's side [m].")
    reach_x: _Errors = setting((0.0, 0.0), "Of a foothold at the leg's limits, forward [m].")
    reach_y: _Errors = setting((0.0, 0.0), "The same towards the swing foot's side [m].")
    step_time: _Errors = setting((0.0, 0.0), "Of the time of a step [s].")
