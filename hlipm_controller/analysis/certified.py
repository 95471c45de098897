"""Find when a run left the certified set, or broke an error bound that the set assumes."""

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

_STEADY = 0.15  # Largest trim of a steady step's velocity, as a fraction of the command.
_CODEC = RecordCodec(WalkState)


@dataclass(frozen=True)
class Breach:
    """A violation of the certificate. `kind` is `set` or `bound`."""

    time_s: float
    kind: str
    text: str


@dataclass(frozen=True)
class CertificateCheck:
    """The result of checking a run against its certificate.

    Attributes:
        least_margin_m: The smallest forward and sideways margins.
        judged_steps: Number of steps checked against the bounds. These are the steady, straight
            steps at the run's usual speed, except those with a push from `run.pushes`.
    """

    least_margin_m: list[float]
    judged_steps: int
    breaches: list[Breach]


def margins(run: Run) -> Array | None:
    """Return the margins of each step plan [m], or None if no plan has any."""
    found = run.steps.columns.get("margin") if run.steps else None
    usable = found is not None and found.shape[1:] == (2,) and np.isfinite(found).all(1).any()
    return found if usable else None


def check_certificate(run: Run) -> CertificateCheck | None:
    """Check a run against its certificate. Return None if it published no margins."""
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
    return CertificateCheck(np.nanmin(published, 0).tolist(), len(steps), breaches)


def _judged(run: Run, plans: Track, firsts: Array) -> Iterator[tuple[float, dict[str, float]]]:
    """Yield the end time of each checkable step [s], and its errors that exceed the bounds."""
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
    """Return the first state of a step, on the controller's own clock."""
    values: list[float] = []
    fields = {}
    for name, column in states.columns.items():
        fields[name] = len(values), column.shape[1] if column.ndim > 1 else None
        values += np.ravel(column[row]).tolist()
    state = _CODEC.builder(fields)(values)
    return replace(state, time=state.step_start)
