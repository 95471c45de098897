"""The geometry drawn on the floor: the stairs, and the outlines of soles."""

import numpy as np

from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array
from hlipm_controller.simulation.terrain import Terrain

STAIR_WIDTH = 0.7  # Drawn width [m]. In the plants, stairs are infinitely wide.
_LANDING = 0.8  # Drawn length of the upper floor [m].


def stair_profile(settings: Settings, in_world: bool) -> Array:
    """Return rows of x and z along `plant.stairs`, in the world or in odom. It may be empty."""
    if not (settings.plant.stairs and settings.simulated):
        return np.zeros((0, 2))
    first, rise, run, count = settings.plant.stairs
    start = first - _LANDING if rise < 0 else first
    end = first + run * (count - 1)
    if rise > 0:
        end += _LANDING
    terrain = Terrain(settings.plant)
    corners = [face[2:] for face in terrain.faces if start <= face[2] <= end]
    landing = (end, terrain.height(end)) if rise > 0 else (start, terrain.height(start))
    profile = np.array([*corners, landing] if rise > 0 else [landing, *corners])
    if settings.initial.position and (in_world or settings.estimator.source != "sensors"):
        profile[:, 0] += settings.initial.position[0]
    return profile


def outlines(settings: Settings, soles: Array) -> Array:
    """Return the closed outline of each sole (x, y, z, yaw) as x + iy, shape (rows, 5)."""
    length = settings.feet.length / 2
    width = settings.feet.width / 2
    corners = length * np.array([1, 1, -1, -1, 1]) + 1j * width * np.array([1, -1, -1, 1, 1])
    return np.asarray(soles[:, :1] + 1j * soles[:, 1:2] + np.exp(1j * soles[:, 3:]) * corners)
