"""Checks whether a goal or footsteps are feasible, and gives the reason if not."""

import math
from collections.abc import Sequence

from hlipm_controller.footsteps.footstep import Footstep, first_refusal, sole_of
from hlipm_controller.planning.footsteps.goal_planner import GoalFootstepPlanner
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.simulation import FARTHEST_GOAL, MOST_FOOTSTEPS
from hlipm_controller.signals import LEFT, RIGHT, Vector3, WalkState


def validate_goal(settings: Settings, state: WalkState, goal: Vector3) -> str:
    """Return why the robot cannot go to this goal, or an empty string."""
    if not math.isfinite(sum(goal)) or math.dist(goal[:2], state.com[:2]) > 2 * FARTHEST_GOAL:
        return "the goal is not finite, or more than 2 km away"
    if not GoalFootstepPlanner(settings.gait, settings.limits, goal).possible:
        return "a goal needs all four speeds in `limits` above zero"
    return ""


def validate_footsteps(
    settings: Settings, standing: WalkState | None, steps: Sequence[Footstep]
) -> tuple[list[Footstep], str]:
    """Return the footsteps with their sides, and why they are infeasible or an empty string.

    If `standing` is None, they are only checked against each other.
    """
    if len(steps) > MOST_FOOTSTEPS:
        return [], f"a plan has at most {MOST_FOOTSTEPS} rows"
    feet = None
    if standing is not None:
        feet = {s: sole_of(settings, Footstep(s, *standing.foot(s))) for s in (LEFT, RIGHT)}
    sided = list(steps)
    if not steps[0].side and math.isfinite(sum(map(sum, steps))):
        first = _first_side(feet, steps)
        sided = [step._replace(side=first * (-1) ** index) for index, step in enumerate(steps)]
    found = first_refusal(settings, feet, sided)
    return sided, "" if found is None else f"row {found[0] + 1}: {found[1]}"


def _first_side(feet: dict[int, Footstep] | None, steps: Sequence[Footstep]) -> int:
    """Return LEFT if the first step is left of the second, or of the feet if it is alone."""
    if len(steps) > 1:
        return LEFT if steps[0].to(steps[1]).imag < 0 else RIGHT
    offset_y = sum(foot.to(steps[0]).imag for foot in (feet or {}).values())
    return LEFT if offset_y >= 0 else RIGHT
