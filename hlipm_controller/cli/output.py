"""What commands print: the result on stdout, progress on stderr."""

import contextlib
import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import PurePath
from typing import Any

_QUIET_PERIOD = 10.0  # Time between progress lines in a log [s].


def to_json(result: Mapping[str, object], indent: int | None = None) -> str:
    """Return strict JSON: arrays become lists, and NaN and infinity become null."""
    return json.dumps(_plain(result), allow_nan=False, indent=indent)


def print_result(result: Mapping[str, object], as_json: bool, text: str | None = None) -> None:
    """Print one JSON object, or else `text`, or else the result as a short table."""
    if as_json:
        print(to_json(result), flush=True)
        return
    if text is None:
        width = max(map(len, result), default=0)
        text = "\n".join(f"{key:<{width}}  {brief(item)}" for key, item in _plain(result).items())
    print(text, flush=True)


def summary_text(result: Mapping[str, Any]) -> str:
    """Return the summary of a run as a few lines."""
    lines = [("outcome", ": ".join(filter(None, (result["outcome"], result.get("reason")))))]
    if cause := result.get("first_cause"):
        lines.append(("first cause", f"at {cause['time_s']:.2f} s, {cause['text']}"))
    if route := result.get("route"):
        status = "not there yet" if route["status"] == "walking" else route["status"]
        lines.append(("route", ": ".join(filter(None, (status, route["reason"])))))
    pace = result["real_time_factor"]
    lines.append(
        ("time", f"{result['sim_time_s']:g} s" + (f", at {pace:.2f} x real time" if pace else ""))
    )
    times = [f"{step['time_s']:.2f}" for step in result["steps"]]
    shown = times if len(times) <= 6 else [*times[:4], "...", times[-1]]
    lines.append(("steps", f"{len(times)}" + (f", at {', '.join(shown)} s" if times else "")))
    for label, key, form in (
        ("final CoM", "final_com_m", "x {0[0]:.3f}, y {0[1]:.3f}, z {0[2]:.3f} m"),
        ("final yaw", "final_yaw_rad", "{:.3f} rad"),
        ("final speed", "final_speed_mps", "{:.3f} m/s"),
        ("most tilt", "max_tilt_rad", "{:.3f} rad"),
        ("most torque", "max_torque_ratio", "{:.0%} of its limit"),
        ("tick", "tick_us", "p50 {0[p50]:.0f}, p99 {0[p99]:.0f}, max {0[max]:.0f} us"),
    ):
        if result[key] is not None:
            lines.append((label, form.format(result[key])))
    return "\n".join(f"{label:<12} {text}" for label, text in lines)


def note(message: str) -> None:
    """Print a warning or a step of the work, on stderr."""
    print(message, file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Show a progress bar on stderr, or a line every 10 s where that is not a terminal.

    Yields a function to call with the amount done so far, cheap enough for every tick.
    `total` is None for work with no known end.
    """
    if sys.stderr.isatty():
        with _bar(label, total) as show:
            yield _throttle(show, 0.1, total)
        return

    def log(done: float) -> None:
        note(f"{label}: {done / total:.0%}" if total else f"{label}: {done:.4g}")

    yield _throttle(log, _QUIET_PERIOD, None)


@contextlib.contextmanager
def _bar(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(text_format_no_percentage="{task.completed:.1f}"),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as display:
        task = display.add_task(label, total=total)
        yield lambda done: display.update(task, completed=done)


def _throttle(
    show: Callable[[float], None], period: float, final: float | None
) -> Callable[[float], None]:
    due = time.monotonic() + period

    def update(done: float) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due or done == final:
            due = now + period
            show(done)

    return update


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath) else value


def brief(value: Any) -> str:
    """Return a value in a few characters."""
    if isinstance(value, dict):
        return ", ".join(f"{key} {brief(item)}" for key, item in value.items())
    if isinstance(value, list):
        if len(value) > 8 or any(isinstance(item, dict) for item in value):
            return f"{len(value)} (listed by --json)"
        return f"[{', '.join(map(brief, value))}]"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4g}"
    return "none" if value is None else str(value)
