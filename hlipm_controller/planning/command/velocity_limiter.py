"""Limits the commanded velocity and its rate of change."""

import math

import numpy as np

from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.planning.stepping.nominal_step import nominal_duration_and_width
from hlipm_controller.settings.schema import LimitSettings, Settings
from hlipm_controller.signals import REST, Vector3

_MIXING = 1.4  # A long stride with a turn twists the torso more than either does at its own limit.
# Between these speeds, in units of sqrt(g z), the acceleration fades to the fraction after them.
_BRISK = 0.35, 0.6
_LEAST_RESERVE = 0.2
_FOR_EVER = 60.0  # [s]


def limit_velocity(
    settings: Settings, velocity: Vector3, request: Vector3, share: float = 1.0
) -> Vector3:
    """Return the next step's velocity, moved towards the request within a `share` of the limits."""
    limits = settings.limits.scaled(share)
    duration = min(settings.gait.step_duration, nominal_duration_and_width(settings, velocity)[0])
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
    forward = change * (_reserve(settings, velocity[0]) if vx * velocity[0] > 0 else 1.0)
    vx = min(max(vx, velocity[0] - forward), velocity[0] + forward)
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


def ramp_time(settings: Settings, request: Vector3) -> float:
    """Return how long the steps take to get from rest to a request within the limits [s]."""
    velocity = REST
    time = 0.0
    while (faster := limit_velocity(settings, velocity, request)) != velocity and time < _FOR_EVER:
        velocity = faster
        time += nominal_duration_and_width(settings, velocity)[0]
    return time


def _reserve(settings: Settings, speed: float) -> float:
    """Return the fraction of the acceleration that the hips have left at this speed [m/s]."""
    froude = abs(speed) / math.sqrt(GRAVITY * settings.gait.com_height)
    return float(np.interp(froude, _BRISK, (1.0, _LEAST_RESERVE)))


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
