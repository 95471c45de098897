"""The report's animation, as data for pages/film.js. Its size is bounded for any robot and run."""

import base64
from typing import Any

import numpy as np
import pinocchio as pin

from hlipm_controller.analysis.findings import Findings
from hlipm_controller.analysis.footholds import planned_soles
from hlipm_controller.analysis.motion import configurations
from hlipm_controller.analysis.report.panels import packed
from hlipm_controller.bags.run import Run
from hlipm_controller.signals import LEFT, RIGHT, Array
from hlipm_controller.view.ground import STAIR_WIDTH, stair_profile
from hlipm_controller.view.meshes import Surface
from hlipm_controller.view.robot_mesh import RobotMesh

# The most that one page holds.
_TRIANGLES = 60_000
_POSES = 45_000
_FOOTPRINTS = 5000
_FRAMES = 1100
_FRAME_PERIOD = 0.04  # [s]
_FINALE = 8.0  # The end of a run keeps the full frame rate for this long [s].
_LEVELS = 2**16 - 1


def film(found: Findings, fraction: float = 1.0) -> dict[str, Any] | None:
    """Return the animation, or None without joint states. It may fill `fraction` of a page."""
    run = found.run
    moved = found.motion
    if not run.joints:
        return None
    robot = run.robot
    data = run.robot.model.createData()
    figure = RobotMesh(robot, run.settings, int(fraction * _TRIANGLES))
    times = frame_times(*run.span, min(_FRAMES, int(fraction * _POSES / max(len(figure.parts), 1))))
    poses = np.zeros((len(times), len(figure.parts), 7))
    for row, q in zip(poses, configurations(run, times), strict=True):
        pin.forwardKinematics(robot.model, data, q)
        row[:] = [pin.SE3ToXYZQUAT(data.oMi[joint]) for joint in figure.parts]
    rows = np.searchsorted(moved.time, times).clip(0, len(moved.time) - 1)
    floor = np.minimum(*(foot[rows, 2] for foot in moved.feet.values()))
    planned = planned_soles(run)
    if run.truth and run.settings.estimator.source == "sensors":  # odom is where the robot started
        planned[:, :2] += run.settings.initial.position or 0.0
    return {
        "times": packed(times),
        "com": packed(moved.com[rows]),
        "floor": packed(floor),
        "poses": packed(poses),
        "bodies": [[_part(part) for part in parts] for parts in figure.parts.values()],
        "footprints": packed(_footprints(found)[-_FOOTPRINTS:]),
        "planned": packed(planned[-_FOOTPRINTS:]),
        "stairs": stair_profile(run.settings, in_world=bool(run.truth)).tolist(),
        "stairWidth": STAIR_WIDTH,
        "sole": np.ptp(robot.corners[:, :2], axis=0).tolist(),
        "pushes": packed(_pushes(run)[-_FOOTPRINTS:]),
        "height": run.settings.gait.com_height,
        "note": figure.note,
    }


def frame_times(start: float, end: float, most: int) -> Array:
    """Return at most `most` times. A long run has a lower frame rate, except at its end."""
    finale = max(start, end - min(_FINALE, _FRAME_PERIOD * (most // 4)))
    last = np.linspace(finale, end, round((end - finale) / _FRAME_PERIOD) + 1)
    count = min(round((finale - start) / _FRAME_PERIOD), most - len(last))
    return np.r_[np.linspace(start, finale, count, endpoint=False), last]


def _pushes(run: Run) -> Array:
    """Return rows of time and impulse in x and y. An older bag has only the scenario's pushes."""
    if run.truth and "last_push" in run.truth.columns:
        pushes = np.unique(run.truth["last_push"], axis=0)
        return np.asarray(pushes[pushes[:, 1:].any(axis=1)])
    scripted = run.settings.run.pushes if run.own_settings and run.truth else ()
    return np.reshape(scripted, (-1, 3))


def _footprints(found: Findings) -> Array:
    """Return rows of time, side, x, y, z and yaw."""
    moved = found.motion
    steps = found.summary["steps"]
    rows = np.searchsorted(moved.time, [step["time_s"] for step in steps])
    sides = [LEFT if step["foot"] == "left" else RIGHT for step in steps]
    return np.array(
        [
            (moved.time[row], side, *moved.feet[side][row])
            for row, side in zip(rows.clip(0, len(moved.time) - 1), sides, strict=True)
        ]
    )


def _part(part: Surface) -> dict[str, Any]:
    """Encode a surface. A vertex is low + step * (three 16-bit integers)."""
    low = part.vertices.min(axis=0)
    step = max(float(np.ptp(part.vertices, axis=0).max()), 1e-9) / _LEVELS
    return {
        "colour": part.colour,
        "low": low.round(6).tolist(),
        "step": step,
        "vertices": base64.b64encode(
            np.rint((part.vertices - low) / step).astype("<u2").tobytes()
        ).decode(),
        "faces": base64.b64encode(part.faces.astype("<u4").tobytes()).decode(),
    }
