"""The delay from a command's stamp to its torque, as a transport time d and a lag T.

    torque(t) + T d(torque)/dt = effort + kp (position - q(t)) + kd (velocity - v(t))

Here the command is the newest one at t - d.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from hlipm_controller.bags.run import Run
from hlipm_controller.identification.estimate import Estimate
from hlipm_controller.identification.samples import Samples
from hlipm_controller.signals import LEFT, RIGHT, TICK, Array
from hlipm_controller.wire.impedance import gain_names

NEEDS = "a walk of a few seconds, with the commands, and efforts in the joint states"
_LONGEST = 100  # [ticks]
_MOST_ROWS = 30_000
_WIDTH = 2.0  # Of the filter [ticks].
_FLOOR = 0.001  # For the stamps' resolution, and for commands that come late now and then [s].
_UNEXPLAINED = 0.2  # Beyond this fraction of its variance, a torque does not follow its command.
_VAGUE = 0.005  # [s]


@dataclass(frozen=True)
class Delay:
    """`total` is d + T, and `lag` is T [s]."""

    total: Estimate
    lag: float = 0.0


def fit_delay(run: Run, samples: Samples) -> Delay:
    """Fit each leg joint alone, and take the uncertainty from how they differ."""
    track = run.gains or run.commands
    if samples.effort is None or not track or "effort" not in track.columns:
        return Delay(Estimate(needs=NEEDS))
    time = _busiest_ticks(samples, track.time)
    valid = np.interp(time, samples.time, samples.valid) == 1
    valid &= time - track.time[track.index(time - _LONGEST * TICK)] < 2 * _LONGEST * TICK
    robot = run.robot
    rows = track.index(np.r_[time[0] - TICK * np.arange(_LONGEST, 0, -1), time])
    effort, position, velocity = (
        run.joint_values(track, field, rows) for field in ("effort", "position", "velocity")
    )
    kp, kd = (
        np.nan_to_num(run.joint_values(track, field, rows, gain_names(robot.joint_names)))
        for field in ("position", "velocity")
    )
    drive = effort + kp * np.nan_to_num(position) + kd * np.nan_to_num(velocity)
    fits = []
    for joint in robot.legs[LEFT] + robot.legs[RIGHT]:
        q, torque = (
            np.interp(time, samples.time, x[:, joint]) for x in (samples.position, samples.effort)
        )
        command = drive[:, joint], kp[:, joint], kd[:, joint]
        if np.isfinite(command).all() and (fit := _fit_joint(command, q, torque, valid)):
            fits.append(fit)
    if len(fits) < 3:
        return Delay(Estimate(needs=NEEDS))
    totals, lags = np.transpose(fits)
    total = max(float(np.median(totals)), 0.0)
    scatter = 1.5 * np.median(np.abs(totals - total))
    uncertainty = math.hypot(2 * scatter, _FLOOR)
    lag = float(np.clip(np.median(lags), 0.0, total))
    return Delay(Estimate.within(total, uncertainty, _VAGUE, NEEDS), lag)


def _busiest_ticks(samples: Samples, commanded: Array) -> Array:
    """Return the middles of the ticks of the commanded span in which the joints move most."""
    speed = np.abs(np.diff(samples.position, axis=0, prepend=samples.position[:1])).sum(axis=1)
    path = np.cumsum(speed * (commanded[0] <= samples.time) * (samples.time <= commanded[-1]))
    span = min(_MOST_ROWS * TICK, float(np.ptp(samples.time)))
    starts = samples.time[samples.time <= samples.time[-1] - span + 1e-9]
    start = starts[(np.interp(starts + span, samples.time, path) - path[: len(starts)]).argmax()]
    return np.asarray(start + TICK * (np.arange(int(span / TICK)) + 0.5))


def _fit_joint(
    command: tuple[Array, Array, Array], q: Array, torque: Array, valid: Array
) -> tuple[float, float] | None:
    """Return d + T and T [s], or None if this joint's torque does not show them."""
    v = np.gradient(q, TICK)
    torque = gaussian_filter1d(torque, _WIDTH)
    regressors = np.c_[torque, np.gradient(torque, TICK), np.ones(len(q))][valid]
    if len(regressors) < 500 or not regressors[:, 0].std():
        return None
    inverse = np.linalg.pinv(regressors)
    best = math.inf, 0.0, 0.0
    for ticks in range(_LONGEST + 1):
        drive, kp, kd = (values[_LONGEST - ticks :][: len(q)] for values in command)
        wanted = gaussian_filter1d(drive - kp * q - kd * v, _WIDTH)[valid]
        gain, lead, _ = fit = inverse @ wanted
        unexplained = np.var(wanted - regressors @ fit) / (np.var(wanted) or math.nan)
        if gain > 0 and unexplained < best[0]:
            best = unexplained, ticks * TICK + lead / gain, lead / gain
    return best[1:] if best[0] < _UNEXPLAINED else None
