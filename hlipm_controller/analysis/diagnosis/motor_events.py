"""Where the motors did not give what they were told: late, too little, or the wrong way."""

from collections.abc import Iterator

import numpy as np

from hlipm_controller.analysis.diagnosis.events import Event, smooth, spans
from hlipm_controller.analysis.diagnosis.pre_fall import PERIOD, Evidence
from hlipm_controller.bags.run import Run
from hlipm_controller.errors import InputError
from hlipm_controller.identification.delay import fit_delay
from hlipm_controller.identification.samples import take_samples
from hlipm_controller.signals import LEFT, RIGHT, Array

_SHORTFALL = 0.1  # Missing torque of a saturated joint, as a fraction of its limit.
_LASTING = 0.06  # [s]
_LONG_DELAY = 0.012  # Beyond `motors.latency` [s].
_MOST_ROWS = 12  # Of delay.
_CLEARLY = 0.6  # A delay must leave at most this fraction of the torques' mismatch.


def motor_events(run: Run, evidence: Evidence) -> list[Event]:
    """Return the events, in no particular order. A delay is not taken for weakness."""
    legs = run.robot.legs[LEFT] + run.robot.legs[RIGHT]
    asked, given = (
        smooth(torque / run.robot.effort_limit, 3)
        for torque in (evidence.commanded, evidence.delivered)
    )
    events = list(_at_limits(run, evidence))
    delay = _measured_delay(run) or _shift(asked[:, legs].clip(-1, 1), given[:, legs])
    if delay > run.settings.motors.latency + _LONG_DELAY:
        text = (
            f"a long delay: the torques came about {1e3 * delay:.0f} ms after their measurements, "
            f"where motors.latency is {1e3 * run.settings.motors.latency:g} ms"
        )
        return [*events, Event(float(evidence.time[0]), float(evidence.time[-1]), "delay", text)]
    for joint in legs:
        events += _shortfalls(
            run, evidence.time, joint, asked[:, joint].clip(-1, 1), given[:, joint]
        )
    return events


def _measured_delay(run: Run) -> float | None:
    joints = run.joints
    if not joints or "effort" not in joints.columns:
        return None
    try:
        return fit_delay(run, take_samples(run)).total.value
    except InputError:  # The bag is too short.
        return None


def _shift(asked: Array, given: Array) -> float:
    """Return by how much the given torques are clearly behind the asked ones [s], or 0."""
    if len(asked) < 3 * _MOST_ROWS:
        return 0.0
    later = given[_MOST_ROWS:]
    errors = [
        np.nan_to_num(np.abs(later - asked[_MOST_ROWS - rows :][: len(later)])).mean()
        for rows in range(_MOST_ROWS + 1)
    ]
    return PERIOD * int(np.argmin(errors)) if min(errors) < _CLEARLY * errors[0] else 0.0


def _shortfalls(run: Run, time: Array, joint: int, asked: Array, given: Array) -> Iterator[Event]:
    name = run.robot.joint_names[joint]
    along = np.sign(asked) * given
    for start, end, rows in spans(time, np.abs(asked) - along > _SHORTFALL, _LASTING):
        most = np.abs(given[rows]).max()
        duration = f"{1e3 * (end - start):.0f} ms"
        # A weak motor gives too little, but never the opposite.
        if np.median(along[rows]) < -_SHORTFALL / 2:
            yield Event(start, end, "runaway", f"{name} pulled against its command for {duration}")
        # A motor that has given much more at another time is not weak.
        elif most > 0.7 * np.nanquantile(np.abs(given[: rows.stop]), 0.95):
            torque = most * run.robot.effort_limit[joint]
            text = f"{name} was saturated for {duration}: its motor gave only {torque:.0f} N m"
            yield Event(start, end, "saturation", text)


def _at_limits(run: Run, evidence: Evidence) -> Iterator[Event]:
    robot = run.robot
    full = (np.abs(evidence.commanded) > 0.985 * robot.effort_limit) & run.settings.limits_on
    for name, column in zip(robot.joint_names, full.T, strict=True):
        for start, end, _ in spans(evidence.time, column, _LASTING):
            text = f"{name} was saturated for {1e3 * (end - start):.0f} ms: at its torque limit"
            yield Event(start, end, "saturation", text)
