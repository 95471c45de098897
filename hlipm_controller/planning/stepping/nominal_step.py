"""The nominal step at each velocity."""

import math

from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Vector3

_CRUISE = 0.19  # An easy walking speed, in units of sqrt(g z).


def nominal_duration_and_width(settings: Settings, velocity: Vector3) -> tuple[float, float]:
    """Return the duration [s] and the width [m] of the nominal step at this velocity.

    Walking sideways or turning would spread the legs too far, so the steps are quicker. Slow steps
    save energy, until the length of the legs limits them.
    """
    gait = settings.gait
    limits = settings.limits
    x_fraction = _fraction(velocity[0], limits.forward_speed)
    y_fraction = _fraction(velocity[1], limits.sideways_speed)
    # Near standstill, long steps save nothing, and answer a new command late.
    cruising = min(abs(velocity[0]) / (_CRUISE * math.sqrt(GRAVITY * gait.com_height)), 1.0)
    slow = min(gait.slow_share, 1 + cruising * max(gait.slow_share - 1, 0.0))
    straight = slow + x_fraction * (1 - slow)
    hurry = max(y_fraction, _fraction(velocity[2], limits.turn_rate))
    fraction = straight + hurry * (min(gait.sideways_share, straight) - straight)
    narrowing = 1 + y_fraction * (gait.sideways_share - 1)
    narrowest = min(limits.min_width, gait.step_width)
    width = max(narrowing * gait.step_width, narrowest) + heel_room(settings, velocity)
    duration = fraction * gait.step_duration
    if 0 < gait.longest_step < abs(velocity[0]) * duration:
        duration = max(
            gait.longest_step / abs(velocity[0]), min(limits.min_step_duration, duration)
        )
    return duration, width


def _fraction(speed: float, limit: float) -> float:
    """Return how much of a limit a speed takes. With a limit of 0, the speed is only a trim."""
    return min(abs(speed) / limit, 1.0) if limit else 0.0


def heel_room(settings: Settings, velocity: Vector3) -> float:
    """Return the width that a turn adds [m], as turned-out toes bring the heels together."""
    gait = settings.gait
    return gait.turn_out * abs(velocity[2]) * gait.step_duration * settings.feet.length / 2
