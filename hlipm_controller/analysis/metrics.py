"""The summary of a recorded run, its steps, and the health of its topics."""

import contextlib
import itertools
import math
from typing import Any

import numpy as np

from hlipm_controller.analysis.falls import Ending
from hlipm_controller.analysis.loads import given_torques
from hlipm_controller.analysis.motion import Motion
from hlipm_controller.bags.run import Run
from hlipm_controller.planning.plans import Law
from hlipm_controller.signals import LEFT, RIGHT, Array, Fault, Support
from hlipm_controller.simulation.summary import verdict
from hlipm_controller.wire.cdr import MalformedMessage, stamp
from hlipm_controller.wire.trajectories import decode_foot_plan

# Without ground truth, steps are detected from the height of one foot above the other.
_LIFTED = 0.008  # [m]
_DOWN = 0.002  # [m]


def torques(run: Run) -> tuple[Array, Array] | None:
    """Return the times, and the torques as fractions of their limits."""
    track = given_torques(run)
    if not track or "effort" not in track.columns or not np.isfinite(track["effort"]).any():
        return None
    ratios = run.joint_values(track, "effort")
    ratios /= run.robot.effort_limit
    return track.time, ratios


def summarise(run: Run, moved: Motion, ending: Ending) -> dict[str, Any]:
    """Return the summary of `hlipm walk`. A value that the bag cannot give is None."""
    fault = run.fault
    if not fault and run.states and run.states["fault"].any():
        fault = Fault(int(run.states["fault"][run.states["fault"] > 0][0])).name.lower()
    if truth := run.truth:
        landings = [(row, int(truth["touchdown"][row])) for row in truth["touchdown"].nonzero()[0]]
        speed = math.hypot(*truth["com_velocity"][-1])
        tilt = truth["max_tilt"][-1]
        torque = truth["max_torque_ratio"][-1]
    else:
        landings = _landings(moved)
        tilt = moved.tilt.max()
        found = torques(run)
        torque = None if found is None else np.nanmax(np.abs(found[1]))
        back = max(len(moved.time) - 4, 0)
        speed = math.dist(moved.com[-1], moved.com[back]) / (moved.time[-1] - moved.time[back] or 1)
    unfinished = run.cut_short or (run.own_settings and run.settings.simulated)
    outcome, reason = verdict("" if ending.fall_s is None else "the robot fell", fault, unfinished)
    if outcome == "interrupted":
        reason = "the bag ends before the run did"
    elif outcome == "completed" and ending.unknown_reason:
        outcome = "unknown"
        reason = ending.unknown_reason
    timing = run.states["tick_us"][-1].tolist() if run.states else None
    summary = {
        "outcome": outcome,
        "reason": reason,
        "sim_time_s": float(moved.time[-1]),
        "real_time_factor": None,
        "steps": [
            {
                "time_s": float(moved.time[row]),
                "foot": "left" if side == LEFT else "right",
                "position_m": moved.feet[side][row, :2].tolist(),
            }
            for row, side in landings
        ],
        "final_com_m": moved.com[-1].tolist(),
        "final_yaw_rad": float(moved.yaw[-1]),
        "final_speed_mps": float(speed),
        "max_tilt_rad": float(tilt),
        "max_torque_ratio": None if torque is None else float(torque),
        "tick_us": timing and dict(zip(("p50", "p99", "max"), timing, strict=True)),
    }
    return summary | {key: value for key, value in run.ending.items() if key in (*summary, "route")}


def _landings(moved: Motion) -> list[tuple[int, int]]:
    landings = []
    flying = 0
    for row, gap in enumerate((moved.feet[LEFT][:, 2] - moved.feet[RIGHT][:, 2]).tolist()):
        if flying and flying * gap < _DOWN:
            landings.append((row, flying))
            flying = 0
        if abs(gap) > _LIFTED:
            flying = LEFT if gap > 0 else RIGHT
    return landings


def planned_steps(run: Run) -> list[dict[str, Any]]:
    """Return each step as first planned and as it ended, in the odometry frame."""
    states = run.states
    plans = run.steps
    if not states or not plans:
        return []
    gait = run.settings.gait
    lead = gait.double_support / 2 if run.settings.planner.switches_on_contact else 0.0
    foot_plans = {}
    for raw in run.foot_plans:
        with contextlib.suppress(MalformedMessage):
            foot_plans[round(stamp(raw) - run.origin, 4)] = raw
    changes = np.flatnonzero(np.diff(states["step"], prepend=-1))
    steps = []
    for first, after in itertools.pairwise(changes):
        if states["support"][first] == Support.STANDING:
            continue
        rows = plans.index(states.time[[first, after - 1]])
        planned, final = (plans.time[rows] + plans["residual_time"][rows] - lead).tolist()
        side = int(states["stance"][after])
        place = (math.nan, math.nan)
        with contextlib.suppress(KeyError, IndexError, MalformedMessage):
            place = decode_foot_plan(foot_plans[round(states.time[first], 4)]).positions[-1][:2]
        steps.append(
            {
                "foot": "left" if side == LEFT else "right",
                "law": Law(int(plans["law"][rows[1]])).name.lower(),
                "planned_time_s": planned,
                "last_planned_time_s": final,
                "time_s": float(states.time[after]),
                "planned_position_m": list(place),
                "position_m": states["left_foot" if side == LEFT else "right_foot"][
                    after, :2
                ].tolist(),
            }
        )
    return steps


def topic_health(run: Run) -> list[dict[str, Any]]:
    """Return the count, rate and longest gap of every topic, by the time of recording."""
    rows = []
    for name, (kind, times) in sorted(run.contents.topics.items()):
        gaps = np.diff(np.sort(np.frombuffer(times, np.int64))) / 1e9
        steady = len(gaps) > 1 and gaps.sum() > 0
        rows.append(
            {
                "topic": name,
                "type": kind,
                "messages": len(times),
                "rate_hz": len(gaps) / gaps.sum() if steady else None,
                "longest_gap_ms": 1e3 * gaps.max() if steady else None,
            }
        )
    return rows
