"""The plots of the report, as data for plotly.js. A panel that the bag has no data for is None."""

import base64
import html
from typing import Any

import numpy as np

from hlipm_controller.analysis.certified import margins
from hlipm_controller.analysis.findings import Findings
from hlipm_controller.analysis.footholds import planned_soles
from hlipm_controller.analysis.loads import asked_torques
from hlipm_controller.analysis.metrics import torques
from hlipm_controller.signals import LEFT, RIGHT, Array, Support, Vector2
from hlipm_controller.view.ground import STAIR_WIDTH, outlines, stair_profile

_BUCKETS = 1500
_TORQUE_BUCKETS = 45_000  # for all joints together
_FOOTPRINTS = 2500  # of each foot
_LONGEST_NAME = 100
_SIDES = {LEFT: ("left", "#d95f02"), RIGHT: ("right", "#1b9e77")}
_BLUE = "#1f5fa8"
_GREY = "#888888"
_PURPLE = "#9b4dca"
_JOINT_COLOURS = (_BLUE, _PURPLE, "#1b9e77", "#d95f02", "#e7298a", "#a6761d")

Panel = dict[str, Any]


def peaks(values: Array, buckets: int = _BUCKETS) -> Array:
    """Return the indices of both ends, and of the lowest and highest sample of each bucket."""
    size = -(-len(values) // buckets)
    if size <= 2:
        return np.arange(len(values))
    table = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    known = np.isfinite(table)
    starts = size * np.arange(len(table))
    low = np.where(known, table, np.inf).argmin(axis=1)
    high = np.where(known, table, -np.inf).argmax(axis=1)
    return np.unique(np.r_[0, starts + low, starts + high, len(values)].clip(0, len(values) - 1))


def packed(values: Array) -> str:
    """Encode the values as 32-bit floats in base 64."""
    with np.errstate(over="ignore"):
        return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()


def _line(
    name: str, x: Array, y: Array, colour: str | None = None, axis: int = 1, **style: Any
) -> Panel:
    rows = slice(None) if style.pop("whole", False) else peaks(y, style.pop("buckets", _BUCKETS))
    line = {"color": colour, "width": 1.4, "dash": style.pop("dash", None)}
    # plotly.js reads a little HTML in names, and turns entities back into text.
    name = html.escape(name[:_LONGEST_NAME], quote=False)
    trace = {"name": name, "x": packed(x[rows]), "y": packed(y[rows])}
    return trace | {"mode": "lines", "line": line, "yaxis": f"y{axis}".replace("y1", "y")} | style


def _panel(traces: list[Panel], *labels: str, x: str = "time [s]", square: bool = False) -> Panel:
    return {"traces": traces, "labels": labels, "x": x, "square": square}


def _turned(offset: Vector2, yaws: Array) -> Array:
    turned = complex(*offset) * np.exp(1j * yaws)
    return np.c_[turned.real, turned.imag]


def _soles(name: str, found: Findings, poses: Array, colour: str, **style: Any) -> Panel:
    lines = np.c_[outlines(found.run.settings, poses), np.full(len(poses), np.nan)].ravel()
    return _line(name, lines.real, lines.imag, colour, whole=True, **style)


def footsteps(found: Findings) -> Panel:
    """Plot the footsteps from above, in the odometry frame if the bag has walk states."""
    run = found.run
    moved = found.motion
    states = found.run.states
    time, com = (states.time, states["com"]) if states else (moved.time, moved.com)
    traces = []
    for side, (name, colour) in _SIDES.items():
        feet = states[f"{name}_foot"] if states else moved.feet[side]
        landings = [time[0], *(step["time_s"] for step in found.steps if step["foot"] == name)]
        landings = landings[-_FOOTPRINTS:]
        poses = feet[np.searchsorted(time, landings).clip(0, len(time) - 1)]
        if states:  # A walk state holds the centre of the support area, not of the sole.
            poses[:, :2] -= _turned(run.settings.feet.tread_centre(side), poses[:, 3])
        traces.append(_soles(f"{name} foot", found, poses, colour))
    if len(planned := planned_soles(run)):
        traces.append(_soles("planned", found, planned[-_FOOTPRINTS:], "#000000", dash="dot"))
    if len(profile := stair_profile(run.settings, in_world=not states)):
        risers = profile[1:, 0][np.diff(profile[:, 0]) == 0]
        across = np.tile([-STAIR_WIDTH / 2, STAIR_WIDTH / 2, np.nan], len(risers))
        traces.append(_line("risers", np.repeat(risers, 3), across, _GREY, whole=True))
    paths = [("measured CoP", states["measured_cop"], _PURPLE)] if states else []
    for name, path, colour in (*paths, ("CoM", com, _BLUE)):
        rows = np.union1d(peaks(path[:, 0], 3000), peaks(path[:, 1], 3000))
        traces.append(_line(name, path[rows, 0], path[rows, 1], colour, whole=True))
    return _panel(traces, "y [m]", x="x [m]", square=True)


def centre_of_mass(found: Findings) -> Panel:
    """Plot the CoM, and its reference if the bag has one."""
    states = found.run.states
    moved = found.motion
    traces = []
    time, com = (states.time, states["com"]) if states else (moved.time, moved.com)
    for axis in range(3):
        style = {"axis": axis + 1, "showlegend": not axis}
        traces.append(_line("CoM", time, com[:, axis], _BLUE, legendgroup="com", **style))
        if states:
            wanted = states["com_reference"][:, axis]
            traces.append(
                _line("reference", time, wanted, _GREY, dash="dot", legendgroup="ref", **style)
            )
    return _panel(traces, "x [m]", "y [m]", "z [m]")


def centre_of_pressure(found: Findings) -> Panel | None:
    """Plot the CoP in the stance sole during single support."""
    run = found.run
    states = found.run.states
    points = {}
    if states:
        time = states.time
        left = (states["stance"] == LEFT)[:, None]
        foot = np.where(left, states["left_foot"], states["right_foot"])
        turn = np.where(states["support"] == Support.SINGLE, np.exp(-1j * foot[:, 3]), np.nan)
        for name, colour in (("measured", _PURPLE), ("planned", _BLUE)):
            points[name, colour] = (states[f"{name}_cop"] - foot[:, :2]) @ (1, 1j) * turn
    elif len(found.wrenches) == 2 and run.robot.wrench_frames == run.robot.soles:
        time = found.wrenches[LEFT].time
        left = found.wrenches[LEFT]["wrench"]
        right = found.wrenches[RIGHT]["wrench"][found.wrenches[RIGHT].index(time)]
        wrench = np.where(left[:, 2:3] > right[:, 2:3], left, right)
        load = np.where(wrench[:, 2] > 5 * run.robot.mass, wrench[:, 2], np.nan)
        points["measured", _PURPLE] = -wrench[:, 4] / load + 1j * (wrench[:, 3] / load)
    else:
        return None
    traces = []
    ends = np.array([time[0], time[-1], np.nan] * 2)
    for axis, part in enumerate((np.real, np.imag)):
        style = {"axis": axis + 1, "showlegend": not axis}
        for (name, colour), values in points.items():
            traces.append(_line(name, time, part(values), colour, legendgroup=name, **style))
        edges = np.repeat([1, -1], 3) * run.robot.corners[0, axis]
        traces.append(_line("edge of the sole", ends, edges, _GREY, dash="dash", **style))
    return _panel(traces, "ahead [m]", "to the left [m]")


def lyapunov(found: Findings) -> Panel | None:
    """Plot V, which is defined only while the paper's law is active."""
    plans = found.run.steps
    if not plans:
        return None
    value = np.log10(np.maximum(plans["lyapunov"], 1e-12))
    traces = [
        _line("V", plans.time, value, _BLUE),
        _line(
            "in the certified set",
            plans.time,
            plans["certified"],
            _SIDES[RIGHT][1],
            2,
            fill="tozeroy",
        ),
    ]
    return _panel(traces, "log10 V", "certified")


def margin(found: Findings) -> Panel | None:
    """Plot the certified margin of the state in which each step began."""
    plans = found.run.steps
    values = margins(found.run)
    if plans is None or values is None:
        return None
    traces = []
    ends = plans.time[[0, -1]]
    for axis in range(2):
        style = {"axis": axis + 1, "showlegend": not axis}
        traces.append(_line("margin", plans.time, values[:, axis], _BLUE, **style))
        traces.append(_line("edge of the set", ends, np.zeros(2), _GREY, dash="dash", **style))
    return _panel(traces, "forward [m]", "sideways [m]")


def torque(found: Findings) -> Panel | None:
    """Plot the torques. Joints outside the legs start hidden, unless they near their limits."""
    robot = found.run.robot
    measured = torques(found.run)
    if measured is None:
        return None
    time, ratios = measured
    traces = []
    legs = robot.legs[LEFT] + robot.legs[RIGHT]
    buckets = min(_BUCKETS, _TORQUE_BUCKETS // len(robot.joint_names))
    for joint, name in enumerate(robot.joint_names):
        values = np.ascontiguousarray(ratios[:, joint])
        shown = joint in legs or bool((np.abs(values) > 0.8).any())
        traces.append(_line(name, time, values, buckets=buckets, visible=shown or "legendonly"))
    ends = np.array([time[0], time[-1], np.nan] * 2)
    traces.append(_line("limit", ends, np.repeat([1.0, -1.0], 3), "#000000", dash="dash"))
    return _panel(traces, "torque / limit")


def torque_tracking(found: Findings) -> Panel | None:
    """Plot each leg joint's commanded torque beside its measured one. The knees start shown."""
    run = found.run
    asked = asked_torques(run)
    if not (asked and run.joints and "effort" in asked.columns.keys() & run.joints.columns):
        return None
    traces = []
    tracks = ("commanded", asked, "dot"), ("measured", run.joints, None)
    for axis, side in enumerate(_SIDES, 1):
        leg = run.robot.legs[side]
        for place, joint in enumerate(leg):
            name = run.robot.joint_names[joint]
            shown = place == len(leg) // 2 or "legendonly"
            for kind, track, dash in tracks:
                values = run.joint_values(track, "effort", names=[name])[:, 0]
                style = {"legendgroup": str(joint), "visible": shown, "dash": dash, "buckets": 700}
                colour = _JOINT_COLOURS[place % len(_JOINT_COLOURS)] if dash is None else "#000000"
                traces.append(_line(f"{name}, {kind}", track.time, values, colour, axis, **style))
    return _panel(traces, "left [N m]", "right [N m]")


def attitude(found: Findings) -> Panel:
    """Plot the torso's tilt and the load on each foot."""
    traces = [_line("tilt", found.motion.time, found.motion.tilt, _BLUE)]
    for side, track in found.wrenches.items():
        name, colour = _SIDES[side]
        traces.append(_line(f"{name} foot", track.time, track["wrench"][:, 2], colour, 2))
    load = "load [N]" if found.run.wrenches else "load by torques [N]"
    labels = ["tilt [rad]", load] if found.wrenches else ["tilt [rad]"]
    return _panel(traces, *labels)


def hands(found: Findings) -> Panel | None:
    """Plot the hands' distances from their targets, and the loads, if there were any."""
    states = found.run.states
    if not states or "body_force" not in states.columns:
        return None
    traces = []
    sizes = []
    for name, colour in _SIDES.values():
        error, force = (
            np.linalg.norm(states[f"{name}_hand_{part}"], axis=1) for part in ("error", "force")
        )
        style: dict[str, Any] = {"legendgroup": name}
        traces.append(_line(f"{name} hand", states.time, error, colour, **style))
        traces.append(
            _line(f"{name} hand", states.time, force, colour, 2, showlegend=False, **style)
        )
        sizes += [error, force]
    on_body = np.linalg.norm(states["body_force"][:, :2], axis=1)
    traces.append(_line("body, horizontal", states.time, on_body, _BLUE, 2))
    if not any((size > 0).any() for size in (*sizes, on_body)):
        return None
    return _panel(traces, "from the target [m]", "estimated force [N]")


def timing(found: Findings) -> Panel | None:
    """Plot the gaps between joint states, and the controller's compute time."""
    joints = found.run.joints
    states = found.run.states
    if not joints or len(joints) < 2:
        return None
    gaps = np.round(1e3 * np.diff(joints.time), 3)
    traces = [_line("between joint states", joints.time[1:], gaps, _BLUE)]
    if not states:
        return _panel(traces, "period [ms]")
    for column, name in enumerate(("p50", "p99")):
        traces.append(
            _line(f"tick, {name} so far", states.time, states["tick_us"][:, column], None, 2)
        )
    return _panel(traces, "period [ms]", "compute [us]")


PANELS = {
    "Footsteps from above": footsteps,
    "Centre of mass and its reference": centre_of_mass,
    "Centre of pressure within the sole": centre_of_pressure,
    "Margins of the certified push": margin,
    "Lyapunov value and the certified set": lyapunov,
    "Torques against their limits": torque,
    "Commanded and measured torques": torque_tracking,
    "Tilt and foot loads": attitude,
    "Hands and loads": hands,
    "Timing": timing,
}
