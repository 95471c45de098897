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

_SLOWNESS = (1.0, 1.3, 0.8)  # of the steps, in the order of trying
_TRIES = 3  # of each limit, with each gait, in each round
# After a failure, the least and the most that is left of a limit. The second round is for a robot
# that no gait takes near its sized speed, and that may still walk well slowly.
_RETREATS = (0.45, 0.85), (0.45, 0.6)
_FORWARD = "limits.forward_speed"


@dataclass(frozen=True)
class Found:
    """A gait.

    Attributes:
        values: Its settings, by dotted name.
        limited_by: What holds the robot back, in words.
        trial: How its forward trial walk went, in words.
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
    """One robot's faults may happen to suit a gait, so another is tried on a second core."""

    def attempt(seed: int) -> _Outcome:
        drill = SpeedTrial(with_overrides(settings, {"plant.seed": seed}), urdf, limit)
        return _Outcome(drill.passed, drill.reached, drill.shook, drill.text, drill.obstacle())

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
    tell: Callable[[str], None],
) -> Found:
    """Lower each limit until a trial walk at it succeeds.

    `values` are the robot's settings so far, and `given` the user's, which win over all others.
    """
    source = values["robot.urdf"]
    settings = from_flat(values | given, source)
    robot = Robot(settings, urdf)

    def settle(limit: str, retreat: Vector2 = _RETREATS[0]) -> tuple[_Outcome, str]:
        """The last trial of a limit, and what made an earlier one fail."""
        obstacle = ""
        tries = 1 if limit in given else _TRIES
        while True:
            tell(f"Trial walk with {limit} = {gait[limit]:g}")
            drill = _worse_of_two(from_flat(values | gait, source), urdf, limit)
            tries -= 1
            if drill.passed:
                return drill, obstacle
            tell(f"  {drill.text}")
            obstacle = obstacle or drill.obstacle
            least, most = retreat
            if limit not in given:
                lower = min(max(most * drill.reached, least * gait[limit]), most * gait[limit])
                gait[limit] = float(f"{lower:.3g}")
            if not tries or drill.shook:
                return drill, obstacle

    retreats = _RETREATS[: 1 if _FORWARD in given else None]
    slownesses = _SLOWNESS[: 1 if "gait.step_duration" in given else None]
    left: dict[float, tuple[float, str]] = {}  # by slowness: the next speed to try, and why
    for retreat, slowness in itertools.product(retreats, slownesses):
        gait, limiting = size_gait(robot, settings, stance, slowness)
        gait |= given
        sized = gait[_FORWARD]
        gait[_FORWARD], earlier = left.get(slowness, (sized, ""))
        try:
            forward, obstacle = settle(_FORWARD, retreat)
        except InputError as error:  # no gains exist for this gait
            text = str(error).rstrip(".")
            tell(f"  {text}")
            continue
        text = forward.text
        obstacle = earlier or obstacle
        if forward.passed:
            break
        if forward.shook:  # a slower walk would shake too
            return Found(gait, limiting, False, text)
        left[slowness] = gait[_FORWARD], obstacle
    else:
        return Found(gait, limiting, False, text)

    if obstacle:
        limiting[0] = f"{obstacle} limits the speed: a faster trial walk failed"
    for limit in [name for name in DIRECTIONS if name != _FORWARD]:
        if limit not in given:  # what held it back ahead will do so here too
            gait[limit] = float(f"{gait[limit] * gait[_FORWARD] / sized:.3g}")
        if not (last := settle(limit)[0]).passed:
            limiting.append(
                f"no trial of {limit} succeeded, so {gait[limit]:g} is a guess: {last.text}"
            )
    gait |= stair_limits(from_flat(values | gait, source), urdf, given, tell)
    return Found(gait, limiting, True, text)
