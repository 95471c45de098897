"""The nominal step at each velocity."""

from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Vector3


def nominal_duration_and_width(settings: Settings, velocity: Vector3) -> tuple[float, float]:
    """Return the duration [s] and the width [m] of the nominal step at this velocity.

    Walking sideways would spread the legs too far, so the steps are quicker and narrower. Walking
    forward is limited by hip torque, so a fast step may last longer than a slow one, until leg
    length becomes the limit.
    """
    gait = settings.gait
    limits = settings.limits
    x_fraction = min(abs(velocity[0]) / (limits.forward_speed + 1e-9), 1.0)
    y_fraction = min(abs(velocity[1]) / (limits.sideways_speed + 1e-9), 1.0)
    straight = gait.slow_share + x_fraction * (1 - gait.slow_share)
    fraction = straight + y_fraction * (min(gait.sideways_share, straight) - straight)
    narrowing = 1 + y_fraction * (gait.sideways_share - 1)
    narrowest = min(limits.min_width, gait.step_width)
    width = max(narrowing * gait.step_width, narrowest) + heel_room(settings, velocity)
    duration = fraction * gait.step_duration
    if 0 < gait.longest_step < abs(velocity[0]) * duration:
        duration = max(
            gait.longest_step / abs(velocity[0]), min(limits.min_step_duration, duration)
        )
    return duration, width


def heel_room(settings: Settings, velocity: Vector3) -> float:
    """Return the width that a turn adds [m], as turned-out toes bring the heels together."""
    gait = settings.gait
    return gait.turn_out * abs(velocity[2]) * gait.step_duration * settings.feet.length / 2
