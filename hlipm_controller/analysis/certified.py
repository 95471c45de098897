"""When a run left the set of the certified push, or broke a bound that the set assumes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hlipm_controller.bags.run import Run
from hlipm_controller.bags.time_series import Track
from hlipm_controller.certify.bounds import Switch, broken, errors
from hlipm_controller.certify.capture_region import Grid
from hlipm_controller.certify.periodic_orbit import PUSH_TIME, AxisOrbit
from hlipm_controller.signals import Array, Support, WalkState
from hlipm_controller.wire.records import RecordCodec

_STEADY = 0.15  # share by which a steady step's velocity may be trimmed
_CODEC = RecordCodec(WalkState)


@dataclass(frozen=True)
class Breach:
    """Attributes: kind: `set` or `bound`."""

    time_s: float
    kind: str
    text: str


@dataclass(frozen=True)
class Standing:
    """How a run stood to its certificate.

    Attributes:
        least_margin_m: Forward and sideways.
        judged_steps: How many were held against the bounds: the steady straight ones at the
            run's usual speed, but for those with a push of `run.pushes`.
    """

    least_margin_m: list[float]
    judged_steps: int
    breaches: list[Breach]


def margins(run: Run) -> Array | None:
    """Those of each step plan [m], if any has one."""
    found = run.steps.columns.get("margin") if run.steps else None
    usable = found is not None and found.shape[1:] == (2,) and np.isfinite(found).all(1).any()
    return found if usable else None


def standing(run: Run) -> Standing | None:
    """None if the run published no margins."""
    plans = run.steps
    published = margins(run)
    if plans is None or published is None:
        return None
    firsts = np.flatnonzero(np.diff(plans["step"], prepend=-1))
    breaches = [
        Breach(
            float(plans.time[row]),
            "set",
            f"a step began {-1e3 * value:.0f} mm outside the certified set, {axis}",
        )
        for row in firsts
        for axis, value in zip(("forward", "sideways"), published[row], strict=True)
        if value < 0
    ]
    steps = list(_judged(run, plans, firsts[np.isfinite(published[firsts]).all(1)]))
    for time, beyond in steps:
        for name, value in beyond.items():
            unit = "ms" if name == "step_time" else "mm"
            low, high = getattr(run.settings.bounds, name)
            text = f"a step broke bounds.{name}: {1e3 * value:.1f} {unit}"
            text += f", where {1e3 * low:g} to {1e3 * high:g} is assumed"
            breaches.append(Breach(time, "bound", text))
    breaches.sort(key=lambda one: one.time_s)
    return Standing(np.nanmin(published, 0).tolist(), len(steps), breaches)


def _judged(run: Run, plans: Track, firsts: Array) -> Iterator[tuple[float, dict[str, float]]]:
    """The end of each step that can be judged [s], and its errors that break the bounds."""
    settings = run.settings
    states = run.states
    speeds = np.minimum(plans["request"][:, 0], settings.limits.forward_speed)
    straight = (speeds > 0) & ~plans["request"][:, 1:].any(1)
    steady = straight & (abs(plans["velocity"][:, 0] - speeds) <= _STEADY * speeds)
    if states is None or not steady[firsts].any():
        return
    speed = Counter(speeds[firsts][steady[firsts]].tolist()).most_common(1)[0][0]
    grids = Grid(AxisOrbit(settings, speed, 0)), Grid(AxisOrbit(settings, speed, 1))
    pushes = np.array(settings.run.pushes[::3])
    usual = steady & (speeds == speed)
    for first, last in pairwise(firsts):
        rows = states.index(plans.time[[first, last]])
        start, end = states.time[rows]
        pushed = ((pushes < end) & (pushes + PUSH_TIME > start)).any()
        follows = (
            np.diff(states["step"][rows]) == 1
            and (states["support"][rows] == Support.TRANSFER).all()
        )
        if follows and usual[max(first - 1, 0) : last].all() and not pushed:
            before, after = (Switch.of(_state(states, row), grids[0].line.omega) for row in rows)
            if np.isfinite([before.axes, after.axes]).all() and 0 < after.time - before.time < 10:
                yield float(end), broken(errors(grids, before, after), settings.bounds)


def _state(states: Track, row: int) -> WalkState:
    """The first state of a step, on the controller's own clock."""
    values: list[float] = []
    fields = {}
    for name, column in states.columns.items():
        fields[name] = len(values), column.shape[1] if column.ndim > 1 else None
        values += np.ravel(column[row]).tolist()
    state = _CODEC.builder(fields)(values)
    return replace(state, time=state.step_start)
