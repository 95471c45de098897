"""A robot as a bounded number of coloured triangles, for the live view and the report."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hlipm_controller.common.textfile import MEGABYTE
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array
from hlipm_controller.view import meshes
from hlipm_controller.view.meshes import FEWEST_TRIANGLES, Surface
from hlipm_controller.view.shapes import PLAIN, Shape
from hlipm_controller.view.visual_geometry import VisualGeometry

MAX_TOTAL_BYTES = 300 * MEGABYTE
MAX_TRIANGLES_READ = 5_000_000
_MOST_COLOURS = 8  # Per mesh file.
_FARTHEST = 5.0  # Largest distance of a shape's point from its joint, in CoM heights.


class RobotMesh:
    """The robot's surfaces, ready to draw.

    Attributes:
        parts: The coloured surfaces of each joint, in that joint's frame.
        note: One sentence on all that could not be drawn, or empty.
    """

    def __init__(self, robot: Robot, settings: Settings, triangles: int) -> None:
        """The parts have at most `triangles` in total, but each keeps as many as a box has."""
        self._reach = _FARTHEST * settings.gait.com_height
        self._files: dict[Path, list[Surface] | str] = {}
        self._bytes = self._triangles = 0
        drawn: list[tuple[int, Surface]] = []
        visuals = VisualGeometry(robot, settings, lambda shape: drawn.extend(self._checked(shape)))
        drawn += [(shape.joint, part) for shape in visuals.added for part in self._surfaces(shape)]
        budgets = share_out(
            np.array([len(part.faces) for _, part in drawn]),
            np.array([part.area for _, part in drawn]) ** 0.75,
            triangles,
        )
        found: dict[int, list[Surface]] = {}
        for (joint, part), budget in zip(drawn, budgets, strict=True):
            found.setdefault(joint, []).append(meshes.thinned(part, budget))
        self.parts = {joint: meshes.by_colour(parts) for joint, parts in found.items()}
        self.note = visuals.note

    def _checked(self, shape: Shape) -> list[tuple[int, Surface]]:
        parts = self._surfaces(shape)
        name = shape.file or f"its {shape.kind}"
        reach = max(float(np.abs(part.vertices).max()) for part in parts)
        if reach > self._reach:
            raise InputError(f"{name} reaches {reach:.3g} m from its joint: check its scale")
        if shape.file and max(np.ptp(part.vertices, axis=0).max() for part in parts) < 1e-3:
            raise InputError(f"{name} is smaller than 1 mm: check its scale")
        return [(shape.joint, part) for part in parts]

    def _surfaces(self, shape: Shape) -> list[Surface]:
        matrix = shape.place.homogeneous
        if shape.file is None:
            parts = [meshes.primitive(shape)]
        else:
            parts = self._read(shape.file)
            matrix = matrix @ np.diag([*shape.size, 1])
        # Exporters give a whole file one default grey, which the URDF's colour is meant to replace.
        chosen = shape.colour if len(parts) == 1 else None
        return [
            replace(part.moved(matrix), colour=chosen or part.colour or shape.colour or PLAIN)
            for part in parts
        ]

    def _read(self, path: Path) -> list[Surface]:
        if path not in self._files:
            self._bytes += path.stat().st_size
            try:
                if self._bytes > MAX_TOTAL_BYTES:
                    raise InputError(f"the meshes exceed {MAX_TOTAL_BYTES // MEGABYTE} MB in all")
                self._files[path] = _few_colours(meshes.read_mesh(path))
            except InputError as error:
                self._files[path] = str(error)
        parts = self._files[path]
        if isinstance(parts, str):
            raise InputError(parts)
        self._triangles += sum(len(part.faces) for part in parts)
        if self._triangles > MAX_TRIANGLES_READ:
            raise InputError(f"the meshes exceed {MAX_TRIANGLES_READ:,} triangles in all")
        return parts


def share_out(counts: Array, weights: Array, total: int) -> list[int]:
    """Split `total` in proportion to the weights, and pass on what exceeds a part's own count."""
    budgets = np.minimum(counts, FEWEST_TRIANGLES)
    weights = weights + 1e-9
    spare = max(total - int(budgets.sum()), 0)
    order = np.argsort((counts - budgets) / weights)
    for part, rest in zip(order, np.cumsum(weights[order][::-1])[::-1], strict=True):
        more = min(int(counts[part] - budgets[part]), int(spare * weights[part] / rest))
        budgets[part] += more
        spare -= more
    return [int(budget) for budget in budgets]


def _few_colours(parts: list[Surface]) -> list[Surface]:
    if len(parts) <= _MOST_COLOURS:
        return parts
    parts = sorted(parts, key=lambda part: -part.area)
    rest = [replace(part, colour=parts[0].colour) for part in parts[_MOST_COLOURS:]]
    return meshes.by_colour(parts[:_MOST_COLOURS] + rest)
