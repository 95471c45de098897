"""The signals and the steps of a run as CSV."""

import csv
import math
from pathlib import Path

import numpy as np

from hlipm_controller.analysis.certified import margins
from hlipm_controller.analysis.findings import Findings
from hlipm_controller.analysis.loads import asked_torques, given_torques
from hlipm_controller.bags.time_series import Track
from hlipm_controller.signals import LEFT, Array

_ROWS = 5000
_STEP_COLUMNS = "foot,time_s,x_m,y_m,planned_time_s,planned_x_m,planned_y_m,law"


def text_cell(text: str) -> str:
    """Return the text, escaped so that a spreadsheet will not run it as a formula."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in "\t\r" else text


def write_steps(found: Findings, path: Path) -> None:
    """Write one row per step."""
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerow(_STEP_COLUMNS.split(","))
        for step in found.steps:
            planned = (
                step.get("planned_time_s", math.nan),
                *step.get("planned_position_m", [math.nan] * 2),
            )
            numbers = step["time_s"], *step["position_m"], *planned
            cells = ["" if math.isnan(number) else f"{number:.6f}" for number in numbers]
            writer.writerow([step["foot"], *cells, step.get("law", "")])


def write_signals(found: Findings, path: Path) -> None:
    """Write one row per joint state. Slower signals repeat their last value."""
    times = found.run.joints.time if found.run.joints else found.motion.time
    run = found.run
    measured = run.joints if run.joints and "effort" in run.joints.columns else None
    torques = {
        "effort": given_torques(run),
        "commanded_torque": asked_torques(run),
        "measured_torque": measured,
    }
    with path.open("w", newline="", encoding="utf-8") as stream:
        for start in range(0, len(times), _ROWS):
            columns = _signals(found, torques, times[start : start + _ROWS])
            if not start:
                csv.writer(stream, quoting=csv.QUOTE_ALL).writerow(map(text_cell, columns))
            formats = ["%.6f", *["%.7g"] * (len(columns) - 1)]
            np.savetxt(stream, np.column_stack(list(columns.values())), formats, ",", "\r\n")


def _signals(found: Findings, torques: dict[str, Track | None], times: Array) -> dict[str, Array]:
    run = found.run
    moved = found.motion
    columns = {"time_s": times}

    def add(form: str, names: str | list[str], values: Array) -> None:
        columns.update({form.format(name): values[:, k] for k, name in enumerate(names)})

    rows = np.maximum(np.searchsorted(moved.time, times + 1e-9) - 1, 0)
    add("com_{}_m", "xyz", moved.com[rows])
    columns["tilt_rad"] = moved.tilt[rows]
    columns["yaw_rad"] = moved.yaw[rows]
    if states := run.states:
        for name, axes in (("com_reference", "xyz"), ("planned_cop", "xy"), ("measured_cop", "xy")):
            add(name + "_{}_m", axes, states[name][states.index(times)])
    if plans := run.steps:
        for name in ("lyapunov", "certified", "residual_time"):
            columns[name] = plans[name][plans.index(times)]
        if (published := margins(run)) is not None:
            add("margin_{}_m", "xy", published[plans.index(times)])
    for side, track in found.wrenches.items():
        form = "left_{}" if side == LEFT else "right_{}"
        add(form, ["fx", "fy", "fz", "tx", "ty", "tz"], track["wrench"][track.index(times)])
    sources = [(name, run.joints, name) for name in ("position", "velocity")]
    sources += [(title, track, "effort") for title, track in torques.items()]
    for title, source, name in sources:
        if source and name in source.columns:
            values = run.joint_values(source, name, source.index(times))
            add("{}/" + title, run.robot.joint_names, values)
    return columns
