"""The pendulum's way over known footholds.

With the CoP on foothold p_i for the time T_i, the divergent component xi = x + v / omega must be

    xi_i = p_i + exp(-omega T_i) (xi_{i+1} - p_i)

when that step begins, and at the end between the last two feet. The same holds upwards, for a
point at the CoM's height above each foothold (Englsberger et al., IEEE T-RO 31(2), 2015).
"""

import cmath
import math
from collections.abc import Sequence

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.lipm.gait import GRAVITY, Gait
from hlipm_controller.planning.stepping.nominal_step import nominal_duration_and_width
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Vector2, Vector3, WalkState

_SLOWEST_GUARD = 0.02  # half step, in CoM heights, below which the guard is mostly noise
_SWING_SHARE = 0.55  # of limits.swing_speed, which is for catching a fall
_CLIMB = 1.6  # a height d takes as long as this times sqrt(d z) at the full swing speed
_SLOWEST = 4.0  # nominal durations
_SPARE = 0.1  # in CoM heights, by which a standing leg can stretch
_TURN_SHARE = 1.3  # of limits.turn_rate, which is for turning all the time


class DcmReference:
    """Points along the floor are complex numbers in the odometry frame.

    Attributes:
        durations: Of this step, and of each later one [s].
        cops: The nominal CoP of each, and then where the robot comes to rest.
        dcms: xi when each begins, and at rest.
        heights: The point above each of `cops`, from the stance foot's height [m].
        climbs: Likewise xi, upwards.
    """

    def __init__(self, settings: Settings, model: DcmStepModel, feet: Sequence[Footstep]) -> None:
        """`feet` are the swing foot where it lifts, the stance foot, and the footsteps to come."""
        strides = list(zip(feet, feet[1:], feet[2:], strict=False))
        self.durations = [duration(settings, *stride) for stride in strides]
        self.cops = [
            foot.place - 1j * foot.side * model.inset * cmath.rect(1.0, foot.yaw)
            for foot in feet[1:-1]
        ]
        self.cops.append((feet[-2].place + feet[-1].place) / 2)
        height = settings.gait.com_height
        floor = feet[1].z
        self.heights = [
            stance.z
            - floor
            + height
            - max(_crouch(height, old, stance), _crouch(height, stance, new))
            for old, stance, new in strides
        ]
        self.heights.append(
            (feet[-2].z + feet[-1].z) / 2 - floor + height - _crouch(height, *feet[-2:])
        )
        self.dcms = self.cops.copy()
        self.climbs = self.heights.copy()
        for index in reversed(range(len(strides))):
            decay = math.exp(-model.omega * self.durations[index])
            self.dcms[index] += decay * (self.dcms[index + 1] - self.cops[index])
            self.climbs[index] += decay * (self.climbs[index + 1] - self.heights[index])


class Height:
    """The CoM's height over stairs. It follows xi upwards, as the pendulum does along the floor."""

    def __init__(self, omega: float, state: WalkState) -> None:
        self._omega = omega
        self._time = state.time
        self._z = state.com_reference[2]

    def follow(self, state: WalkState, preview: DcmReference, left: float) -> Vector3:
        """z in the odometry frame and its two derivatives, `left` seconds before a switch."""
        omega = self._omega
        stance = state.foot(state.stance)
        floor = stance[2] + sum(state.slope[k] * (state.com[k] - stance[k]) for k in (0, 1))
        point = floor + preview.heights[0]
        dcm = point + math.exp(-omega * max(left, 0.0)) * (preview.climbs[1] - preview.heights[0])
        self._z -= math.expm1(-omega * (state.time - self._time)) * (dcm - self._z)
        self._time = state.time
        return self._z, omega * (dcm - self._z), omega**2 * (self._z - point)


def orbit(height: float, pendulum: Vector2, left: float, dcm: float) -> Gait | None:
    """The periodic gait that ends its step as this one must: in `left` seconds, with xi at `dcm`.

    x - v / omega decays by itself, and with xi it gives x and v at the switch. On even footsteps,
    the gait is theirs. None if no forward walk ends so.
    """
    omega = math.sqrt(GRAVITY / height)
    x, v = pendulum
    rest = (x - v / omega) * math.exp(-omega * left)
    half_step = (dcm + rest) / 2
    speed = omega * (dcm - rest) / 2
    if half_step < _SLOWEST_GUARD * height or rest > -1e-3 * half_step:
        return None
    return Gait(height, half_step, 2 * math.atanh(omega * half_step / speed) / omega)


def duration(settings: Settings, start: Footstep, stance: Footstep, end: Footstep) -> float:
    """Of a step: the gait's own, or longer where the foot has far to go or to turn [s]."""
    limits = settings.limits
    gait = settings.gait
    way = stance.to(end) - stance.to(start)
    speed = way / (2 * gait.step_duration)
    aside = max(abs(stance.to(start).imag), abs(stance.to(end).imag)) - gait.step_width
    nominal, _ = nominal_duration_and_width(
        settings, (speed.real, max(aside, 0.0) / (2 * gait.step_duration), 0.0)
    )
    top = max(start.z, stance.z, end.z)
    climb = _CLIMB * math.sqrt((2 * top - start.z - end.z) * gait.com_height) / limits.swing_speed
    turn = abs(math.remainder(end.yaw - start.yaw, math.tau)) / 2
    turning = turn / (_TURN_SHARE * limits.turn_rate) if limits.turn_rate else 0.0
    level = max(nominal, abs(way) / (_SWING_SHARE * limits.swing_speed), turning)
    return min(level + climb, _SLOWEST * nominal)


def _crouch(height: float, one: Footstep, other: Footstep) -> float:
    """How far the CoM must sink, for the lower leg to reach from midway between two feet [m]."""
    spread = abs(one.to(other).real) / 2
    return max(abs(other.z - one.z) / 2 + spread**2 / (1.8 * height) - _SPARE * height, 0.0)
