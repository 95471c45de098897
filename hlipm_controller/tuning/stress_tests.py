"""Stress tests that score a gait by walking until the robot fails."""

import cmath
import math
from typing import Any

import numpy as np

from hlipm_controller.footsteps.clearance import gap
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.planning.command.velocity_limiter import ramp_time
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.settings.schema import LimitSettings, Settings
from hlipm_controller.simulation.direct import Frame, walk
from hlipm_controller.tuning.speed_trial import DIRECTIONS, REELING, UPRIGHT

_CRUISE = 0.16  # In units of sqrt(g z), as are the push impulses divided by the mass.
_FIRST_PUSH = 0.36
_GROWTH = 1.09
# Push directions as x + iy. A robot withstands less from the side.
_SIDES = (1.0, 0.85j, -1.35, -0.85j)
# The number of pushes, and the steps between two of them.
_PUSHES = 8
_RECOVERY = 3.3


class _Over(KeyboardInterrupt):
    """Ends a walk early once its outcome is known."""


def _run(settings: Settings, urdf: str, run: dict[str, Any], watch: Any) -> dict[str, Any]:
    faults = {"plant.imperfection": settings.plant.imperfection or 1.0}
    settings = with_overrides(settings, run | faults)
    return walk(settings, [watch], Robot(settings, urdf))


def _stumbles(frame: Frame, settings: Settings, most_tilt: float) -> bool:
    truth = frame.truth
    feet = settings.feet
    return truth is not None and (
        truth.max_tilt > most_tilt
        or gap(truth.left_foot, truth.right_foot, feet.length, feet.width) < 0
    )


def measure_max_speed(settings: Settings, urdf: str, limit: str) -> float:
    """Accelerate towards a limit, and return the fraction of it held well for one stride."""
    axis, sign = DIRECTIONS[limit]
    limits = settings.limits
    top = getattr(limits, limit.partition(".")[2])
    if not top:
        return 0.0
    x, y, turn = (sign * top * np.eye(3)[axis]).tolist()
    path: list[tuple[float, complex, float]] = []  # Time, position and yaw at each touchdown.

    def watch(frame: Frame) -> None:
        if _stumbles(frame, settings, UPRIGHT if axis == 0 else REELING):
            raise _Over
        if (truth := frame.truth) is not None and truth.touchdown:
            yaw = (truth.left_foot[3] + truth.right_foot[3]) / 2
            path.append((frame.time, complex(*truth.com[:2]), yaw))

    run = {
        "run.commands": [0, x, y, turn],
        "run.duration": ramp_time(settings, (x, y, turn)) + 4 * settings.gait.step_duration,
    }
    _run(settings, urdf, run, watch)
    best = 0.0
    for (first, here, before), (last, there, after) in zip(path, path[2:-1], strict=False):
        moved = (there - here) / cmath.rect(1.0, (before + after) / 2)
        best = max(best, sign * (moved.real, moved.imag, after - before)[axis] / (last - first))
    return float(min(best / top, 1.0))


def measure_push_recovery(settings: Settings, urdf: str, height: float) -> tuple[float, float]:
    """Walk at an easy speed, under ever harder pushes from all sides.

    Returns the size of the last push, and the cost of transport before the first. Sizes are
    normalised for a CoM at `height`, so that gaits can be compared.
    """
    unit = math.sqrt(GRAVITY * height)
    step = settings.gait.step_duration
    seed = settings.plant.seed
    speed = min(_CRUISE * unit, settings.limits.forward_speed / 2)
    steady = speed / settings.limits.acceleration + step
    mass = Robot(settings, urdf).mass
    first = steady + (2 + seed * 0.618 % 1) * step
    size = _FIRST_PUSH / _GROWTH
    count = 0
    work = 0.0
    distance = 1e-9

    def watch(frame: Frame) -> None:
        nonlocal size, count, work, distance
        if (truth := frame.truth) is None or frame.command is None:
            return
        if truth.max_tilt > settings.safety.max_tilt:
            raise _Over
        if steady < frame.time < steady + 2 * step:
            work += np.abs(frame.command.effort * frame.simulator.v[6:]).sum()
            distance += speed
        if frame.time > first + count * _RECOVERY * step:
            size = size * _GROWTH
            count = count + 1
            push = mass * unit * size * _SIDES[(count + seed) % 4] * cmath.rect(1.0, truth.yaw)
            frame.simulator.push(push.real, push.imag)

    end = first + _PUSHES * _RECOVERY * step - 0.02
    _run(settings, urdf, {"run.commands": [0, speed, 0, 0], "run.duration": end}, watch)
    return size, float(work / (mass * GRAVITY * distance)) or math.inf


def random_commands(limits: LimitSettings, seed: int, seconds: float) -> list[float]:
    """Return random rows of `run.commands` within the limits.

    Each row is at one limit, mixes several axes, reverses the last command, or stops.
    """
    random = np.random.default_rng(seed)
    rows = list[float]()
    time = 0.0
    velocity = np.zeros(3)
    highest = np.array([limits.forward_speed, limits.sideways_speed, limits.turn_rate])
    lowest = -np.array([limits.backward_speed, limits.sideways_speed, limits.turn_rate])
    while time < seconds:
        extreme = np.where(random.random(3) < 0.5, lowest, highest) * np.eye(3)[random.integers(3)]
        choices = extreme, random.uniform(lowest, highest), -velocity, 0 * velocity
        velocity = choices[random.choice(4, p=(0.4, 0.3, 0.2, 0.1)) if rows else seed % 2]
        rows = [*rows, time, *velocity.tolist()]
        time = time + random.uniform(0.3, 3.5)
    return rows


def follows_random_commands(settings: Settings, urdf: str) -> bool:
    """Whether the robot follows a seeded sequence of `random_commands` well."""

    def watch(frame: Frame) -> None:
        if _stumbles(frame, settings, REELING):
            raise _Over

    commands = random_commands(settings.limits, settings.plant.seed, 5.5)
    result = _run(settings, urdf, {"run.commands": commands, "run.duration": 6.5}, watch)
    return bool(result["outcome"] == "completed")
