"""The DCM reference over known footholds.

With the CoP on foothold p_i for the time T_i, the DCM xi = x + v / omega must be

    xi_i = p_i + exp(-omega T_i) (xi_{i+1} - p_i)

when that step begins. It ends between the last two feet. The same holds vertically, for a point at
the CoM height above each foothold (Englsberger et al., IEEE T-RO 31(2), 2015).
"""

import cmath
import math
from collections.abc import Sequence

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.lipm.gait import GRAVITY, Gait
from hlipm_controller.planning.stepping.nominal_step import nominal_duration_and_width
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.walking import GaitSettings
from hlipm_controller.signals import Vector2, Vector3, WalkState

_SLOWEST_GUARD = 0.02  # Below this half step, in CoM heights, the guard is mostly noise.
_SWING_FRACTION = 0.55  # Fraction of limits.swing_speed. The full speed is for push recovery.
_CLIMB = 1.6  # A height d takes as long as this times sqrt(d z) of travel at the full swing speed.
_SLOWEST = 4.0  # The longest step, in nominal durations.
# How far a stance leg can stretch, in CoM heights. With heel-off, its knee stays more bent.
_SPARE = 0.1
_SPARE_WITH_HEEL_OFF = 0.05
_STOPPABLE = 0.55  # Fraction of the CoP range that a stop on given footsteps relies on.
_TURN_RATIO = 1.3  # Multiple of limits.turn_rate, which is the limit for sustained turning.


class DcmReference:
    """The CoP and DCM at each footstep. Points are complex numbers in the odometry frame.

    Attributes:
        durations: The duration of this step and of each later one [s].
        cops: The nominal CoP of each step, followed by the point where the robot comes to rest.
        dcms: The DCM at the start of each step, and at rest.
        heights: Height of the point above each of `cops`, relative to the stance foot [m].
        climbs: The vertical DCM, measured in the same way.
    """

    def __init__(
        self, settings: Settings, model: DcmStepModel, feet: Sequence[Footstep], exact: bool = False
    ) -> None:
        """`feet` are the swing foot at lift-off, the stance foot, and the upcoming footsteps.

        With `exact`, the steps are slow enough for the robot to stop on any of them.
        """
        strides = list(zip(feet, feet[1:], feet[2:], strict=False))
        self.durations = [duration(settings, *stride) for stride in strides]
        if exact:
            least = (_stoppable_duration(model, old, new) for old, _, new in strides)
            self.durations = list(map(max, self.durations, least))
        self.cops = [
            foot.place - 1j * foot.side * model.inset * cmath.rect(1.0, foot.yaw)
            for foot in feet[1:-1]
        ]
        self.cops.append((feet[-2].place + feet[-1].place) / 2)
        gait = settings.gait
        top = gait.com_height - feet[1].z
        self.heights = [
            stance.z + top - max(_crouch(gait, old, stance), _crouch(gait, stance, new))
            for old, stance, new in strides
        ]
        self.heights.append((feet[-2].z + feet[-1].z) / 2 + top - _crouch(gait, *feet[-2:]))
        self.dcms = self.cops.copy()
        self.climbs = self.heights.copy()
        for index in reversed(range(len(strides))):
            decay = math.exp(-model.omega * self.durations[index])
            self.dcms[index] += decay * (self.dcms[index + 1] - self.cops[index])
            self.climbs[index] += decay * (self.climbs[index + 1] - self.heights[index])


class StairHeight:
    """The CoM height on stairs. It follows the vertical DCM, as x and y follow the planar one."""

    def __init__(self, omega: float, state: WalkState) -> None:
        self._omega = omega
        self._time = state.time
        self._z = state.com_reference[2]

    def follow(self, state: WalkState, preview: DcmReference, time_remaining: float) -> Vector3:
        """Return z in the odometry frame and its two derivatives, this long before a switch."""
        omega = self._omega
        stance = state.foot(state.stance)
        floor = stance[2] + sum(state.slope[k] * (state.com[k] - stance[k]) for k in (0, 1))
        point = floor + preview.heights[0]
        dcm = point + math.exp(-omega * max(time_remaining, 0.0)) * (
            preview.climbs[1] - preview.heights[0]
        )
        self._z -= math.expm1(-omega * (state.time - self._time)) * (dcm - self._z)
        self._time = state.time
        return self._z, omega * (dcm - self._z), omega**2 * (self._z - point)


def periodic_gait_through(
    height: float, pendulum: Vector2, time_remaining: float, dcm: float
) -> Gait | None:
    """Return the periodic gait that switches in `time_remaining` [s] with the DCM at `dcm`.

    The convergent component x - v / omega decays by itself, and with the DCM it gives x and v at
    the switch. Evenly spaced footsteps give their own gait. Returns None if no forward walk ends
    that way.
    """
    omega = math.sqrt(GRAVITY / height)
    x, v = pendulum
    rest = (x - v / omega) * math.exp(-omega * time_remaining)
    half_step = (dcm + rest) / 2
    speed = omega * (dcm - rest) / 2
    if half_step < _SLOWEST_GUARD * height or rest > -1e-3 * half_step:
        return None
    return Gait(height, half_step, 2 * math.atanh(omega * half_step / speed) / omega)


def duration(settings: Settings, start: Footstep, stance: Footstep, end: Footstep) -> float:
    """Return a step's duration [s]: nominal, or longer if the foot must travel or turn far."""
    limits = settings.limits
    gait = settings.gait
    stride = stance.to(end) - stance.to(start)
    speed = stride / (2 * gait.step_duration)
    extra_width = max(abs(stance.to(start).imag), abs(stance.to(end).imag)) - gait.step_width
    nominal, _ = nominal_duration_and_width(
        settings, (speed.real, max(extra_width, 0.0) / (2 * gait.step_duration), 0.0)
    )
    top = max(start.z, stance.z, end.z)
    climb = _CLIMB * math.sqrt((2 * top - start.z - end.z) * gait.com_height) / limits.swing_speed
    # Slow steps amplify an error that no foothold may correct. Only a descent needs their time.
    if end.z >= start.z:
        nominal = min(nominal, gait.step_duration)
    turn = abs(math.remainder(end.yaw - start.yaw, math.tau)) / 2
    turning = turn / (_TURN_RATIO * limits.turn_rate) if limits.turn_rate else 0.0
    level = max(nominal, abs(stride) / (_SWING_FRACTION * limits.swing_speed), turning)
    return min(level + climb, _SLOWEST * nominal)


def _stoppable_duration(model: DcmStepModel, start: Footstep, end: Footstep) -> float:
    """Return the duration T [s] at which the DCM begins each step well inside the stance sole.

    With steps of length l, it then lies l / (exp(omega T) - 1) ahead of the sole's centre.
    """
    length = abs(start.to(end).real) / 2
    return math.log1p(length / (_STOPPABLE * model.cop_x)) / model.omega


def _crouch(gait: GaitSettings, one: Footstep, other: Footstep) -> float:
    """How far the CoM must sink, for the lower leg to reach from midway between two feet [m].

    On the way down, a robot that lifts its heel sinks only at the last moment, and so keeps its CoP
    off the toe for as long as it can.
    """
    height = gait.com_height
    rise = other.z - one.z
    spread = abs(one.to(other).real) / 2
    depth = max(rise, 0.0 if gait.heel_off else -rise) / 2 + spread**2 / (1.8 * height)
    spare = _SPARE_WITH_HEEL_OFF if gait.heel_off else _SPARE
    return max(depth - spare * height, 0.0)
