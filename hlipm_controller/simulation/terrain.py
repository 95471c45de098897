"""The floor: a profile along x, the same for every y."""

import math
from bisect import bisect_left, bisect_right
from itertools import pairwise

from hlipm_controller.settings.schema import PlantSettings, rows

SLOPE_START = 0.3  # Distance from the start to the foot of the slope [m].
EXTENT = 1e5  # Length of the floor in front of and behind the start [m].
_REACH = 0.05  # Distance along x within which a point can touch a face [m].

# A face runs from one (x, z) to another, with the air on its left.
Face = tuple[float, float, float, float]


class Terrain:
    """A slope and a staircase, with raised and sunken patches. The last of two patches wins.

    Attributes:
        flat: Whether the floor is the plane z = 0.
        faces: The profile from rear to front, with the vertical sides of the patches and stairs.
    """

    def __init__(self, plant: PlantSettings) -> None:
        """Lay out the floor from the robot's starting point."""
        patches = [(min(a, b), max(a, b), height) for a, b, height in rows(plant.patches, 3)]
        rise = math.tan(plant.slope)
        edges = {x for patch in patches for x in patch[:2] if abs(x) < EXTENT}
        edges |= {-EXTENT, EXTENT, SLOPE_START} if rise else {-EXTENT, EXTENT}
        first, stair, run, count = plant.stairs or (0.0, 0.0, 0.0, 0.0)
        risers = [first + index * run for index in range(int(count))]
        edges |= {*risers}
        self._tops: list[Face] = []
        self.faces: list[Face] = []
        for start, end in pairwise(sorted(edges)):
            lift = next((h for a, b, h in reversed(patches) if a <= start and end <= b), 0.0)
            lift += stair * bisect_right(risers, start)
            low, high = (lift + rise * max(x - SLOPE_START, 0.0) for x in (start, end))
            if self.faces and self.faces[-1][3] != low:
                self.faces.append((start, self.faces[-1][3], start, low))
            self._tops.append((start, low, end, high))
            self.faces.append(self._tops[-1])
        self.flat = not any(face[1] or face[3] for face in self.faces)
        self._top_starts = [face[0] for face in self._tops]
        self._starts = [face[0] for face in self.faces]

    def height(self, x: float) -> float:
        """Return the height of the floor at x [m]."""
        if self.flat:
            return 0.0
        x0, z0, x1, z1 = self._tops[max(bisect_right(self._top_starts, x) - 1, 0)]
        return z0 + (z1 - z0) * (x - x0) / (x1 - x0)

    def nearest(self, x: float, z: float) -> tuple[float, float, float]:
        """Return the distance to the floor, negative inside it, and the normal's x and z."""
        first = max(bisect_left(self._starts, x - _REACH) - 1, 0)
        best = (math.inf, 0.0, 1.0)
        sign = 1.0 if z >= self.height(x) else -1.0
        for x0, z0, x1, z1 in self.faces[first : bisect_right(self._starts, x + _REACH)]:
            length = math.hypot(x1 - x0, z1 - z0)
            tx = (x1 - x0) / length
            tz = (z1 - z0) / length
            along = (x - x0) * tx + (z - z0) * tz
            if 0 <= along <= length:
                found = (abs((z - z0) * tx - (x - x0) * tz), -tz, tx)
            else:
                dx, dz = (x - x0, z - z0) if along < 0 else (x - x1, z - z1)
                distance = math.hypot(dx, dz) or math.inf
                found = (distance, sign * dx / distance, sign * dz / distance)
            best = min(best, found)
        return sign * best[0], best[1], best[2]
