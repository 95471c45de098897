"""Trims each step, so that the robot holds the commanded speed and its heading."""

import cmath
import math

from hlipm_controller.lipm.feedback import saturate, within
from hlipm_controller.planning.stepping.nominal_step import nominal_duration_and_width
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import REST, Vector3, WalkState

_GAIN = 0.25  # Fraction of a step's velocity error that the next steps correct.
_DAMPING = 0.5  # Fraction of its lateral part that the next step corrects on line feet.
# The clamp on one step's velocity error, which a push exceeds, and the largest trim. Both are in
# units of omega times the CoM height.
_ERROR_CLAMP, _LARGEST = 0.03, 0.08
# How far a trim may exceed a speed limit, in the same units. The hips have no reserve there.
_OVERSHOOT = 0.012
# Fraction of the heading error corrected per step, and the clamp on that error [rad].
_YAW_GAIN, _YAW_CLAMP = 0.4, 0.25
_PACE_CLAMP = 0.2  # A step whose duration is off by a larger fraction has caught a push.
_STEERING = 0.3  # Fraction of the turn rate limit that heading correction may use.


class VelocityHeadingIntegrator:
    """Integrates the velocity error, and tracks the integral of the commanded turn rate."""

    def __init__(self, settings: Settings, omega: float) -> None:
        self._unit = omega * settings.gait.com_height
        # With no ankle roll, only footholds act sideways. They answer late, so the integral alone
        # would overshoot, and a proportional term damps it.
        self._lateral_damping = 0.0 if settings.feet.edge == "none" else _DAMPING
        self._trim = 0j
        self._pace = 1.0  # Of the real steps' duration over the nominal. A quick step turns less.
        self._heading = math.nan
        self._last: WalkState | None = None
        self._earlier = 0j, 0.0  # The last step's velocity error, and its duration.
        self._velocities = REST, REST  # Of the last step and the one before it.
        self.retune(settings)

    def retune(self, settings: Settings) -> None:
        """Take new settings, and keep what has been integrated."""
        self._settings = settings
        self._duration = settings.gait.step_duration
        limits = settings.limits
        self._steering = _STEERING * max(limits.turn_rate, 0.1)
        room = _OVERSHOOT * self._unit if settings.limits_on else math.inf
        self._slowest = -limits.backward_speed - room
        self._fastest = limits.forward_speed + room

    def forget(self) -> None:
        """Reset the heading reference, because another planner has taken steps."""
        self._heading = math.nan
        self._last = None

    def trimmed(self, state: WalkState, velocity: Vector3) -> Vector3:
        """Return the velocity to plan with, so that the step from `state` achieves `velocity`."""
        last = self._last
        recent, earlier = self._velocities
        yaw = state.foot(state.stance)[3]
        clamped_error = 0j
        if last is not None and last.step + 1 == state.step:
            period = state.step_start - last.step_start
            self._heading += recent[2] * period
            pace = period / nominal_duration_and_width(self._settings, recent)[0]
            self._pace += _GAIN * (saturate(pace - 1, _PACE_CLAMP) + 1 - self._pace)
            # The point between the feet moves by half of each of the last two steps.
            wanted = (complex(*recent[:2]) + complex(*earlier[:2])) / 2
            facing = cmath.rect(1.0, last.foot(last.stance)[3])
            error = wanted - (_middle(state) - _middle(last)) / facing / period
            clamped_error = within(error, _ERROR_CLAMP * self._unit)
            # The steps of a limp err in opposite ways, and their clamped errors would cancel.
            earlier_error, earlier_period = self._earlier
            stride_error = (error * period + earlier_error * earlier_period) / (
                period + earlier_period
            )
            self._earlier = error, period
            correction = _GAIN * within(stride_error, _ERROR_CLAMP * self._unit)
            self._trim = within(self._trim + correction, _LARGEST * self._unit)
        else:
            recent = REST
            self._earlier = 0j, 0.0
        heading_error = math.remainder(self._heading - yaw, math.tau)
        heading_error = 0.0 if math.isnan(heading_error) else saturate(heading_error, _YAW_CLAMP)
        self._last = state
        self._velocities = (velocity, recent)
        self._heading = yaw + heading_error
        steer = saturate(_YAW_GAIN * heading_error / self._duration, self._steering)
        vx = min(max(velocity[0] + self._trim.real, self._slowest), self._fastest)
        vy = velocity[1] + self._trim.imag + self._lateral_damping * clamped_error.imag
        return vx, vy, self._pace * velocity[2] + steer


def _middle(state: WalkState) -> complex:
    return (complex(*state.left_foot[:2]) + complex(*state.right_foot[:2])) / 2
