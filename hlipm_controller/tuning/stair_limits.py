"""Finds the highest stair that a robot climbs, and the deepest that it descends, by trial."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from hlipm_controller.footsteps.footstep import LEVEL, Footstep
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT
from hlipm_controller.simulation.direct import walk
from hlipm_controller.simulation.experiments.forked_trials import Branch

_WAYS = {"limits.step_up": 1.0, "limits.step_down": -1.0}
_STAIRS = 3
_HALVINGS = 4
_RUN = 0.28  # The run of a building's stairs [m].
# In CoM heights: the upper bound of the bisection, the run for a small robot, and the spare tread
# length beyond a sole.
_TOO_HIGH = 0.34
_LONGEST_RUN = 0.45
_SPARE = 0.12
_PATIENCE = 10.0  # Step durations per row, after which the robot counts as stuck.


def stair_limits(
    settings: Settings, urdf: str, given: Collection[str], report: Callable[[str], None]
) -> dict[str, float]:
    """Bisect the stair limits not in `given`. A robot that takes no stair gets level ground."""
    if settings.planner.kind != "adaptive" or settings.plant.kind == "ideal":
        return {}  # The other planners take no footsteps, and the ideal plant has no stairs.
    if not (limits := [name for name in _WAYS if name not in given]):
        return {}
    report(f"Trial walks on stairs, for {' and '.join(limits)}")
    first, *others = (partial(_highest, settings, urdf, _WAYS[limit]) for limit in limits)
    branches = [Branch(search) for search in others]  # These run on another core.
    return dict(zip(limits, [first(), *(branch.result() for branch in branches)], strict=True))


def _highest(settings: Settings, urdf: str, way: float) -> float:
    """Return the largest rise that the robot can take, up (1) or down (-1) [m]."""
    height = settings.gait.com_height
    taken = float(f"{LEVEL * height:.3g}")
    missed = _TOO_HIGH * height
    for _ in range(_HALVINGS):
        rise = float(f"{(taken + missed) / 2:.3g}")
        if _takes(settings, urdf, way * rise):
            taken = rise
        else:
            missed = rise
    return taken


def flight(settings: Settings, rise: float, run: float, count: int) -> dict[str, Any]:
    """The settings of a staircase, and of a plan with one foot on the middle of each tread."""
    half = settings.gait.step_width / 2
    rows = list[float]()
    for index in range(count + 2):
        side = (LEFT, RIGHT)[index % 2]
        tread = min(index, count)
        rows += Footstep(side, run * (tread + 1), side * half, rise * tread, 0.0)
    stairs = {"run.footsteps": rows, "plant.stairs": [1.5 * run, rise, run, count]}
    return stairs | dict.fromkeys(_WAYS, 1.0)  # These limits refuse no height.


def _takes(settings: Settings, urdf: str, rise: float) -> bool:
    """Whether the robot walks a flight of this rise [m] to its end, and stands there."""
    height = settings.gait.com_height
    run = max(min(_RUN, _LONGEST_RUN * height), settings.feet.length + _SPARE * height)
    trial = flight(settings, rise, min(run, settings.limits.step_forward), _STAIRS) | {
        "run.commands": [],  # A velocity command would cancel the plan.
        "run.ends_on_arrival": True,
        "run.duration": _PATIENCE * (_STAIRS + 2) * settings.gait.step_duration,
        "plant.sensor_noise": settings.plant.sensor_noise or 1.0,
    }
    settings = with_overrides(settings, trial)
    result = walk(settings, [], Robot(settings, urdf))
    if result["outcome"] == "interrupted":
        raise KeyboardInterrupt
    return bool(result["outcome"] == "completed" and result["route"]["status"] == "arrived")
