"""The faults that the controller detected: frozen readings, runaways, oscillations and lifts."""

from collections.abc import Iterator

import numpy as np

from hlipm_controller.bags.run import Run
from hlipm_controller.safety.oscillation import DURATION
from hlipm_controller.signals import Fault, Mode, Support

# How long before its detection each fault may look like a push or a slip [s].
LEADS = {"frozen": 0.05, "runaway": 0.25, "lift": 0.3}
_GROWING = 0.1  # How long an oscillation grows before it counts [s].
_LONGEST_FREEZE = 1.0  # A reading that was constant for longer never worked [s].
_MAY_FREEZE = {"position", "velocity", "effort", "gyro", "accelerometer", "wrench", "pose"}

FaultEvent = tuple[float, float, str, str]  # Start [s], end [s], kind and description.


def fault_events(run: Run) -> Iterator[FaultEvent]:
    """Yield the faults, in no particular order."""
    if not (states := run.states):
        return
    if states["fault"].any():
        row = int(states["fault"].nonzero()[0][0])
        time = float(states.time[row])
        reason = run.fault.partition("; then")[0]
        if states["fault"][row] == Fault.FROZEN_STATE:
            yield _frozen_since(run, time), run.span[1], "frozen", reason or "readings froze"
        elif driver := _driver_fault(run, Fault(int(states["fault"][row]))):
            yield time, run.span[1], "driver_fault", f"the driver took the motors over: {driver}"
        elif states["fault"][row] == Fault.RUNAWAY:
            # The controller latches on a speed limit only once the robot stumbles.
            kind = "overspeed" if "speed limit" in reason else "runaway"
            yield time, run.span[1], kind, reason or "a joint ran away"
        elif states["fault"][row] == Fault.OSCILLATION:
            yield (
                max(time - _GROWING - DURATION, run.span[0]),
                run.span[1],
                "oscillation",
                reason or "a joint oscillated",
            )
    for first, last in _lifts(run):
        start, end = states.time[[first, last]].tolist()
        yield start, end, "lift", f"the robot was lifted off the floor, for {end - start:.1f} s"


def _driver_fault(run: Run, fault: Fault) -> str:
    """Return the driver's reason, if it has latched before the controller did."""
    # The driver of an older release called the emergency stop, after it had given its reason.
    called = fault == Fault.EMERGENCY_STOP and "emergency" not in run.fault
    if fault == Fault.DRIVER or (called and "damping button" not in run.fault):
        return run.fault
    return run.fault if run.fault == run.driver_fault else ""


def lifted_in_stride(run: Run) -> float | None:
    """Return the time at which a lift first interrupted a walk [s]."""
    states = run.states
    for first, _ in _lifts(run):
        if states and states["support"][first - 1] != Support.STANDING:
            return float(states.time[first])
    return None


def _lifts(run: Run) -> Iterator[tuple[int, int]]:
    """Yield the first and last row of each lift. Suspension before standing up is not one."""
    if run.states:
        mode = run.states["mode"]
        changes = np.flatnonzero(np.diff(np.r_[0, mode == Mode.HANGING, 0]))
        for first, after in changes.reshape(-1, 2).tolist():
            if first and mode[first - 1] == Mode.ACTIVE:
                yield first, after - 1


def _frozen_since(run: Run, latched: float) -> float:
    """Return the earliest time at which a reading froze before the latch [s]."""
    since = latched
    for track in filter(None, (run.joints, run.imu, *run.wrenches.values(), run.given_odom)):
        rows = slice(int(track.index(latched - _LONGEST_FREEZE)), int(track.index(latched)) + 1)
        for name in _MAY_FREEZE & track.columns.keys():
            values = track[name][rows]
            changed = np.flatnonzero((values[1:] != values[:-1]).any(axis=1))
            if len(changed) and values[-1].any():  # a foot in the air may read zero
                since = min(since, float(track.time[rows][changed[-1] + 1]))
    return since
