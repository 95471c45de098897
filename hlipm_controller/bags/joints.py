"""Merges the joint states that several drivers published at their own rates into one track."""

import numpy as np

from hlipm_controller.bags.time_series import Track
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT, Array

# A driver's joints count as unknown after a gap longer than both this time [s] and this many
# periods.
_SILENT = 0.012
_SILENT_PERIODS = 5


def pacemaker(parts: list[Track], robot: Robot) -> Track:
    """Return the part that gives the merged stamps: the fastest that has a leg joint."""
    legs = {robot.joint_names[joint] for joint in robot.legs[LEFT] + robot.legs[RIGHT]}
    return max(parts, key=lambda part: (bool(legs & {*part.names}), len(part)))


def merge(parts: list[Track], robot: Robot) -> Track:
    """Interpolate all parts to the pacemaker's stamps. If two have a joint, the first wins."""
    pace = pacemaker(parts, robot)
    if len(parts) == 1:
        return pace
    names = tuple(sorted({name for part in parts for name in part.names}))
    columns: dict[str, Array] = {}
    for part in reversed(parts):
        silent = _silent(part, pace.time)
        for field, values in part.columns.items():
            if field not in columns:
                columns[field] = np.full((len(pace), len(names)), np.nan, values.dtype)
            for name, signal in zip(part.names, values.T, strict=True):
                between = np.interp(pace.time, part.time, signal)
                columns[field][:, names.index(name)] = np.where(silent, np.nan, between)
    return Track(pace.topic, pace.kind, pace.frame, names, pace.time, pace.recorded, columns)


def _silent(part: Track, times: Array) -> Array:
    age = np.abs(times - part.time[part.index(times)])
    return np.asarray(age > max(_SILENT, _SILENT_PERIODS * part.period))


def add_velocities(part: Track) -> bool:
    """Fill in missing velocities by finite differences. Return whether any were missing."""
    position = part["position"]
    velocity = part.columns.setdefault("velocity", np.full_like(position, np.nan))
    lacking = np.isnan(velocity).all(axis=0) & np.isfinite(position).any(axis=0)
    velocity[0, lacking] = 0.0
    velocity[1:, lacking] = np.diff(position[:, lacking], axis=0) / np.diff(part.time)[:, None]
    return bool(lacking.any())
