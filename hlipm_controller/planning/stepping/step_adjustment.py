"""Where a foot must land, and when, to bring the pendulum back to its periodic walk.

The model uses the divergent component of motion (DCM), xi = x + v / omega, which diverges from the
CoP as exp(omega t). It follows Khadiv et al., arXiv 1704.01271, and adds the sole's CoP range.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from hlipm_controller.common.arrays import clip
from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.planning.plans import AxisPlan
from hlipm_controller.planning.stepping.nominal_step import heel_room, nominal_duration_and_width
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, Vector3, WalkState

DCM_GAIN = 3.0  # CoP shift per unit of DCM error. The error then decays at twice omega.
_COMMIT_TIME = 0.06  # The step's time and foothold are frozen this long before touchdown [s].
# Fraction of the CoP range that foot placement relies on. The rest is for disturbances.
_TRUSTED = 0.55
TOLERATED = 0.25  # DCM error left for the next step's CoP to correct, in lateral CoP ranges.
# Nominal CoP offset towards the inner edge, as a fraction of the CoP range. It leaves room for a
# push from the inside.
_INSET = 0.15
_FORESIGHT = 0.025  # Time for which a push is expected to continue [s].
_DESCENT = 0.25  # Time that a foot needs to come down, in step durations.
_LONGEST = 1.8  # The longest step, in step durations.
REACTION = 0.02  # Delay before a new foothold affects the swing foot [s].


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
    """

    dcm: float
    cops: tuple[float, float]
    nominal: float
    offset: float
    reach: tuple[float, float]
    foot: tuple[float, float]
    drift: float


class DcmStepModel:
    """A DCM model of the steps that a robot can take.

    A squat raises the pendulum's frequency. The steps quicken with it, so that omega T stays the
    same. In its own time the pendulum is then the nominal one, and the gains' proof still holds.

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
        self.inset = _INSET * self.cop_y
        # A foot switch of the pendulum lies in the middle of the double support.
        self.lead = settings.gait.double_support / 2
        self.commit = _COMMIT_TIME * settings.time_scale
        self._freedom = 1.0 if settings.limits_on else 2.0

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

    def longest(self, nominal: float) -> float:
        """Return the longest forward step in a walk with this nominal step length [m].

        After a lunge, the trailing leg has too far to swing. Two shorter steps recover better.
        """
        limits = self._settings.limits
        return min(limits.step_forward, max(nominal, 0.0) + (limits.lunge or math.inf))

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

    def axes(
        self, state: WalkState, stance: int, frame: StepFrame, velocity: Vector3
    ) -> tuple[AxisState, AxisState]:
        """Return the forward and lateral state of a step on `stance` at this commanded velocity."""
        limits = self._settings.limits
        (x, vx), (y, vy) = frame.pendulum(state)
        foot = frame.point(*state.foot(-stance)[:2])
        speed = frame.vector(*state.swing_velocity)
        drift = frame.vector(*state.com_velocity[:2])
        push = frame.vector(*state.push)
        length = velocity[0] * self.duration(velocity)
        reach_x = (-limits.step_backward * self._freedom, self.longest(length) * self._freedom)
        narrowest = limits.min_width + 2 * heel_room(self._settings, velocity)
        inner = -stance * narrowest
        outer = -stance * limits.max_width
        return (
            AxisState(
                dcm=x + vx / self.omega + _FORESIGHT * push[0],
                cops=(-self._heel, self.cop_x),
                nominal=length,
                offset=length / (self.growth(velocity) - 1),
                reach=reach_x,
                foot=(foot[0], speed[0]),
                drift=drift[0],
            ),
            AxisState(
                dcm=y + vy / self.omega + _FORESIGHT * push[1],
                cops=(-self.cop_y, self.cop_y),
                nominal=self.sideways_step(stance, velocity),
                offset=self.sideways_offset(-stance, velocity),
                reach=(min(inner, outer), max(inner, outer)),
                foot=(foot[1], speed[1]),
                drift=drift[1],
            ),
        )

    def footholds(self, axis: AxisState, times: Array, wait: float) -> tuple[Array, Array]:
        """Return the best foothold and its remaining DCM error for each time to the switch [s].

        `wait` is the time until the swing foot may lift [s].
        """
        growth = np.exp(self.omega * times)
        wanted = axis.dcm * growth - axis.offset  # This assumes the CoP at the origin.
        spare = TOLERATED * self.cop_y
        trusted = _TRUSTED * (growth - 1)
        lowest = wanted - axis.cops[1] * trusted - spare
        highest = wanted - axis.cops[0] * trusted + spare
        foothold = self.reachable(axis, clip(axis.nominal, lowest, highest), times, wait)
        return foothold, clip(foothold, lowest, highest) - foothold

    def reachable(
        self, axis: AxisState, foothold: Array | float, times: Array, wait: float
    ) -> Array:
        """Return the reachable foothold that is nearest to `foothold`, for each time [m]."""
        limits = self._settings.limits
        spare = TOLERATED * self.cop_y
        flight = np.maximum(times - self.lead - wait, 0.0)
        position, speed = axis.foot
        turn = self._freedom * limits.swing_acceleration / 4
        turn = turn * np.maximum(flight - REACTION, 0.0) ** 2
        coast = position + speed * flight / 2
        travel = self._freedom * limits.swing_speed * flight
        carried = position + axis.drift * flight
        possible = clip(foothold, carried - travel, carried + travel)
        return clip(clip(possible, coast - turn - spare, coast + turn + spare), *axis.reach)

    def window(self, duration: float, elapsed: float, planned: float) -> tuple[float, float]:
        """Return the bounds on the time to the foot switch, last `planned` seconds away [s]."""
        # A foot in the air needs time to come down, and one that is coming down cannot linger.
        flight = planned - self.lead
        soonest = self.lead + max(self.commit - 0.01, min(flight, _DESCENT * duration))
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
