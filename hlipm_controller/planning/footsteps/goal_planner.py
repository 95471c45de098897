"""Plans footsteps to a goal. They are replanned at each step from the current stance foot."""

import cmath
import math

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.lipm.feedback import saturate
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.settings.sections.walking import GaitSettings, LimitSettings
from hlipm_controller.signals import Vector3

# Forward, backward and lateral speed caps, in units of sqrt(g z). Near its limits a robot's feet
# slip, which the odometry cannot see.
_FORWARD, _BACKWARD, _LATERAL = 0.25, 0.12, 0.08
_TURN = 0.25  # The largest turn in one step [rad].
_NEAR = 0.7, 1.4  # Bounds on the distance beyond which the robot faces the goal, in CoM heights.
# Multiple of limits.acceleration. With known footholds the CoM can lean in advance.
_ACCELERATION_RATIO = 1.5
_ACCELERATION = 0.07 * GRAVITY  # A quicker start would have to move its footholds.


class GoalFootstepPlanner:
    """Moves the point between the feet towards a goal, as far in each step as the limits allow."""

    def __init__(self, gait: GaitSettings, limits: LimitSettings, goal: Vector3) -> None:
        self._goal = complex(*goal[:2])
        self._yaw = goal[2]
        self._half = gait.step_width / 2
        self._shared = limits.shared
        unit = math.sqrt(GRAVITY * gait.com_height)
        duration = gait.step_duration
        # These are the limits for one step. Sideways, only every second step gains ground.
        self._forward = min(limits.forward_speed, _FORWARD * unit) * duration
        self._backward = min(limits.backward_speed, _BACKWARD * unit) * duration
        self._lateral = min(limits.sideways_speed, _LATERAL * unit) * 2 * duration
        self._lateral = min(self._lateral, max(limits.max_width - gait.step_width, 0.0))
        self._turn = min(limits.turn_rate * duration, _TURN)
        self._gain = min(_ACCELERATION_RATIO * limits.acceleration, _ACCELERATION) * duration**2
        # Side steps over this distance take as long as a quarter turn and back.
        even = self._lateral / 2 * math.pi / (self._turn + 1e-9)
        self._near = min(max(even, _NEAR[0] * gait.com_height), _NEAR[1] * gait.com_height)

    @property
    def possible(self) -> bool:
        """Whether the limits allow every kind of step that a goal may need."""
        return min(self._forward, self._backward, self._lateral, self._turn) > 0

    def most_steps(self, start: Footstep) -> float:
        """Return an upper bound on the number of steps from `start` to the goal."""
        far = abs(self._goal - start.place)
        slowest = min(self._backward, self._lateral / 2)
        return far / self._forward + 2 * self._near / slowest + 3 * math.pi / self._turn + 20

    def final(self, side: int) -> Footstep:
        """Where this foot stands at the goal."""
        return self._foot(side, self._goal, self._yaw)

    def steps(self, stance: Footstep, stride: float, count: int) -> list[Footstep]:
        """Return at most `count` next footsteps. The last step went `stride` forward [m]."""
        side = stance.side
        yaw = stance.yaw
        middle = stance.place - 1j * side * self._half * cmath.rect(1.0, yaw)
        steps: list[Footstep] = []
        while len(steps) < count:
            side = -side
            arrived = (
                abs(self._goal - middle) + abs(math.remainder(self._yaw - yaw, math.tau)) < 1e-9
            )
            move, turn = self._move(side, middle, yaw, stride)
            middle += move * cmath.rect(1.0, yaw + turn / 2)
            yaw = yaw + turn
            stride = move.real
            steps.append(self._foot(side, middle, yaw))
            if arrived:
                break
        return steps

    def _move(self, side: int, middle: complex, yaw: float, stride: float) -> tuple[complex, float]:
        """Return the displacement x + iy [m] and the turn [rad] for a step of this foot."""
        to_goal = self._goal - middle
        far = abs(to_goal) > self._near
        yaw_error = math.remainder((cmath.phase(to_goal) if far else self._yaw) - yaw, math.tau)
        turn = saturate(yaw_error, self._turn)
        to_goal /= cmath.rect(1.0, yaw + turn / 2)
        if far:
            to_goal = complex(abs(to_goal) * max(math.cos(yaw_error), 0.0))
        # From a stride s, shorter by `gain` each time, it takes s (s + gain) / (2 gain) to stop.
        braking = math.sqrt(self._gain**2 / 4 + 2 * self._gain * abs(to_goal.real)) - self._gain / 2
        top = self._forward if to_goal.real > 0 else self._backward
        dx = saturate(
            to_goal.real, min(top * (math.cos(yaw_error) if far else 1.0), max(braking, self._gain))
        )
        dx = 0.0 if far and math.cos(yaw_error) < 0 else dx
        # The trailing foot may close in a little, which corrects a small error at once.
        dy = saturate(to_goal.imag, self._lateral if side * to_goal.imag > 0 else self._lateral / 8)
        effort = abs(dx) / top + abs(dy) / self._lateral + abs(turn) / self._turn
        if self._shared and effort > 1.5:  # Each of the three is well inside its limit.
            dx, dy, turn = (1.5 / effort * part for part in (dx, dy, turn))
        dx = stride + saturate(
            dx - stride, 2 * self._gain if dx * stride < stride**2 else self._gain
        )
        return complex(dx, dy), turn

    def _foot(self, side: int, middle: complex, yaw: float) -> Footstep:
        place = middle + 1j * side * self._half * cmath.rect(1.0, yaw)
        return Footstep(side, place.real, place.imag, 0.0, yaw)
