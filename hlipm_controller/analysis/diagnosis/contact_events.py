"""What the world did to the robot: pushes, lifts, slips, trips and steps on air."""

import math
from collections.abc import Iterator

import numpy as np

from hlipm_controller.analysis.diagnosis.events import Event, smooth, spans
from hlipm_controller.analysis.diagnosis.pre_fall import PERIOD, Evidence
from hlipm_controller.bags.run import Run
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.signals import SIDE_NAMES, Array

_PUSH_FORCE = 0.6  # Smallest external force of a push, per unit mass [m/s^2].
_PUSH_SPEED = 0.2  # Smallest impulse of a push, per unit mass [m/s].
_CARRIED = 0.4  # Fraction of the weight that an external force carries during a lift.
_CARRIED_TIME = 0.1  # [s]
_SLIP_SPEED = 0.04  # [m/s]
# In CoM heights. Backlash and flex look like a short slip, and a hard landing gives a longer one.
_SLIP_DISTANCE, _SURE_SLIP = 0.025, 0.12
_SLIPPERY = 0.2  # A foot that slides on a smaller ratio of its forces is on a slippery floor.
_LOADED = 0.3  # Of the weight.
_BLOW = 0.2  # The least force that stops a swing foot, as a fraction of the weight.
_SWINGING = 0.1  # The least speed of that foot before the blow, in units of sqrt(g z).
_STOPPED = 0.5  # The most that is left of that speed after it.
_UNEVEN = 0.025  # A foot that is further from the floor's level has left it, in CoM heights.
_RATTLE = 5  # A mean over this many rows hides the rattle of the gears, which goes to and fro.
_BEFORE = 3  # [rows]
_REMEMBERED = 40  # The floor is expected where it was this many rows earlier.


def contact_events(run: Run, evidence: Evidence) -> list[Event]:
    """Return the events, in no particular order."""
    events = [
        *_pushes(run, evidence),
        *_slips(run, evidence),
        *_trips(run, evidence),
        *_edges(evidence),
    ]
    if run.true_odom or run.odom:
        events += [*_lifts(evidence), *_other_levels(run, evidence)]
    return events


def _pushes(run: Run, evidence: Evidence) -> Iterator[Event]:
    force = smooth(evidence.outside_force, 5)
    mass = run.robot.mass
    for start, end, rows in spans(evidence.time, np.hypot(*force.T) > _PUSH_FORCE * mass):
        x, y = (force[rows].sum(axis=0) * PERIOD).tolist()
        if (size := math.hypot(x, y)) > _PUSH_SPEED * mass:
            text = f"an outside push of about {size:.0f} N s (x {round(x):+d}, y {round(y):+d})"
            if not (run.true_odom or run.odom):
                text += ", or feet that slid or tipped: with no odometry these look alike"
            yield Event(start, end, "push", text)


def _lifts(evidence: Evidence) -> Iterator[Event]:
    """Yield the lifts that the controller noticed late or never."""
    carried = smooth(evidence.carried, 5) > _CARRIED
    for start, end, _ in spans(evidence.time, carried, _CARRIED_TIME):
        yield Event(start, end, "lift", "the robot was lifted: its feet did not carry its weight")


def _slips(run: Run, evidence: Evidence) -> Iterator[Event]:
    """A foot slides on any floor if it is pushed hard enough. The ratio of its forces tells."""
    height = run.settings.gait.com_height
    for side, foot in evidence.feet.items():
        loaded = smooth(foot.force[:, 2], _RATTLE) > _LOADED
        speed = loaded * np.hypot(*smooth(foot.sliding, _RATTLE).T)
        for start, end, rows in spans(evidence.time, speed > _SLIP_SPEED):
            distance = speed[rows].sum() * PERIOD
            if distance < _SLIP_DISTANCE * height:
                continue
            x, y, z = foot.force[rows].sum(axis=0).tolist()
            ratio = math.hypot(x, y) / z
            text = f"the {SIDE_NAMES[side]} foot slipped by {1e3 * distance:.0f} mm under load"
            if ratio < _SLIPPERY and distance > _SURE_SLIP * height:
                yield Event(start, end, "slip", f"{text}: low friction, of about {ratio:.2f}")
            else:
                yield Event(start, end, "dragged", text)


def _trips(run: Run, evidence: Evidence) -> Iterator[Event]:
    """Yield the blows that stop a swing foot, and are too flat for friction on a floor."""
    height = run.settings.gait.com_height
    least = _SWINGING * math.sqrt(GRAVITY * height)
    for side, foot in evidence.feet.items():
        moving = smooth(np.gradient(foot.centre, PERIOD, axis=0), _RATTLE)
        velocity = _earlier(moving)
        speed = np.hypot(*velocity.T)
        against = -(foot.force[:, :2] * velocity).sum(axis=1) / (speed + 1e-9)
        swinging = (speed > least) & (_earlier(foot.force[:, 2]) < _LOADED / 2)
        blow = swinging & (against > _BLOW) & (against > 1.5 * foot.force[:, 2])
        blow &= _later(foot.force[:, 2]) < _LOADED  # Or else it was a touchdown.
        # A gear's rattle reads as a force too, but that has no mean, and the foot flies on.
        blow &= smooth(against, _RATTLE) > _BLOW / 4
        blow &= (_later(moving) * velocity).sum(axis=1) < _STOPPED * speed**2
        blow &= foot.lowest[:, 2] - evidence.feet[-side].lowest[:, 2] > _UNEVEN * height
        for start, end, _ in spans(evidence.time, blow):
            text = f"the {SIDE_NAMES[side]} foot tripped: something stopped it in mid-swing"
            yield Event(start, end, "trip", text)


def _other_levels(run: Run, evidence: Evidence) -> Iterator[Event]:
    """Yield where a foot met the floor far above, or did not meet it at, the level expected."""
    most = _UNEVEN * run.settings.gait.com_height
    slope = np.zeros((len(evidence.time), 2))
    planned = np.zeros(len(evidence.time), bool)
    if run.states and "slope" in run.states.columns:
        slope = run.states["slope"][run.states.index(evidence.time - 0.5)]
    if run.steps and "climbs" in run.steps.columns:
        planned = run.steps["climbs"][run.steps.index(evidence.time)] > 0
    left, right = (foot.lowest for foot in evidence.feet.values())
    floor = _earlier(np.where(left[:, 2:] < right[:, 2:], left, right), _REMEMBERED)
    for side, foot in evidence.feet.items():
        way = foot.lowest - floor
        rise = np.where(planned, 0.0, way[:, 2] - (way[:, :2] * slope).sum(axis=1))
        name = SIDE_NAMES[side]
        for start, end, _ in spans(evidence.time, rise < -most):
            text = f"the {name} foot stepped on air: it sank below the floor that was expected"
            yield Event(start, end, "step_on_air", text)
        lands = (foot.force[:, 2] > _LOADED) & (_earlier(foot.force[:, 2]) < _LOADED / 2)
        for start, end, rows in spans(evidence.time, lands & (rise > 2 * most), 2 * PERIOD):
            text = f"the {name} foot tripped: it landed {1e3 * rise[rows].min():.0f} mm too high"
            yield Event(start, end, "trip", text)


def _edges(evidence: Evidence) -> Iterator[Event]:
    for start, end, _ in spans(evidence.time, evidence.edge > 0.82, 0.12):
        text = f"the CoP was pinned at the edge of the sole for {1e3 * (end - start):.0f} ms"
        yield Event(start, end, "cop_at_edge", text)


def _earlier(values: Array, rows: int = _BEFORE) -> Array:
    return values[np.maximum(np.arange(len(values)) - rows, 0)]


def _later(values: Array) -> Array:
    return _earlier(values[::-1])[::-1]
