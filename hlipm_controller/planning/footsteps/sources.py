"""Which footsteps come next, for a goal or for a given plan.

Here and in the planners downstream, a footstep is the centre of the CoP support area, as in a
`WalkState`.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from hlipm_controller.footsteps.footstep import LEVEL, Footstep, refusal, sole_of
from hlipm_controller.planning.footsteps.goal_planner import GoalFootstepPlanner
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.walking import GaitSettings, LimitSettings
from hlipm_controller.signals import LEFT, RIGHT, Support, Vector3, WalkState

PREVIEW = 5  # Footsteps in the preview. A later one moves the DCM by less than a millimetre.
_THERE, _FACING = 0.02, 0.015  # Goal tolerances of a foot: position in CoM heights, and yaw [rad].
_ROW_TOLERANCE = 0.05  # A foot that lands further from its row has left the plan, in CoM heights.
_DOUBTFUL = 0.085  # A smaller first rise may be an offset of the plan, in CoM heights.
_SKIPPED = 6  # Number of rows that a push may carry the robot past.


class GoalFootsteps:
    """The footsteps to a goal. The footholds on the way need not be hit exactly.

    Attributes:
        lost: Why the route cannot continue, or an empty string.
        note: A remark to report on arrival.
        row: Always 0.
    """

    exact = climbs = False

    def __init__(self, gait: GaitSettings, limits: LimitSettings, goal: Vector3) -> None:
        self._planner = GoalFootstepPlanner(gait, limits, goal)
        self._goal = complex(*goal[:2])
        self._height = gait.com_height
        self.lost = ""
        self.note = ""
        self.row = 0
        self._last_step: float | None = None
        self._tries = 0

    def foot(self, state: WalkState, side: int) -> Footstep:
        """Return a foot's current pose, at its planned height."""
        x, y, _, yaw = state.foot(side)
        return Footstep(side, x, y, 0.0, yaw)

    def landed(self, state: WalkState, placed: bool) -> None:
        """Record a touchdown. `placed` is true for a route step, and false for a capture step."""
        stance = self.foot(state, state.stance)
        self._tries += self._miss(stance) < 3
        if self._last_step is None:
            self._last_step = state.step + 3 * self._planner.most_steps(stance)
        if state.step > self._last_step:
            self.lost = "the steps bring it no nearer to the goal"

    def upcoming(self, state: WalkState) -> list[Footstep]:
        """Return the next footsteps, or none if the robot is at the goal."""
        # The tolerance widens, or an imprecise robot would step for ever.
        allowed = 1 + max(self._tries - 3, 0) / 4
        feet = {side: self.foot(state, side) for side in (LEFT, RIGHT)}
        there = [side for side, foot in feet.items() if self._miss(foot) < allowed]
        if state.support != Support.STANDING:
            stance = feet[state.stance]
            stride = -feet[state.stance].to(feet[-state.stance]).real
            if state.stance in there:
                return [self._planner.final(-state.stance)]
            return self._planner.steps(stance, stride, PREVIEW)
        if all(self._miss(foot) < 1.5 * allowed for foot in feet.values()):
            return []
        if there:
            return [self._planner.final(-there[0])]
        # The foot on the side that the robot goes to steps first.
        side = RIGHT if feet[LEFT].to(self._planner.final(LEFT)).imag >= 0 else LEFT
        return self._planner.steps(feet[side], 0.0, PREVIEW)

    def distance_left(self, state: WalkState) -> float:
        """Return the distance from the point between the feet to the goal [m]."""
        return abs(self._goal - _between_feet(state))

    def _miss(self, foot: Footstep) -> float:
        """Return a foot's goal error over the tolerance. Up to 1, the foot is at its goal."""
        final = self._planner.final(foot.side)
        turn = math.remainder(final.yaw - foot.yaw, math.tau)
        return max(abs(foot.to(final)) / (_THERE * self._height), abs(turn) / _FACING)


class FootstepSequence:
    """A given footstep plan, with one row for each footstep.

    Heights are relative to the previous row, so errors do not accumulate.

    Attributes:
        row: The number of the next row, counted from 1.
        climbs: Whether the footsteps are at different heights.
    """

    exact = True

    def __init__(
        self, settings: Settings, levels: dict[int, float], steps: Sequence[Footstep]
    ) -> None:
        """`levels` are the heights of the two feet now."""
        self._settings = settings
        self._steps = list(steps)
        height = settings.gait.com_height
        self._levels = {side: _first_level(z, steps[0].z, height) for side, z in levels.items()}
        self.lost = ""
        self.note = ""
        self.row = 1
        self.climbs = self._uneven()
        self._tolerance = _ROW_TOLERANCE * height
        self._last_row = len(steps)  # An earlier one after an interruption.
        places = [step.place for step in steps]
        self._waypoints = [(a + b) / 2 for a, b in pairwise(places)] or places
        lengths = (abs(b - a) for a, b in pairwise(self._waypoints))
        self._mileage = list(accumulate(lengths, initial=0.0))
        self._missed_row = 0  # The row at which the robot left the plan, or 0.

    @classmethod
    def from_plan(cls, settings: Settings, state: WalkState, plan: StepPlan) -> "FootstepSequence":
        """Build a sequence from the one or two footholds in the plan of a step."""
        steps = [Footstep(-plan.stance, *plan.foothold)]
        if plan.following != plan.foothold:
            steps.append(Footstep(plan.stance, *plan.following))
        # The plan's heights are relative to its last row, not to the odometry origin.
        lift = plan.foothold[2] - plan.rise - state.foot(plan.stance)[2]
        levels = {side: state.foot(side)[2] + lift for side in (LEFT, RIGHT)}
        route = cls(settings, levels, steps)
        route._levels[plan.stance] = levels[plan.stance]
        route.climbs |= plan.climbs
        return route

    def foot(self, state: WalkState, side: int) -> Footstep:
        """Return a foot's current pose, at its planned height."""
        x, y, _, yaw = state.foot(side)
        return Footstep(side, x, y, self._levels[side], yaw)

    def landed(self, state: WalkState, placed: bool) -> None:
        """Record a touchdown. `placed` is true for a route step, and false for a capture step."""
        step = self._steps[self.row - 1] if self.row <= len(self._steps) else None
        stance = self.foot(state, state.stance)
        hit = (
            step is not None
            and step.side == state.stance
            and abs(stance.to(step)) < self._tolerance
        )
        if not hit:
            self.note = (
                self.note or f"to keep its balance, it missed row {min(self.row, len(self._steps))}"
            )
        if step is not None and (placed or hit):
            self._levels[step.side] = step.z
            self.row = self.row + 1
            self._missed_row = 0
            self._compare_floor(state, step)
        else:
            self._missed_row = self._missed_row or self.row

    def catch_up(self, state: WalkState) -> None:
        """Pass the rows that the fallback planners took while this planner saw no states."""
        rows = self._steps[self.row - 1 : self.row - 1 + PREVIEW]
        down = (state.stance,) if state.support == Support.SINGLE else (LEFT, RIGHT)
        reached = [
            n for n, row in enumerate(rows, 1) if row.side in down and self._stands_on(state, [row])
        ]
        for row in rows[: max(reached, default=0)]:
            self._levels[row.side] = row.z
            self.row += 1

    def upcoming(self, state: WalkState) -> list[Footstep]:
        """Return the next footsteps, or none if they are finished or out of reach."""
        standing = state.support == Support.STANDING
        for row in range(self.row, self.row + (_SKIPPED if self._missed_row else 1)):
            steps = self._steps[row - 1 : min(row - 1 + PREVIEW, self._last_row)]
            if (
                steps
                and (standing or steps[0].side != state.stance)
                and self._fits(state, steps[0])
            ):
                self.row = row
                return steps
        if standing and self._missed_row and not self._stands_on(state, self._steps[-2:]):
            row = min(self._missed_row, len(self._steps))
            self.lost = f"a capture step left the plan at row {row}, and no row is in reach"
        return []

    @property
    def rows_left(self) -> int:
        """The number of rows before the robot stands."""
        return max(self._last_row - self.row + 1, 0)

    def distance_left(self, state: WalkState) -> float:
        """Return the length of the path that the point between the feet has still to take [m]."""
        index = min(max(self.row - 2, 0), len(self._waypoints) - 1)
        onward = self._mileage[-1] - self._mileage[index]
        return abs(self._waypoints[index] - _between_feet(state)) + onward

    def stop_after(self, count: int) -> None:
        """Walk at most `count` more rows, until `resume` is called."""
        self._last_row = min(self._last_row, self.row - 1 + count)

    def resume(self, state: WalkState) -> None:
        """Go on to the last row. A push may have moved the feet off their rows meanwhile."""
        self._last_row = len(self._steps)
        self.lost = ""
        if not self._stands_on(state, self._steps[: self.row - 1][-2:]):
            self._missed_row = self._missed_row or self.row

    def _uneven(self) -> bool:
        heights = [*self._levels.values(), *(step.z for step in self._steps[self.row - 1 :])]
        return max(heights) - min(heights) > LEVEL * self._settings.gait.com_height

    def _compare_floor(self, state: WalkState, step: Footstep) -> None:
        """If the foot has found a level floor where the plan has a stair, believe the foot."""
        planned = step.z - self._levels[-step.side]
        felt = state.foot(step.side)[2] - state.foot(-step.side)[2]
        if abs(felt) < min(abs(felt - planned), self._settings.gait.step_height / 3):
            self._levels[-step.side] = step.z
            self.climbs = self.climbs and self._uneven()

    def _fits(self, state: WalkState, step: Footstep) -> bool:
        """Check a row. Off the plan, it must be reachable and level, and not lead backwards."""
        if not self._missed_row:
            return True
        stance = self.foot(state, -step.side)
        level = abs(step.z - stance.z) < LEVEL * self._settings.gait.com_height
        index = self._steps.index(step, self.row - 1)
        onward = self._steps[min(index + 2, len(self._steps) - 1)].place - step.place
        passed = ((step.place - stance.place) * onward.conjugate()).real < 0
        soles = sole_of(self._settings, stance), sole_of(self._settings, step)
        return level and not passed and not refusal(self._settings, *soles)

    def _stands_on(self, state: WalkState, rows: Sequence[Footstep]) -> bool:
        return all(abs(self.foot(state, row.side).to(row)) < self._tolerance for row in rows)


def _first_level(foot: float, row: float, com_height: float) -> float:
    """Return the height in the plan of a foot at the height `foot`, given the first row's [m].

    A few millimetres are the odometry's error. A few centimetres may be a low step, or an offset of
    the whole plan, so the first step is timed for a floor halfway between.
    """
    if abs(row - foot) < LEVEL * com_height:
        return row
    return (foot + row) / 2 if abs(row - foot) < _DOUBTFUL * com_height else foot


def _between_feet(state: WalkState) -> complex:
    return (complex(*state.left_foot[:2]) + complex(*state.right_foot[:2])) / 2


Route = GoalFootsteps | FootstepSequence
