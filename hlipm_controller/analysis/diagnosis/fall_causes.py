"""Build a timeline of a fall's causes from the bag's signals, without using the scenario."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hlipm_controller.analysis.diagnosis.fault_events import LEADS, fault_events, lifted_in_stride
from hlipm_controller.analysis.diagnosis.pre_fall import PERIOD, Evidence, gather
from hlipm_controller.analysis.metrics import planned_steps
from hlipm_controller.analysis.motion import Motion
from hlipm_controller.bags.run import Run
from hlipm_controller.signals import LEFT, Array, Fault

_WINDOW = 6.0  # How far before the failure to look [s].
_QUIET = 1.5  # After this long with no event, the robot had recovered [s].
_PUSH_FORCE = 0.6  # Smallest external force of a push, per unit mass [m/s^2].
_PUSH_SPEED = 0.1  # Smallest impulse of a push, per unit mass [m/s].
_SLIP_SPEED = 0.04  # [m/s]
_SLIP_DISTANCE = 0.003  # [m]
_SHORTFALL = 0.1  # Missing torque of a saturated joint, as a fraction of its limit.
_CARRIED = 0.4  # Fraction of the weight that an external force carries during a lift.
_CARRIED_TIME = 0.1  # [s]
_LATE = 0.04  # [s]
# Beyond this tilt [rad], or below this fraction of the CoM height, events are effects of the fall.
_LEANING = 0.2
_SUNK = 0.93


@dataclass(frozen=True)
class Event:
    """Something that went wrong.

    Attributes:
        kind: data_gap, frozen, runaway, oscillation, lift, push, slip, saturation, late_touchdown,
            cop_at_edge or safety_stop.
    """

    time_s: float
    end_s: float
    kind: str
    text: str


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
        found = [
            *_pushes(run, evidence),
            *_slips(evidence),
            *_saturations(run, evidence),
            *_edges(evidence),
        ]
        found += _lifts(evidence) if run.true_odom or run.odom else ()
        # Finite differences are meaningless across a gap or a fault.
        events += [e for e in found if not any(since < e.time_s < till for since, till in blind)]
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
    return _first_cause([event for event in chain if event.time_s <= lost] or chain), chain


def _first_cause(events: list[Event]) -> Event | None:
    """Choose the first cause. Pushes and data gaps outrank limits, which good walks also touch."""
    for event in events:
        if event.kind == "safety_stop" and "emergency" in event.text:
            return event
    for event in events:
        lasting = event.kind == "saturation" and event.end_s - event.time_s >= 0.15
        if event.kind in ("data_gap", "push", *LEADS):
            return event
        if event.kind in ("slip", "oscillation") or lasting:
            # A push shows a little later than its first effects.
            near = (
                e for e in events if e.kind in ("push", "lift") and e.time_s < event.time_s + 0.1
            )
            return next(near, event)
    stops = [event for event in events if event.kind == "safety_stop" and "plan" in event.text]
    return next(iter(stops or events), None)


def _spans(time: Array, mask: Array, shortest: float = 0.0) -> Iterator[tuple[float, float, slice]]:
    changes = np.flatnonzero(np.diff(np.r_[0, mask.astype(int), 0]))
    for first, after in changes.reshape(-1, 2):
        if (after - first) * PERIOD >= shortest - 1e-9:
            yield (
                float(time[first] - PERIOD / 2),
                float(time[after - 1] + PERIOD / 2),
                slice(first, after),
            )


def _smooth(values: Array, count: int) -> Array:
    count = min(count, len(values))
    return np.apply_along_axis(np.convolve, 0, values, np.ones(count) / count, "same")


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


def _pushes(run: Run, evidence: Evidence) -> Iterator[Event]:
    force = _smooth(evidence.outside_force, 5)
    mass = run.robot.mass
    for start, end, rows in _spans(
        evidence.time, np.linalg.norm(force, axis=1) > _PUSH_FORCE * mass
    ):
        x, y = (force[rows].sum(axis=0) * PERIOD).tolist()
        if (size := math.hypot(x, y)) > _PUSH_SPEED * mass:
            text = f"an outside push of about {size:.0f} N s (x {round(x):+d}, y {round(y):+d})"
            if not (run.true_odom or run.odom):
                text += ", or feet that slid or tipped: with no odometry these look alike"
            yield Event(start, end, "push", text)


def _lifts(evidence: Evidence) -> Iterator[Event]:
    """Yield the lifts that the controller noticed late or never."""
    for start, end, _ in _spans(
        evidence.time, _smooth(evidence.carried, 5) > _CARRIED, _CARRIED_TIME
    ):
        yield Event(start, end, "lift", "the robot was lifted: its feet did not carry its weight")


def _slips(evidence: Evidence) -> Iterator[Event]:
    for side, speed in evidence.slip.items():
        for start, end, rows in _spans(evidence.time, speed > _SLIP_SPEED, 0.03):
            if (distance := speed[rows].sum() * PERIOD) > _SLIP_DISTANCE:
                foot = "left" if side == LEFT else "right"
                text = (
                    f"the {foot} foot slipped by {1e3 * distance:.0f} mm under load: low friction"
                )
                yield Event(start, end, "slip", text)


def _saturations(run: Run, evidence: Evidence) -> Iterator[Event]:
    robot = run.robot
    asked, given = (
        _smooth(torque / robot.effort_limit, 3)
        for torque in (evidence.commanded, evidence.delivered)
    )
    for joint, name in enumerate(robot.joint_names):
        weak = np.sign(asked[:, joint]) * (asked[:, joint] - given[:, joint]) > _SHORTFALL
        weak &= joint in robot.legs[LEFT] + robot.legs[-LEFT]
        full = np.abs(evidence.commanded[:, joint]) > 0.985 * robot.effort_limit[joint]
        full &= run.settings.limits_on
        for start, end, rows in _spans(evidence.time, weak | full, 0.06):
            most = np.abs(np.nan_to_num(given[rows, joint])).max() * robot.effort_limit[joint]
            how = (
                f"its motor gave only {most:.0f} N m"
                if weak[rows].mean() > 0.5
                else "at its torque limit"
            )
            yield Event(
                start,
                end,
                "saturation",
                f"{name} was saturated for {1e3 * (end - start):.0f} ms: {how}",
            )


def _edges(evidence: Evidence) -> Iterator[Event]:
    for start, end, _ in _spans(evidence.time, evidence.edge > 0.82, 0.12):
        text = f"the CoP was pinned at the edge of the sole for {1e3 * (end - start):.0f} ms"
        yield Event(start, end, "cop_at_edge", text)
