"""The velocity that the user asks for, and what the robot's limits make of it."""

import math
from bisect import bisect_right
from collections import deque
from typing import Any

from hlipm_controller.planning.errands import Errand
from hlipm_controller.settings.footsteps import given_footsteps
from hlipm_controller.settings.schema import LimitSettings, Settings, rows
from hlipm_controller.signals import Vector3

REST: Vector3 = (0.0, 0.0, 0.0)
SETTING_OFF = 0.5  # [s] at which a scenario's goal or footsteps replace its earlier commands
_MIXING = 1.4  # a long stride with a turn twists the torso more than either does at its own limit


class Pilot:
    """Follows the scenario's commands until someone sends one, and from then on only those."""

    def __init__(self, settings: Settings) -> None:
        script = () if settings.run.hardware else settings.run.commands
        self._script = sorted(rows(script, 4), key=lambda row: row[0])
        self._errands: deque[Errand] = deque(maxlen=10)
        self._timed: list[tuple[float, Errand]] = []  # the scenario's
        self._sent = False
        if (settings.run.goal or settings.run.footsteps) and not settings.run.hardware:
            goal: Any = settings.run.goal or None
            self._script = [row for row in self._script if row[0] > SETTING_OFF]
            self._timed = [(SETTING_OFF, Errand(goal, given_footsteps(settings)))]
            self._timed += [(row[0], Errand()) for row in self._script[:1]]
        self._times = [row[0] for row in self._script]
        self._timeout = settings.planner.command_timeout
        self._heard: tuple[float, Vector3] | None = None

    def hear(self, time: float, velocity: Vector3) -> None:
        """Take a cmd_vel: vx, vy, wz. One that is not finite asks for a stop."""
        self._heard = (time, velocity if math.isfinite(sum(velocity)) else REST)
        self._timed = []
        if self._sent:
            self.send(Errand())

    def send(self, errand: Errand) -> None:
        """Take a goal or footsteps. They end the scenario's commands, and the last cmd_vel."""
        self._errands.append(errand)
        self._timed, self._sent = [], not errand.cancels
        if self._sent:
            self._heard = -math.inf, REST

    def errands(self, time: float) -> list[Errand]:
        """Those that have come since the last call."""
        while self._timed and self._timed[0][0] <= time + 1e-9:
            self._errands.append(self._timed.pop(0)[1])
            self._sent = True
        errands = list(self._errands)
        self._errands.clear()
        return errands

    def request(self, time: float) -> Vector3:
        """The velocity asked for at this time."""
        if self._heard is not None:
            return self._heard[1] if 0.0 <= time - self._heard[0] <= self._timeout else REST
        index = bisect_right(self._times, time + 1e-9)
        if not index:
            return REST
        _, vx, vy, wz = self._script[index - 1]
        return vx, vy, wz


def next_velocity(settings: Settings, velocity: Vector3, request: Vector3) -> Vector3:
    """The velocity of the next step: towards the request, within the limits."""
    limits, duration = settings.limits, settings.gait.step_duration
    vx, vy, wz = request
    if settings.limits_on:
        vx = min(max(vx, -limits.backward_speed), limits.forward_speed)
        vy = min(max(vy, -limits.sideways_speed), limits.sideways_speed)
        wz = min(max(wz, -limits.turn_rate), limits.turn_rate)
        if limits.shared and (total := _effort(limits, (vx, vy, wz))) > 1:
            vx, vy, wz = vx / total, vy / total, wz / total
    change, turn = limits.acceleration * duration, limits.turn_acceleration * duration
    vx, vy, wz = (
        min(max(vx, velocity[0] - change), velocity[0] + change),
        min(max(vy, velocity[1] - change), velocity[1] + change),
        min(max(wz, velocity[2] - turn), velocity[2] + turn),
    )
    if not (limits.shared and settings.limits_on):
        return vx, vy, wz
    # What slows down does so at once. What speeds up gets the room that this leaves.
    x, y, z = (min(old, new, key=abs) for old, new in zip(velocity, (vx, vy, wz), strict=True))
    least, most = _effort(limits, (x, y, z)), _effort(limits, (vx, vy, wz))
    if most <= max(least, 1.0) + 1e-9:
        return vx, vy, wz
    share = max(1 - least, 0.0) / (most - least)
    return x + share * (vx - x), y + share * (vy - y), z + share * (wz - z)


def _effort(limits: LimitSettings, velocity: Vector3) -> float:
    """The shares of their limits that vx, vy and wz take: the largest + _MIXING * the others."""
    ahead = limits.forward_speed if velocity[0] > 0 else limits.backward_speed
    most = ahead, limits.sideways_speed, limits.turn_rate
    shares = [abs(value) / top if top else 0.0 for value, top in zip(velocity, most, strict=True)]
    return max(shares) + _MIXING * (sum(shares) - max(shares))
