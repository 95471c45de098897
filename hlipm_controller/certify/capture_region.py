"""N-step capture regions: the states of one axis from which every step leads back to the walk."""

import math
from functools import cached_property

import numpy as np

from hlipm_controller.certify.periodic_orbit import AxisOrbit, Span
from hlipm_controller.certify.step_map import Step
from hlipm_controller.planning.stepping.step_adjustment import Values
from hlipm_controller.settings.sections.walking import BoundSettings
from hlipm_controller.signals import STATE_PERIOD, Array

OUTSIDE = 99  # The level of a cell that is not in the set.
_MOST_STEPS = 12
_CELLS = (0.006, 0.03)  # Cell size for the DCM and for the swing foot, in CoM heights.
_PIECES = 4


class Grid:
    """A grid of cells over the states of one axis.

    Attributes:
        edges: The cell edges for the DCM and for the swing foot [m].
        times: For each cell, `AxisOrbit.times` of its centre.
    """

    def __init__(self, line: AxisOrbit) -> None:
        height = line.settings.gait.com_height
        back, on = line.axis.reach
        feet = sorted((-line.mirror * (back - 0.2 * height), -line.mirror * (on + 0.2 * height)))
        dcms = (-0.5 * height if line.mirror > 0 else -0.2 * height), 0.6 * height
        self.line = line
        self.edges = (
            np.arange(dcms[0], dcms[1], _CELLS[0] * height),
            np.arange(feet[0], feet[1], _CELLS[1] * height),
        )
        centres = np.meshgrid(*((edge[:-1] + edge[1:]) / 2 for edge in self.edges), indexing="ij")
        self.times = line.times(*centres)
        self.shape = centres[0].shape

    def cell(self, dcm: Values, foot: Values) -> tuple[Values, Values]:
        """Return a state's cell indices. An index is -1 below the grid, and its size above it."""
        row, column = (
            np.clip(np.floor((value - edges[0]) / (edges[1] - edges[0])), -1, len(edges) - 1)
            for edges, value in zip(self.edges, (dcm, foot), strict=True)
        )
        return row.astype(int), column.astype(int)

    def centre(self, dcm: float, foot: float) -> tuple[Span, float, Span]:
        """Return the DCM interval, swing foot and `times` of the cell nearest to a state."""
        row, column = np.clip(self.cell(dcm, foot), 0, np.array(self.shape) - 1)
        times = self.times[0][row, column], self.times[1][row, column]
        dcms, feet = self.edges
        return (dcms[row], dcms[row + 1]), (feet[column] + feet[column + 1]) / 2, times

    def holds(self, row: int, column: int) -> bool:
        """Whether this cell exists."""
        return bool(0 <= row < self.shape[0] and 0 <= column < self.shape[1])


class Region:
    """The certified set of one axis, for every disturbance within the bounds.

    Attributes:
        levels: For each cell, the largest number of steps until the state is back in the walk.
            Level 0 is the walk: every state that is reachable from the periodic state. If that set
            is unbounded or does not fit on the grid, every cell is OUTSIDE.
    """

    def __init__(self, grid: Grid, bounds: BoundSettings) -> None:
        self.grid = grid
        self.line = grid.line
        self.levels = np.full(grid.shape, OUTSIDE)

        boxes, allowed = self._successors(bounds)
        walk = self._walk(boxes, allowed)
        if walk is None:
            return
        self.levels[walk] = 0
        for level in range(1, _MOST_STEPS + 1):
            waiting = self.levels == OUTSIDE
            escapes = (_meets(waiting, boxes[:, :, waiting]).any(0) & allowed[waiting]).any(-1)
            if escapes.all():
                break
            self.levels[waiting] = np.where(escapes, OUTSIDE, level)

    @cached_property
    def exists(self) -> bool:
        """Whether even the undisturbed walk is certified."""
        return bool((self.levels == 0).any())

    def margin(self, dcm: float, foot: float) -> float:
        """Return the DCM's distance to the set's edge [m]: negative outside, NaN with no set."""
        if not (self.exists and math.isfinite(dcm + foot)):
            return math.nan
        edges = self.grid.edges[0]
        row, column = self.grid.cell(dcm, foot)
        inside = np.zeros(len(edges) + 1, bool)  # Padded with one cell at each end of the grid.
        if self.grid.holds(0, column):
            inside[1:-1] = self.levels[:, column] < OUTSIDE
        borders = edges[inside[1:] != inside[:-1]]
        distance = np.abs((borders if len(borders) else self.line.home[0]) - np.array(dcm)).min()
        return float(distance if inside[row + 1] else -distance)

    def takes(self, step: Step, bounds: BoundSettings) -> Array:
        """Whether each of these steps is guaranteed to end in the set."""
        return np.asarray(~_meets(self.levels == OUTSIDE, self._boxes(step, bounds)).any(0))

    def _successors(self, bounds: BoundSettings) -> tuple[Array, Array]:
        """Return the successor box of each cell and step time, and whether that time can occur."""
        line = self.line
        dcms, feet = self.grid.edges
        first, last = (time[..., None] for time in widened(self.grid.times, bounds))
        times = whole_times(first, last)
        dcms = dcms[:, None, None]
        feet = feet[:, None]
        step = Step.starting(line, (dcms[:-1], dcms[1:]), (feet[:-1] + feet[1:]) / 2, times)
        return self._boxes(step, bounds), among(times, first, last)

    def _boxes(self, step: Step, bounds: BoundSettings) -> Array:
        """Return the first and last row and column of the cells that a step may lead to.

        The DCM interval at the switch is cut into pieces, because each has its own footholds.
        """
        axis = "xy"[self.line.index]
        cop, *landing = (getattr(bounds, f"{name}_{axis}") for name in ("cop", "foothold", "reach"))
        cuts = np.linspace(*step.ends(cop), _PIECES + 1)
        dcm, foot = step.following((cuts[:-1], cuts[1:]), *landing)
        corners = (*self.grid.cell(dcm[0], foot[0]), *self.grid.cell(dcm[1], foot[1]))
        return np.array(np.broadcast_arrays(*corners))

    def _walk(self, boxes: Array, allowed: Array) -> Array | None:
        """Return the smallest invariant set of cells that contains the periodic state."""
        walk, new = np.zeros((2, *self.levels.shape), bool)
        if not self.grid.holds(*(home := self.grid.cell(*self.line.home))):
            return None
        new[home] = True
        while new.any():
            walk |= new
            reached = boxes[:, :, new][:, :, allowed[new]]
            if _meets(np.zeros_like(walk), reached).any():
                return None
            new = _covered(walk.shape, reached) & ~walk
        return np.asarray(walk)


def widened(times: Span, bounds: BoundSettings) -> Span:
    """Return the shortest and longest step time, from its floor and the planner's choice [s]."""
    floor, picked = times
    early, late = bounds.step_time
    return np.maximum(floor, picked + early), picked + late


def whole_times(first: Array, last: Array) -> Array:
    """Return all step times from `first` to `last`, in whole planner periods [s]."""
    return STATE_PERIOD * np.arange(
        round(first.min() / STATE_PERIOD), round(last.max() / STATE_PERIOD) + 1
    )


def among(times: Array, first: Array, last: Array) -> Array:
    """Return which of `times` a time between `first` and `last` may be rounded to."""
    return np.asarray(abs(times - np.clip(times, first, last)) <= STATE_PERIOD / 2 + 1e-9)


def _meets(marked: Array, boxes: Array) -> Array:
    """Whether each box contains a marked cell or leaves the grid, from a summed-area table."""
    sums = np.pad(np.pad(marked, 1, constant_values=True).cumsum(0).cumsum(1), (1, 0))
    top = boxes[0] + 1
    left = boxes[1] + 1
    bottom = boxes[2] + 2
    right = boxes[3] + 2
    return np.asarray(
        sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left] > 0
    )


def _covered(shape: tuple[int, ...], boxes: Array) -> Array:
    """The cells that lie in any of these boxes."""
    corners = np.zeros((shape[0] + 1, shape[1] + 1), int)
    for row, down in ((boxes[0], 1), (boxes[2] + 1, -1)):
        for column, across in ((boxes[1], 1), (boxes[3] + 1, -1)):
            np.add.at(corners, (row, column), down * across)
    return np.asarray(corners.cumsum(0).cumsum(1)[:-1, :-1] > 0)
