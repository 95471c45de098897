"""The nominal step at each velocity."""

from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Vector3


def nominal_duration_and_width(settings: Settings, velocity: Vector3) -> tuple[float, float]:
    """Its duration [s] and its width [m].

    Sideways, the legs would spread too far, so steps are quicker and the feet close up. Ahead, the
    hips run out of torque, so a fast step may take longer than a slow one, until the legs run out
    of length.
    """
    gait = settings.gait
    limits = settings.limits
    ahead = min(abs(velocity[0]) / (limits.forward_speed + 1e-9), 1.0)
    aside = min(abs(velocity[1]) / (limits.sideways_speed + 1e-9), 1.0)
    straight = gait.slow_share + ahead * (1 - gait.slow_share)
    share = straight + aside * (min(gait.sideways_share, straight) - straight)
    narrowing = 1 + aside * (gait.sideways_share - 1)
    narrowest = min(limits.min_width, gait.step_width)
    width = max(narrowing * gait.step_width, narrowest) + heel_room(settings, velocity)
    duration = share * gait.step_duration
    if 0 < gait.longest_step < abs(velocity[0]) * duration:
        duration = max(
            gait.longest_step / abs(velocity[0]), min(limits.min_step_duration, duration)
        )
    return duration, width


def heel_room(settings: Settings, velocity: Vector3) -> float:
    """The width that a turn adds to a step, as toes that turn out bring the heels together [m]."""
    gait = settings.gait
    return gait.turn_out * abs(velocity[2]) * gait.step_duration * settings.feet.length / 2
