"""Limits the commanded velocity and its rate of change."""

from hlipm_controller.settings.schema import LimitSettings, Settings
from hlipm_controller.signals import Vector3

_MIXING = 1.4  # A long stride with a turn twists the torso more than either does at its own limit.


def limit_velocity(settings: Settings, velocity: Vector3, request: Vector3) -> Vector3:
    """Return the next step's velocity, moved towards the request within the limits."""
    limits = settings.limits
    duration = settings.gait.step_duration
    vx, vy, wz = request
    if settings.limits_on:
        vx = min(max(vx, -limits.backward_speed), limits.forward_speed)
        vy = min(max(vy, -limits.sideways_speed), limits.sideways_speed)
        wz = min(max(wz, -limits.turn_rate), limits.turn_rate)
        if limits.shared and (total := _effort(limits, (vx, vy, wz))) > 1:
            vx = vx / total
            vy = vy / total
            wz = wz / total
    change = limits.acceleration * duration
    turn = limits.turn_acceleration * duration
    vx = min(max(vx, velocity[0] - change), velocity[0] + change)
    vy = min(max(vy, velocity[1] - change), velocity[1] + change)
    wz = min(max(wz, velocity[2] - turn), velocity[2] + turn)
    if not (limits.shared and settings.limits_on):
        return vx, vy, wz
    # Components that slow down do so at once. Those that speed up share the remaining budget.
    x, y, z = (min(old, new, key=abs) for old, new in zip(velocity, (vx, vy, wz), strict=True))
    least = _effort(limits, (x, y, z))
    most = _effort(limits, (vx, vy, wz))
    if most <= max(least, 1.0) + 1e-9:
        return vx, vy, wz
    fraction = max(1 - least, 0.0) / (most - least)
    return x + fraction * (vx - x), y + fraction * (vy - y), z + fraction * (wz - z)


def _effort(limits: LimitSettings, velocity: Vector3) -> float:
    """Return the combined use of the velocity limits.

    Each of vx, vy and wz is taken as a fraction of its limit. The result is the largest fraction
    plus _MIXING times the sum of the others.
    """
    x_limit = limits.forward_speed if velocity[0] > 0 else limits.backward_speed
    most = x_limit, limits.sideways_speed, limits.turn_rate
    fractions = [
        abs(value) / top if top else 0.0 for value, top in zip(velocity, most, strict=True)
    ]
    return max(fractions) + _MIXING * (sum(fractions) - max(fractions))
