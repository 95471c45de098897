"""The geometry drawn on the floor: stairs, bumps and holes, and the outlines of soles."""

import numpy as np

from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array
from hlipm_controller.simulation.terrain import Terrain

STAIR_WIDTH = 0.7  # Drawn width [m]. In the plants, stairs are infinitely wide.
_LANDING = 0.8  # Drawn length of the upper floor [m].


def stair_profile(settings: Settings, in_world: bool) -> Array:
    """Return rows of x and z along the stairs, bumps and holes, in the world or in odom.

    It may be empty.
    """
    terrain = Terrain(settings.plant)
    edges = [x0 for x0, _, x1, _ in terrain.faces if x0 == x1]
    if not (edges and settings.simulated):
        return np.zeros((0, 2))
    start, end = edges[0], edges[-1]
    corners = [face[2:] for face in terrain.faces if start <= face[2] <= end]
    # A floor is drawn at each end that is not the lowest.
    lowest = min(z for _, z in corners)
    if corners[0][1] > lowest:
        corners.insert(0, (start - _LANDING, terrain.height(start - _LANDING)))
    if corners[-1][1] > lowest:
        corners.append((end + _LANDING, terrain.height(end + _LANDING)))
    profile = np.array(corners)
    if settings.initial.position and (in_world or settings.estimator.source != "sensors"):
        profile[:, 0] += settings.initial.position[0]
    return profile


def outlines(settings: Settings, soles: Array) -> Array:
    """Return the closed outline of each sole (x, y, z, yaw) as x + iy, shape (rows, 5)."""
    length = settings.feet.length / 2
    width = settings.feet.width / 2
    corners = length * np.array([1, 1, -1, -1, 1]) + 1j * width * np.array([1, -1, -1, 1, 1])
    return np.asarray(soles[:, :1] + 1j * soles[:, 1:2] + np.exp(1j * soles[:, 3:]) * corners)
