"""Trims each step, so that the robot holds the commanded speed and its heading."""

import cmath
import math

from hlipm_controller.lipm.feedback import saturate, within
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import REST, Vector3, WalkState

_GAIN = 0.25  # share of a step's speed error that the next steps make up for
# In units of omega times the CoM's height: the most that one step may teach, which a push exceeds;
# and the largest trim.
_LESSON, _LARGEST = 0.03, 0.08
_BEYOND = (
    0.012  # likewise, the most that a trim may go past a limit, where the hips have no reserve
)
_YAW_GAIN, _ASTRAY = 0.4, 0.25  # share of the error for each step, and the most that counts [rad]
_STEERING = 0.3  # share of the turn rate that holding the heading may use


class VelocityHeadingIntegrator:
    """Integral action on the speed, and the heading that the commanded turns add up to."""

    def __init__(self, settings: Settings, omega: float) -> None:
        self._duration = settings.gait.step_duration
        self._unit = omega * settings.gait.com_height
        self._steering = _STEERING * max(settings.limits.turn_rate, 0.1)
        limits = settings.limits
        room = _BEYOND * self._unit if settings.limits_on else math.inf
        self._slowest = -limits.backward_speed - room
        self._fastest = limits.forward_speed + room
        self._trim = 0j
        self._heading = math.nan
        self._last: WalkState | None = None
        self._velocities = REST, REST  # of the last step, and of the one before

    def forget(self) -> None:
        """Another planner has taken steps, so the heading is wherever those led."""
        self._heading = math.nan
        self._last = None

    def trimmed(self, state: WalkState, velocity: Vector3) -> Vector3:
        """What to plan with, for a step that begins in this state and should have this velocity."""
        last = self._last
        recent, earlier = self._velocities
        yaw = state.foot(state.stance)[3]
        if last is not None and last.step + 1 == state.step:
            period = state.step_start - last.step_start
            self._heading += recent[2] * period
            # The point between the feet moves by half of each of the last two steps.
            wanted = (complex(*recent[:2]) + complex(*earlier[:2])) / 2
            facing = cmath.rect(1.0, last.foot(last.stance)[3])
            error = wanted - (_middle(state) - _middle(last)) / facing / period
            lesson = within(error, _LESSON * self._unit)
            self._trim = within(self._trim + _GAIN * lesson, _LARGEST * self._unit)
        else:
            recent = REST
        astray = math.remainder(self._heading - yaw, math.tau)
        astray = 0.0 if math.isnan(astray) else saturate(astray, _ASTRAY)
        self._last = state
        self._velocities = (velocity, recent)
        self._heading = yaw + astray
        steer = saturate(_YAW_GAIN * astray / self._duration, self._steering)
        ahead = min(max(velocity[0] + self._trim.real, self._slowest), self._fastest)
        return ahead, velocity[1] + self._trim.imag, velocity[2] + steer


def _middle(state: WalkState) -> complex:
    return (complex(*state.left_foot[:2]) + complex(*state.right_foot[:2])) / 2
