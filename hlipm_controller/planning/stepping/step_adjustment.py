"""Where a foot must land, and when, to bring the pendulum back to its periodic walk.

The model uses the divergent component of motion (DCM), xi = x + v / omega, which diverges from the
CoP as exp(omega t). It follows Khadiv et al., arXiv 1704.01271, and adds the sole's CoP range.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hlipm_controller.common.arrays import clip
from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.planning.plans import AxisPlan
from hlipm_controller.planning.stepping.nominal_step import heel_room, nominal_duration_and_width
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Vector2, Vector3, WalkState

DCM_GAIN = 3.0  # CoP shift per unit of DCM error. The error then decays at twice omega.
_COMMIT_TIME = 0.06  # The step's time and foothold are frozen this long before touchdown [s].
# Fraction of the CoP range that foot placement relies on. The rest is for disturbances.
_TRUSTED = 0.55
_TOLERATED = 0.25  # DCM error left for the next step's CoP to correct, in lateral CoP ranges.
# Nominal CoP offset towards the inner edge, as a fraction of the CoP range. It leaves room for a
# push from the inside.
_INSET = 0.15
_FORESIGHT = 0.025  # Time for which a push is expected to continue [s].
_DESCENT = 1.9  # Time that a foot needs to come down, in sqrt(step height / swing acceleration).
_LONGEST = 1.8  # The longest step, in step durations.
REACTION = 0.02  # Delay before a new foothold affects the swing foot [s].


Values = Any  # A number or an array of numbers.


@dataclass(frozen=True, slots=True)
class Stride:
    """A nominal step along one axis, from its stance foot. See `AxisState`."""

    nominal: float
    offset: float
    reach: tuple[float, float]


@dataclass(frozen=True, slots=True)
class AxisState:
    """One axis of the step frame.

    Attributes:
        dcm: The current DCM [m].
        cops: The lowest and highest CoP [m].
        nominal: The nominal foothold [m].
        offset: The DCM minus the foothold at a nominal foot switch [m].
        reach: The lowest and highest foothold [m].
        foot: Position [m] and velocity [m/s] of the swing foot.
        drift: Velocity of the CoM, which carries the swing foot along [m/s].
        then: The step after this one, if there is one.
    """

    dcm: float
    cops: tuple[float, float]
    nominal: float
    offset: float
    reach: tuple[float, float]
    foot: tuple[float, float]
    drift: float
    then: Stride | None = None


class DcmStepModel:
    """A DCM model of the steps that a robot can take.

    A lower CoM raises the pendulum's frequency. The steps quicken with it, so that omega T stays
    the same. In its own time the pendulum is then the nominal one, and the gains' proof holds.

    Attributes:
        height: The pendulum's height [m].
        omega: Its natural frequency [rad/s].
        frequency_ratio: `omega` over that of `gait.com_height`.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.height = settings.gait.com_height
        self.omega = math.sqrt(GRAVITY / self.height)
        self.frequency_ratio = 1.0
        self.cop_x = settings.planner.cop_share * settings.feet.tread_length / 2
        self.cop_y = settings.planner.cop_share * settings.feet.tread_width / 2
        # How far a foothold may move under the paper's law (`slack`) and in a last step (`near`). A
        # line foot corrects every lateral error with its next step, so it needs larger values.
        self.slack = self.cop_y
        self.near = 0.15 * self.cop_y
        if settings.feet.edge != "none":
            self.slack, self.near = (
                fraction * settings.gait.com_height for fraction in (0.1, 0.045)
            )
        self._heel = self.cop_x * (settings.limits.heel_share if settings.limits_on else 1.0)
        self.spare = _TOLERATED * self.cop_y
        self.inset = _INSET * self.cop_y
        # A foot switch of the pendulum lies in the middle of the double support.
        self.lead = settings.gait.double_support / 2
        self.commit = _COMMIT_TIME * settings.time_scale
        self._freedom = 1.0 if settings.limits_on else 2.0
        fall = math.sqrt(settings.gait.step_height / settings.limits.swing_acceleration)
        self._descent = REACTION + _DESCENT * fall
        self._strides: tuple[object, tuple[Stride, Stride], tuple[Stride, Stride]] | None = None

    def follow(self, state: WalkState) -> None:
        """Take the pendulum's height from a state."""
        nominal = self._settings.gait.com_height
        self.height = state.pendulum_height or nominal
        self.omega = math.sqrt(GRAVITY / self.height)
        self.frequency_ratio = math.sqrt(nominal / self.height)

    def scaled(self, feedback: Feedback) -> Feedback:
        """Return the nominal pendulum's feedback as it applies at this height."""
        if self.frequency_ratio == 1.0:
            return feedback
        return replace(feedback, k_velocity=feedback.k_velocity / self.frequency_ratio)

    def duration(self, velocity: Vector3) -> float:
        """Return the duration of a nominal step at this velocity [s]."""
        return nominal_duration_and_width(self._settings, velocity)[0] / self.frequency_ratio

    def growth(self, velocity: Vector3) -> float:
        """Return exp(omega T), the factor by which the DCM grows in a nominal step."""
        return math.exp(self.omega * self.duration(velocity))

    def sideways_step(self, stance: int, velocity: Vector3) -> float:
        """Return the lateral step from the stance foot [m]. Only the leading foot steps out."""
        duration, width = nominal_duration_and_width(self._settings, velocity)
        duration /= self.frequency_ratio
        return -stance * (width + 2 * duration * max(-stance * velocity[1], 0.0))

    def sideways_offset(self, stance: int, velocity: Vector3) -> float:
        """Return the lateral DCM from the foot `stance` as its periodic step begins [m]."""
        first, second = (
            self.sideways_step(side, velocity) + 2 * side * self.inset for side in (stance, -stance)
        )
        growth = self.growth(velocity)
        return (first * growth + second) / (growth**2 - 1) - stance * self.inset

    def strides(self, stance: int, velocity: Vector3) -> tuple[Stride, Stride]:
        """Return the forward and lateral part of the periodic step on `stance`."""
        limits = self._settings.limits
        length = velocity[0] * self.duration(velocity)
        reach = -limits.step_backward * self._freedom, limits.step_forward * self._freedom
        inner = -stance * (limits.min_width + 2 * heel_room(self._settings, velocity))
        outer = -stance * limits.max_width
        return (
            Stride(length, length / (self.growth(velocity) - 1), reach),
            Stride(
                self.sideways_step(stance, velocity),
                self.sideways_offset(-stance, velocity),
                (min(inner, outer), max(inner, outer)),
            ),
        )

    def axes(
        self, state: WalkState, stance: int, frame: StepFrame, velocity: Vector3
    ) -> tuple[AxisState, AxisState]:
        """Return the forward and lateral state of a step on `stance` at this commanded velocity."""
        pendulum = frame.pendulum(state)
        push = frame.vector(*state.push)
        foot = frame.point(*state.foot(-stance)[:2])
        speed = frame.vector(*state.swing_velocity)
        drift = frame.vector(*state.com_velocity[:2])
        if self._strides is None or self._strides[0] != (stance, velocity, self.height):
            strides = self.strides(stance, velocity), self.strides(-stance, velocity)
            self._strides = (stance, velocity, self.height), *strides
        _, now, then = self._strides
        along_x, along_y = (
            self.axis(
                index,
                now[index],
                then[index],
                pendulum[index][0] + pendulum[index][1] / self.omega + _FORESIGHT * push[index],
                (foot[index], speed[index]),
                drift[index],
            )
            for index in (0, 1)
        )
        return along_x, along_y

    def axis(
        self, index: int, now: Stride, then: Stride, dcm: float, foot: Vector2, drift: float
    ) -> AxisState:
        """Return the forward (0) or the lateral (1) state, before the stride `now`."""
        cops = (-self.cop_y, self.cop_y) if index else (-self._heel, self.cop_x)
        return AxisState(dcm, cops, now.nominal, now.offset, now.reach, foot, drift, then)

    def periodic_axis(self, speed: float, index: int) -> AxisState:
        """Return one axis of a straight walk, as a periodic step on the right foot begins."""
        before, now = (self.strides(side, (speed, 0.0, 0.0))[index] for side in (LEFT, RIGHT))
        drift = self.drift(before.offset, -before.nominal)
        return self.axis(index, now, before, before.offset, (-before.nominal, 0.0), drift)

    def following(self, axis: AxisState, foothold: Values, error: Values) -> AxisState | None:
        """Return the state in which the next step starts from this foothold and DCM error [m]."""
        if (then := axis.then) is None:
            return None
        dcm = axis.offset + error
        drift = self.drift(dcm, -foothold)
        return AxisState(
            dcm, axis.cops, then.nominal, then.offset, then.reach, (-foothold, 0.0), drift
        )

    def drift(self, dcm: Values, foot: Values) -> Values:
        """Return the velocity of a CoM that is midway between the feet [m/s]."""
        return self.omega * (dcm - foot / 2)

    def footholds(self, axis: AxisState, times: Array, wait: float) -> tuple[Array, Array, Array]:
        """Return the best foothold for each time to the switch [s], and two errors [m].

        They are the DCM error that remains, and the distance from where the foot can be by then.
        `wait` is the time until the swing foot may lift [s].
        """
        lowest, highest = self.suitable(axis, times)
        flight = np.maximum(times - self.lead - wait, 0.0)
        window = self.swing_range(*axis.foot, axis.drift, flight)
        possible = clip(clip(axis.nominal, lowest, highest), *window)
        foothold = clip(possible, *axis.reach)
        late = foothold - clip(foothold, *window)
        return foothold, clip(foothold, lowest, highest) - foothold, late

    def suitable(self, axis: AxisState, times: Array) -> tuple[Array, Array]:
        """Return the range of footholds that the trusted CoP range makes up for, by these times."""
        growth = np.exp(self.omega * times)
        trusted = _TRUSTED * (growth - 1)
        free = axis.dcm * growth  # This assumes the CoP at the origin.
        return self.acceptable(axis, free - axis.cops[1] * trusted, free - axis.cops[0] * trusted)

    def acceptable(self, axis: AxisState, low: Values, high: Values) -> tuple[Values, Values]:
        """Return the range of footholds that suit a DCM from `low` to `high` at the switch [m]."""
        return low - (axis.offset + self.spare), high - (axis.offset - self.spare)

    def swing_range(
        self, position: Values, speed: Values, drift: Values, flight: Values
    ) -> tuple[Values, Values]:
        """Return where a foot with this position and speed can land after `flight` seconds [m]."""
        limits = self._settings.limits
        turn = np.maximum(flight - REACTION, 0.0) ** 2
        turn = self._freedom * limits.swing_acceleration / 4 * turn + self.spare
        coast = position + speed * flight / 2
        carried = position + drift * flight
        travel = self._freedom * limits.swing_speed * flight
        bounds = coast - turn, coast + turn
        return clip(carried - travel, *bounds), clip(carried + travel, *bounds)

    def reachable(
        self, axis: AxisState, foothold: Array | float, times: Array, wait: float
    ) -> Array:
        """Return the reachable foothold that is nearest to `foothold`, for each time [m]."""
        flight = np.maximum(times - self.lead - wait, 0.0)
        return clip(clip(foothold, *self.swing_range(*axis.foot, axis.drift, flight)), *axis.reach)

    def window(self, duration: float, elapsed: float, planned: float) -> tuple[float, float]:
        """Return the bounds on the time to the foot switch, last `planned` seconds away [s]."""
        # A foot in the air needs time to come down, and one that is coming down cannot linger.
        flight = planned - self.lead
        soonest = self.lead + max(self.commit - 0.01, min(flight, self._descent))
        soonest = max(soonest, min(self._settings.limits.min_step_duration, duration) - elapsed)
        return soonest, max(soonest, min(_LONGEST * duration - elapsed, planned + flight))

    def dcm_tracking_plan(
        self, state: WalkState, position: float, dcm: float, foothold: float
    ) -> AxisPlan:
        """Return the forward plan that brings the DCM to `dcm`, from a CoM at `position` [m]."""
        return AxisPlan(
            time=state.time,
            step=state.step,
            times=(0.0,),
            positions=(position,),
            velocities=(self.omega * (dcm - position),),
            cops=(0.0,),
            k_position=DCM_GAIN,
            k_velocity=DCM_GAIN / self.omega,
            cop_min=-self.cop_x,
            cop_max=self.cop_x,
            foothold=foothold,
        )
