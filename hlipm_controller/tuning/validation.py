"""Tries gaits on a robot until it walks with one, and then tries each of its limits."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import from_flat, with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Vector2
from hlipm_controller.simulation.experiments.forked_trials import Branch
from hlipm_controller.tuning.initial_guess import size_gait
from hlipm_controller.tuning.speed_trial import DIRECTIONS, SpeedTrial
from hlipm_controller.tuning.stair_limits import stair_limits
from hlipm_controller.tuning.stance import Stance

_SLOWNESS = (1.0, 1.3, 0.8)  # Factors on the step duration, in the order they are tried.
_TRIES = 3  # Trials of each limit, for each gait in each round.
# The least and the largest fraction of a limit that is kept after a failure. The second round is
# for a robot that cannot get near its sized speed with any gait, but may still walk well slowly.
_RETREATS = (0.45, 0.85), (0.45, 0.6)
_SHORTEST_STEP = 0.1  # In CoM heights, at the top speed.
_FORWARD = "limits.forward_speed"


@dataclass(frozen=True)
class Found:
    """The gait that `find_gait` found.

    Attributes:
        values: Its settings, by dotted name.
        limited_by: Descriptions of what limits the robot.
        trial: A description of its forward trial walk.
    """

    values: dict[str, Any]
    limited_by: list[str]
    walked: bool
    trial: str


class _Outcome(NamedTuple):
    """What is kept of a `SpeedTrial`."""

    passed: bool
    reached: float
    shook: bool
    text: str
    obstacle: str


def _worse_of_two(settings: Settings, urdf: str, limit: str) -> _Outcome:
    """Return the worse of two seeds' trials, as one seed may happen to suit a gait.

    The second trial runs on another core.
    """

    def attempt(seed: int) -> _Outcome:
        trial = SpeedTrial(with_overrides(settings, {"plant.seed": seed}), urdf, limit)
        return _Outcome(trial.passed, trial.reached, trial.shook, trial.text, trial.obstacle())

    branch = Branch(lambda: attempt(settings.plant.seed ^ 1))
    try:
        first = attempt(settings.plant.seed)
    except BaseException:
        branch.cancel()
        raise
    second = branch.result()
    return second if first.passed and not second.passed else first


def find_gait(
    values: dict[str, Any],
    given: dict[str, Any],
    urdf: str,
    stance: Stance,
    report: Callable[[str], None],
) -> Found:
    """Lower each limit until a trial walk at it succeeds.

    `values` are the robot's settings so far. `given` are the user's, which override all others.
    """
    source = values["robot.urdf"]
    settings = from_flat(values | given, source)
    robot = Robot(settings, urdf)

    def settle(limit: str, retreat: Vector2 = _RETREATS[0]) -> tuple[_Outcome, str]:
        """Return the last trial of a limit, and what made an earlier one fail."""
        obstacle = ""
        tries = 1 if limit in given else _TRIES
        while True:
            report(f"Trial walk with {limit} = {gait[limit]:g}")
            trial = _worse_of_two(from_flat(values | gait, source), urdf, limit)
            tries -= 1
            if trial.passed:
                return trial, obstacle
            report(f"  {trial.text}")
            obstacle = obstacle or trial.obstacle
            least, most = retreat
            if limit not in given:
                lower = min(max(most * trial.reached, least * gait[limit]), most * gait[limit])
                gait[limit] = float(f"{lower:.3g}")
            if not tries or trial.shook:
                return trial, obstacle

    retreats = _RETREATS[: 1 if _FORWARD in given else None]
    slownesses = _SLOWNESS[: 1 if "gait.step_duration" in given else None]
    # For each slowness, the next speed to try and the reason.
    next_tries: dict[float, tuple[float, str]] = {}
    for retreat, slowness in itertools.product(retreats, slownesses):
        gait, limiting = size_gait(robot, settings, stance, slowness)
        gait |= given
        sized = gait[_FORWARD]
        gait[_FORWARD], earlier = next_tries.get(slowness, (sized, ""))
        try:
            forward, obstacle = settle(_FORWARD, retreat)
        except InputError as error:  # No gains exist for this gait.
            text = str(error).rstrip(".")
            report(f"  {text}")
            continue
        text = forward.text
        obstacle = earlier or obstacle
        step_length = gait[_FORWARD] * gait["gait.step_duration"]
        shuffles = _FORWARD not in given and step_length < _SHORTEST_STEP * stance.height
        if forward.passed and not shuffles:
            break
        if forward.passed:
            text += ", which is a shuffle and no walk"
        if forward.shook:  # A slower walk would oscillate too.
            return Found(gait, limiting, False, text)
        next_tries[slowness] = gait[_FORWARD], obstacle
    else:
        return Found(gait, limiting, False, text)

    if obstacle:
        limiting[0] = f"{obstacle} limits the speed: a faster trial walk failed"
    for limit in [name for name in DIRECTIONS if name != _FORWARD]:
        if limit not in given:  # What limited the forward speed will limit this too.
            gait[limit] = float(f"{gait[limit] * gait[_FORWARD] / sized:.3g}")
        if not (last := settle(limit)[0]).passed:
            outcome = "yours is kept, but is not safe" if limit in given else "it is 0"
            limiting.append(f"no trial of {limit} succeeded, so {outcome}: {last.text}")
            gait[limit] = given.get(limit, 0.0)
    gait |= stair_limits(from_flat(values | gait, source), urdf, given, report)
    return Found(gait, limiting, True, text)
