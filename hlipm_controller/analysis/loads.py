"""Reconstruct the foot wrenches and the motor torques of a bag that does not record them."""

import itertools
from dataclasses import replace

import numpy as np
import pinocchio as pin

from hlipm_controller.analysis.motion import configurations
from hlipm_controller.bags.run import Run
from hlipm_controller.bags.time_series import Track
from hlipm_controller.estimation.momentum_observer import MomentumObserver
from hlipm_controller.signals import Array
from hlipm_controller.wire.impedance import gain_names

_PERIOD = 0.01  # [s]
_MOST_SAMPLES = 20_000  # A long run is sampled more coarsely.


def interval_means(track: Track, values: Array, edges: Array) -> Array:
    """Return the mean of the samples in each interval, or NaN if it is empty or holds a NaN."""
    known = np.isfinite(values)
    ends = np.searchsorted(track.time, edges + 1e-9).clip(0, len(values))
    sums, counts = (
        np.diff(np.cumsum(np.insert(rows, 0, 0, axis=0), axis=0, dtype=float)[ends], axis=0)
        for rows in (np.where(known, values, 0), known)
    )
    with np.errstate(invalid="ignore"):
        return np.where(counts == np.diff(ends)[:, None], sums / counts, np.nan)


def mean_efforts(run: Run, track: Track, edges: Array) -> Array:
    """Return the mean of a track's efforts in each interval, in the robot's joint order."""
    rows = slice(int(track.index(edges[0])), int(track.index(edges[-1])) + 1)
    near = replace(track, time=track.time[rows])
    return interval_means(near, run.joint_values(track, "effort", rows), edges)


def asked_torques(run: Run) -> Track | None:
    """Return the commanded torques: the efforts plus the terms of the motors' PD loops."""
    joints = run.joints
    gains = run.gains
    names = run.robot.joint_names
    if run.commands and "effort" not in run.commands.columns:
        return _servo_torques(run, run.commands)
    if not gains or not joints or "velocity" not in joints.columns:
        return run.commands
    effort = run.joint_values(gains, "effort")
    rows = joints.index(gains.time)
    for field in ("position", "velocity"):
        error = run.joint_values(gains, field) - run.joint_values(joints, field, rows)
        effort += run.joint_values(gains, field, names=gain_names(names)) * error
    return replace(gains, names=tuple(names), columns={"effort": effort})


def _servo_torques(run: Run, commands: Track) -> Track | None:
    """Return the servos' torques in the middle of the period in which each target acted."""
    joints = run.joints
    servos = run.robot.servos
    if servos is None or not joints or "velocity" not in joints.columns:
        return None
    motors = run.settings.motors
    times = commands.time + motors.latency + motors.period / 2
    rows = joints.index(times)
    velocity = run.joint_values(joints, "velocity", rows)
    later = np.minimum(times - joints.time[rows], motors.period)[:, None]
    position = run.joint_values(joints, "position", rows) + later * velocity
    effort = servos.torque(run.joint_values(commands, "position"), position, velocity)
    return replace(commands, names=tuple(run.robot.joint_names), columns={"effort": effort})


def given_torques(run: Run) -> Track | None:
    """Return the best estimate of the applied torques. Untrusted measured efforts come last."""
    measured = run.joints if run.joints and "effort" in run.joints.columns else None
    trusted = run.settings.estimator.contact == "torques"
    return (measured if trusted else None) or asked_torques(run) or measured


def feels_by_torques(run: Run) -> bool:
    """Whether the foot wrenches can, and must, come from the measured joint torques."""
    measured = run.joints is not None and "effort" in run.joints.columns
    return measured and not run.wrenches and run.settings.estimator.contact == "torques"


def wrenches_by_torques(run: Run, edges: Array, q: Array) -> dict[int, Array]:
    """Estimate the foot wrenches of each interval, in `Robot.wrench_frames`.

    `q` holds the configurations at the edges of the intervals.
    """
    assert run.joints
    robot = run.robot
    model = run.robot.model
    data = run.robot.model.createData()
    observer = MomentumObserver(robot, run.settings.gait.com_height)
    efforts = mean_efforts(run, run.joints, edges)
    found = {side: np.full((len(efforts), 6), np.nan) for side in robot.soles}
    for k, (a, b) in enumerate(itertools.pairwise(q)):
        if (np.abs(efforts[k]) < 1e6).all():
            v = pin.difference(model, a, b) / (edges[k + 1] - edges[k])
            middle = pin.interpolate(model, a, b, 0.5)
            for side, wrench in observer.update(edges[k], middle, v, efforts[k]).items():
                found[side][k] = wrench
    pin.framesForwardKinematics(model, data, q[0])
    return {
        side: found[side] @ data.oMf[frame].actInv(data.oMf[robot.soles[side]]).dualAction.T
        for side, frame in robot.wrench_frames.items()
    }


def foot_wrenches(run: Run) -> dict[int, Track]:
    """Return the foot wrenches of the whole run, measured or estimated from joint torques."""
    start, end = run.span
    if not run.joints or not feels_by_torques(run) or end - start < 2 * _PERIOD:
        return run.wrenches
    edges = np.linspace(start, end, min(round((end - start) / _PERIOD), _MOST_SAMPLES) + 1)
    time = (edges[1:] + edges[:-1]) / 2
    return {
        side: Track(run.joints.topic, "", "", (), time, time, {"wrench": wrench})
        for side, wrench in wrenches_by_torques(run, edges, configurations(run, edges)).items()
    }
