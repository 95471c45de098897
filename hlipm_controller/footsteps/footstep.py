"""A footstep, and whether a robot with these settings can take it."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from hlipm_controller.footsteps.clearance import gap
from hlipm_controller.settings.schema import Settings, rows
from hlipm_controller.signals import LEFT, RIGHT, FootPose

NAMES = {LEFT: "left", RIGHT: "right"}
LEVEL = 0.012  # A smaller height difference is not a stair, in CoM heights.
_EDGE_ROOM = 0.05  # The least gap between soles across a stair edge, in CoM heights.
_SOLE_ROOM = 0.01  # The least gap between the two soles anywhere, in CoM heights.
# The largest turn in a step [rad], and the longest turning step in nominal step durations.
_LARGEST_TURN = 0.6
_SLOW_TURN = 4.0
_USUAL_RISE = 0.32  # The step height limit if the robot file sets none, in CoM heights.
_ROUNDING = 1e-6


class Footstep(NamedTuple):
    """Where the centre of a sole lands, in the odometry frame. `side` is LEFT or RIGHT."""

    side: int
    x: float
    y: float
    z: float
    yaw: float

    @property
    def place(self) -> complex:
        """The horizontal position as x + iy."""
        return complex(self.x, self.y)

    @property
    def pose(self) -> FootPose:
        """The pose x, y, z and yaw, without the side."""
        return self.x, self.y, self.z, self.yaw

    def to(self, other: "Footstep") -> complex:
        """Return the position of `other` in this footstep's frame, as x + iy with y to the left."""
        return (other.place - self.place) / cmath.rect(1.0, self.yaw)


def tread_of(settings: Settings, sole: Footstep) -> Footstep:
    """Return the centre of this sole's CoP support area. `limits` are measured from it."""
    return _moved(sole, complex(*settings.feet.tread_centre(sole.side)))


def sole_of(settings: Settings, tread: Footstep) -> Footstep:
    """The inverse of `tread_of`."""
    return _moved(tread, -complex(*settings.feet.tread_centre(tread.side)))


def _moved(foot: Footstep, offset: complex) -> Footstep:
    place = foot.place + offset * cmath.rect(1.0, foot.yaw)
    return foot._replace(x=place.real, y=place.imag)


def given_footsteps(settings: Settings) -> tuple[Footstep, ...]:
    """Return the footsteps in `run.footsteps`."""
    return tuple(Footstep(int(side), *pose) for side, *pose in rows(settings.run.footsteps, 5))


def starting_feet(settings: Settings) -> dict[int, Footstep]:
    """Return the initial footsteps of a simulated robot."""
    given = settings.estimator.source != "sensors" and settings.initial.position
    x, y = given or (0.0, 0.0)
    half = settings.gait.step_width / 2
    treads = (Footstep(side, x, y + side * half, 0.0, 0.0) for side in (LEFT, RIGHT))
    return {tread.side: sole_of(settings, tread) for tread in treads}


def first_refusal(
    settings: Settings, feet: dict[int, Footstep] | None, steps: Sequence[Footstep]
) -> tuple[int, str] | None:
    """Return the index of the first step that is infeasible from these feet, and the reason.

    With no `feet`, the steps are only checked against each other.
    """
    for index, step in enumerate(steps):
        if not math.isfinite(sum(step)):
            return index, "it holds a number that is not finite"
    down = dict(feet or {})
    for index, step in enumerate(steps):
        if step.side not in NAMES:
            return index, f"its side is {step.side}, and must be 1 for left or -1 for right"
        if index and step.side == steps[index - 1].side:
            return index, (
                f"the {NAMES[step.side]} foot steps twice. The feet must take turns: add a row "
                f"for the {NAMES[-step.side]} one, even if it stays in place"
            )
        if -step.side in down and (why := refusal(settings, down[-step.side], step)):
            return index, why
        if step.side in down and (why := _swing_refusal(settings, down[step.side], step)):
            return index, why
        down[step.side] = step
    return None


def refusal(settings: Settings, stance: Footstep, step: Footstep) -> str:
    """Return why a foot cannot land on `step` with the other on `stance`, or an empty string."""
    limits = settings.limits
    other = f"the {NAMES[stance.side]} foot"
    turn = math.remainder(step.yaw - stance.yaw, math.tau)
    offset = tread_of(settings, stance).to(tread_of(settings, step)) / cmath.rect(1.0, turn / 2)
    width = step.side * offset.imag
    rise = step.z - stance.z
    usual = _USUAL_RISE * settings.gait.com_height
    for value, words, name, limit in (
        (offset.real, "ahead of", "step_forward", limits.step_forward),
        (-offset.real, "behind", "step_backward", limits.step_backward),
        (width, "aside from", "max_width", limits.max_width),
        (rise, "above", "step_up", limits.step_up or usual),
        (-rise, "below", "step_down", limits.step_down or usual),
    ):
        if value > limit + _ROUNDING:
            return f"it is {value:.3f} m {words} {other}, and limits.{name} is {limit:.3g} m"
    if width < limits.min_width - _ROUNDING:
        return (
            f"it is {width:.3f} m to the {NAMES[step.side]} of {other}, and limits.min_width is "
            f"{limits.min_width:.3g} m"
            + (". The legs would cross: y points left" if width < 0 else "")
        )
    slowest = _SLOW_TURN * settings.gait.step_duration
    if abs(turn) > (most := min(_LARGEST_TURN, limits.turn_rate * slowest)) + _ROUNDING:
        source = "limits.turn_rate" if most < _LARGEST_TURN else "a step"
        return f"it is turned by {turn:.3f} rad from {other}, and {source} allows {most:.3g} rad"
    room = _SOLE_ROOM * settings.gait.com_height
    sole = (settings.feet.length, settings.feet.width)
    if (found := gap(stance.pose, step.pose, *sole)) < room:
        return f"its sole is {max(found, 0):.3f} m from {other}'s, and needs {room:.3f} m"
    return ""


def _swing_refusal(settings: Settings, start: Footstep, step: Footstep) -> str:
    gait = settings.gait
    feet = settings.feet
    stair = abs(step.z - start.z) > max(LEVEL * gait.com_height, gait.step_height / 2)
    room = _EDGE_ROOM * gait.com_height
    found = gap(start.pose, step.pose, feet.length, feet.width)
    if stair and found < room:
        return (
            f"its sole is {max(found, 0):.3f} m from where that foot stood, at another "
            f"height. To clear the edge between them it needs {room:.3f} m"
        )
    return ""
