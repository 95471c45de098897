"""Build a timeline of a fall's causes from the bag's signals, without using the scenario."""

from typing import Any

import numpy as np

from hlipm_controller.analysis.diagnosis.contact_events import contact_events
from hlipm_controller.analysis.diagnosis.events import Event
from hlipm_controller.analysis.diagnosis.fault_events import LEADS, fault_events, lifted_in_stride
from hlipm_controller.analysis.diagnosis.motor_events import motor_events
from hlipm_controller.analysis.diagnosis.pre_fall import gather
from hlipm_controller.analysis.metrics import planned_steps
from hlipm_controller.analysis.motion import Motion
from hlipm_controller.bags.run import Run
from hlipm_controller.signals import Fault, Support

_WINDOW = 6.0  # How far before the failure to look [s].
_QUIET = 1.5  # After this long with no event, the robot had recovered [s].
_LATE = 0.04  # [s]
# Beyond this tilt [rad], or below this fraction of the CoM height, events are effects of the fall.
_LEANING = 0.2
_SUNK = 0.93
# These kinds come from outside the controller, and outrank others that began this much sooner [s].
_SURE = ("data_gap", "driver_fault", "delay", "push", "slip", "trip", "step_on_air", *LEADS)
_OUTRANKS = 0.3
_LASTING = 0.15  # [s]


def diagnose(
    run: Run, moved: Motion, summary: dict[str, Any], fall_s: float | None
) -> tuple[Event | None, list[Event]]:
    """Return the first cause of a fall, a safety stop or an aborted walk, and its timeline."""
    known = [Event(*fields) for fields in fault_events(run)]
    if summary["outcome"] not in ("fell", "stopped"):
        lifts = [event for event in known if event.time_s == lifted_in_stride(run)]
        return next(iter(lifts), None), lifts
    end = run.span[1] if fall_s is None else fall_s
    events = []
    height = moved.com[:, 2] - np.minimum(*(foot[:, 2] for foot in moved.feet.values()))
    upright = moved.time[(moved.tilt < _LEANING) & (height > _SUNK * run.settings.gait.com_height)]
    upright = upright[upright <= end]
    lost = float(upright[-1]) if summary["outcome"] == "fell" and len(upright) else end
    if run.states and run.states["fault"].any():
        row = int(run.states["fault"].nonzero()[0][0])
        time = float(run.states.time[row])
        name = Fault(int(run.states["fault"][row])).name.lower()
        events.append(
            Event(time, end, "safety_stop", f"the controller latched: {run.fault or name}")
        )
        lost = min(lost, time)
    start = max(lost - _WINDOW, run.span[0])
    end = min(end, lost + 1.0)
    events += _gaps(run)
    blind = [(gap.time_s - 0.1, gap.end_s + 0.05) for gap in events if gap.kind == "data_gap"]
    blind += [(e.time_s - LEADS[e.kind], e.end_s) for e in known if e.kind in LEADS]
    events = known + events
    if run.joints:
        evidence = gather(run, start, end)
        found = contact_events(run, evidence) + motor_events(run, evidence)
        # The feet of a robot that shakes where it stands creep and stutter on any floor.
        for shake in (e for e in known if e.kind == "oscillation"):
            found = [e for e in found if e.time_s < shake.time_s or not _creeps(run, e)]
        # Finite differences are meaningless across a gap or a fault.
        events += [e for e in found if not any(since < _moment(e) < till for since, till in blind)]
    for step in planned_steps(run):
        if (late := step["time_s"] - step["last_planned_time_s"]) > _LATE:
            text = f"the {step['foot']} foot landed {1e3 * late:.0f} ms late"
            events.append(
                Event(step["last_planned_time_s"], step["time_s"], "late_touchdown", text)
            )

    chain: list[Event] = []
    for event in sorted(events, key=lambda event: -event.end_s):
        if event.time_s <= end and event.end_s > min([lost, *(e.time_s for e in chain)]) - _QUIET:
            chain.append(event)
    chain.sort(key=lambda event: event.time_s)
    return _first_cause([event for event in chain if event.time_s <= lost + _OUTRANKS]), chain


def _creeps(run: Run, event: Event) -> bool:
    """Return whether this is a slip or a trip of a robot that takes no step."""
    assert run.states
    support = run.states["support"][run.states.index(event.time_s)]
    return event.kind in ("slip", "trip") and bool(support == Support.STANDING)


def _moment(event: Event) -> float:
    """Return when an event began. A slip starts as any sole's creep does, so its middle counts."""
    return (event.time_s + event.end_s) / 2 if event.kind == "slip" else event.time_s


def _first_cause(events: list[Event]) -> Event | None:
    """Return the earliest event that is no mere effect of another, or None if none is sure."""
    stops = [event for event in events if event.kind == "safety_stop"]
    if commanded := [e for e in stops if "emergency" in e.text or "plan" in e.text]:
        events = [e for e in events if e.kind in _SURE and e.time_s < commanded[0].time_s]
        return next(iter(events), commanded[0])
    suspects = [event for event in events if event.kind in _SURE or _may_be_a_cause(event)]
    if not suspects:
        return None
    # The start of an oscillation is a guess, so what was measured at that moment comes first.
    suspects.sort(key=lambda event: (_moment(event), event.kind == "oscillation"))
    # Some causes show a little later than their first effects.
    first = suspects[0]
    near = (e for e in suspects if e.kind in _SURE and e.time_s < first.time_s + _OUTRANKS)
    return first if first.kind in _SURE else next(near, first)


def _may_be_a_cause(event: Event) -> bool:
    """A good walk touches its limits too, but briefly."""
    if event.kind == "saturation":
        return "limit" not in event.text or event.end_s - event.time_s >= _LASTING
    return event.kind == "oscillation"


def _gaps(run: Run) -> list[Event]:
    events: dict[float, Event] = {}
    for track in filter(None, (run.joints, run.imu, *run.wrenches.values())):
        wanted = [
            track[name]
            for name in ("position", "gyro", "accelerometer", "wrench")
            if name in track.columns
        ]
        valid = np.all([np.isfinite(values).any(axis=1) for values in wanted], axis=0)
        if track is run.joints:
            usual = np.isfinite(track["position"]).mean(axis=0) > 0.5
            valid &= np.isfinite(track["position"][:, usual]).all(axis=1)
        time = np.r_[track.time[valid], run.span[1]]
        periods = np.diff(time)
        for row in (
            np.flatnonzero(periods > max(0.012, 5 * np.median(periods))) if len(periods) else ()
        ):
            text = (
                f"a gap in the data: nothing valid on {track.topic} for {1e3 * periods[row]:.0f} ms"
            )
            event = Event(float(time[row]), float(time[row + 1]), "data_gap", text)
            events.setdefault(round(event.time_s, 2), event)
    return list(events.values())
