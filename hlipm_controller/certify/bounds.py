"""Measures how far the steps of the full-body robot deviate from the step model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hlipm_controller.certify.capture_region import Grid
from hlipm_controller.certify.periodic_orbit import PUSH_TIME
from hlipm_controller.certify.pushes import classes
from hlipm_controller.certify.step_map import Step
from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.settings.sections.walking import BoundSettings
from hlipm_controller.signals import STATE_PERIOD, Vector2, WalkState

NAMES = "cop_x", "cop_y", "foothold_x", "foothold_y", "reach_x", "reach_y", "step_time"
Errors = dict[str, Vector2]  # The lowest and highest value of each error in one step.


@dataclass(frozen=True)
class Switch:
    """The state of the model at a foot switch.

    Attributes:
        axes: The DCM and the swing foot position, forward and lateral [m].
    """

    time: float
    stance: int
    axes: tuple[Vector2, Vector2]

    @staticmethod
    def of(state: WalkState, omega: float, push: "Push | None" = None) -> "Switch":
        """Build it from a step's first state. The rest of a `push` counts as already applied."""
        stance = state.foot(state.stance)
        half = state.transfer_time / 2
        frame = StepFrame(stance, stance[3])
        time = state.step_start + half
        growth = math.exp(omega * (time - state.time))
        x, y = (growth * (place + speed / omega) for place, speed in frame.pendulum(state))
        pending = push.left(state.time) if push else (0.0, 0.0)
        foot = frame.point(*state.foot(-state.stance)[:2])
        side = -state.stance
        return Switch(
            time,
            state.stance,
            ((x + pending[0], foot[0]), (side * (y + pending[1]), side * foot[1])),
        )


@dataclass(frozen=True)
class Push:
    """A push that starts at `time` [s] and moves the DCM by `shift`, forward and left [m]."""

    time: float
    shift: Vector2

    def left(self, time: float) -> Vector2:
        """Return the shift still to come at this time [m], or zero before the push begins."""
        fraction = max(1 - (time - self.time) / PUSH_TIME, 0.0) * (time >= self.time)
        return fraction * self.shift[0], fraction * self.shift[1]


def errors(
    grids: tuple[Grid, Grid], start: Switch, end: Switch, push: Push | None = None
) -> Errors:
    """Return the least disturbances that explain this step. A `push` may begin during it."""
    found: dict[str, Vector2] = {}
    lateness = []
    for grid, state, (dcm, foot) in zip(grids, start.axes, end.axes, strict=True):
        line = grid.line
        lasted = end.time - start.time
        if push is None:
            dcms, centre, (floor, picked) = grid.centre(*state)
            lasted = max(lasted, floor)  # An earlier landing shows in the other errors.
            step = Step.starting(line, dcms, centre, _whole(lasted))
        else:
            index, shift = (
                (0, push.shift[0]) if push.shift[0] else (1, -start.stance * push.shift[1])
            )
            rung, slot = classes(line, shift, push.time - start.time)
            picked = grids[index].line.pushed_times(np.array(sum(rung) / 2), slot[0])
            step = Step.pushed(
                line, rung if index == line.index else (0.0, 0.0), slot, _whole(lasted)
            )
        foothold = -line.mirror * foot
        axis = "xy"[line.index]
        three = step.errors(foothold + line.mirror * dcm, foothold)
        for name, error in zip(("cop", "foothold", "reach"), three, strict=True):
            found[f"{name}_{axis}"] = error, error
        lateness.append(float(lasted - picked))
    return found | {"step_time": (min(lateness), max(lateness))}


def around(steps: Sequence[Errors], room: float = 1.0) -> BoundSettings:
    """Return bounds that contain zero and `room` times these errors, in whole mm and ms."""
    bounds = {}
    for name in NAMES:
        found = np.clip([0.0, *(room * end for step in steps for end in step[name])], -1, 1)
        bounds[name] = math.floor(1e3 * found.min()) / 1e3, math.ceil(1e3 * found.max()) / 1e3
    return BoundSettings.model_validate(bounds)


def broken(step: Errors, bounds: BoundSettings) -> dict[str, float]:
    """The errors of a step that lie beyond their bounds."""
    spans = {name: getattr(bounds, name) for name in NAMES}
    return {
        name: end
        for name, (low, high) in spans.items()
        for end in step[name]
        if not low <= end <= high
    }


def _whole(time: float) -> float:
    return STATE_PERIOD * max(round(time / STATE_PERIOD), 1)
