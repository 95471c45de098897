"""Footsteps to a goal. They are made afresh at each step, from wherever the stance foot is."""

import cmath
import math

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.lipm.feedback import saturate
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Vector3

# Near its limits a robot's feet slip, which the odometry cannot see. In units of sqrt(g z):
_AHEAD, _BACK, _ASIDE = 0.25, 0.12, 0.08
_TURN = 0.25  # [rad] in a step
_NEAR = 0.7, 1.4  # in CoM heights: the range of distances from which a goal is faced
_BRISK = 1.5  # share of limits.acceleration: with known footholds the CoM leans ahead of time


class GoalFootstepPlanner:
    """Moves the point between the feet towards a goal, as far in each step as the limits allow."""

    def __init__(self, settings: Settings, goal: Vector3) -> None:
        gait = settings.gait
        limits = settings.limits
        self._goal = complex(*goal[:2])
        self._yaw = goal[2]
        self._half = gait.step_width / 2
        self._shared = limits.shared
        unit = math.sqrt(GRAVITY * gait.com_height)
        duration = gait.step_duration
        # The most for one step. Sideways, only every second step gains ground.
        self._ahead = min(limits.forward_speed, _AHEAD * unit) * duration
        self._back = min(limits.backward_speed, _BACK * unit) * duration
        self._aside = min(limits.sideways_speed, _ASIDE * unit) * 2 * duration
        self._aside = min(self._aside, max(limits.max_width - gait.step_width, 0.0))
        self._turn = min(limits.turn_rate * duration, _TURN)
        self._gain = _BRISK * limits.acceleration * duration**2
        # Side steps over this distance take as long as a quarter turn and back.
        even = self._aside / 2 * math.pi / (self._turn + 1e-9)
        self._near = min(max(even, _NEAR[0] * gait.com_height), _NEAR[1] * gait.com_height)

    @property
    def possible(self) -> bool:
        """Whether the limits allow every kind of step that a goal may need."""
        return min(self._ahead, self._back, self._aside, self._turn) > 0

    def most_steps(self, start: Footstep) -> float:
        """More than any approach from there takes."""
        far = abs(self._goal - start.place)
        slowest = min(self._back, self._aside / 2)
        return far / self._ahead + 2 * self._near / slowest + 3 * math.pi / self._turn + 20

    def final(self, side: int) -> Footstep:
        """Where this foot stands at the goal."""
        return self._foot(side, self._goal, self._yaw)

    def steps(self, stance: Footstep, stride: float, count: int) -> list[Footstep]:
        """The next ones, at most `count`. The last step went `stride` ahead [m]."""
        side = stance.side
        yaw = stance.yaw
        middle = stance.place - 1j * side * self._half * cmath.rect(1.0, yaw)
        steps: list[Footstep] = []
        while len(steps) < count:
            side = -side
            there = abs(self._goal - middle) + abs(math.remainder(self._yaw - yaw, math.tau)) < 1e-9
            move, turn = self._move(side, middle, yaw, stride)
            middle += move * cmath.rect(1.0, yaw + turn / 2)
            yaw = yaw + turn
            stride = move.real
            steps.append(self._foot(side, middle, yaw))
            if there:
                break
        return steps

    def _move(self, side: int, middle: complex, yaw: float, stride: float) -> tuple[complex, float]:
        """Ahead + i left [m], and the turn [rad], for a step of this foot."""
        way = self._goal - middle
        far = abs(way) > self._near
        astray = math.remainder((cmath.phase(way) if far else self._yaw) - yaw, math.tau)
        turn = saturate(astray, self._turn)
        way /= cmath.rect(1.0, yaw + turn / 2)
        if far:
            way = complex(abs(way) * max(math.cos(astray), 0.0))
        # From a stride s, shorter by `gain` each time, it takes s (s + gain) / (2 gain) to stop.
        braking = math.sqrt(self._gain**2 / 4 + 2 * self._gain * abs(way.real)) - self._gain / 2
        top = self._ahead if way.real > 0 else self._back
        ahead = saturate(
            way.real, min(top * (math.cos(astray) if far else 1.0), max(braking, self._gain))
        )
        ahead = 0.0 if far and math.cos(astray) < 0 else ahead
        # The trailing foot may close in a little, which mends a small miss at once.
        aside = saturate(way.imag, self._aside if side * way.imag > 0 else self._aside / 8)
        effort = abs(ahead) / top + abs(aside) / self._aside + abs(turn) / self._turn
        if self._shared and effort > 1.5:  # each of the three is well inside its limit
            ahead, aside, turn = (1.5 / effort * part for part in (ahead, aside, turn))
        ahead = stride + saturate(
            ahead - stride, 2 * self._gain if ahead * stride < stride**2 else self._gain
        )
        return complex(ahead, aside), turn

    def _foot(self, side: int, middle: complex, yaw: float) -> Footstep:
        place = middle + 1j * side * self._half * cmath.rect(1.0, yaw)
        return Footstep(side, place.real, place.imag, 0.0, yaw)
