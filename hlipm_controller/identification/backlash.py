"""The backlash of the legs, from what the gyro sees and the encoders do not.

A link is behind its motor by b / 2 sign(torque) + flex torque / rated. On one foot, the rates of
those angles add up to the difference between the gyro and the stance leg's kinematics. A sole that
rolls looks like play in the ankle, so only the hips and knees count.
"""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.identification.estimate import Estimate
from hlipm_controller.identification.rigid_body import RigidBody
from hlipm_controller.identification.samples import Samples
from hlipm_controller.robot.inertia import rated_torque
from hlipm_controller.signals import LEFT, RIGHT, Array
from hlipm_controller.simulation.hardware.drivetrain import ENGAGED

NEEDS = "a longer walk, in which the torques of the stance hip and knee change their signs"
_MOST_ROWS = 4000
_CHUNKS = 6
_SPREAD = 0.5  # A link does not cross its gap at once, and the joints differ.
_FLOOR, _VAGUE = 0.005, 0.02  # [rad]


def fit_backlash(body: RigidBody, samples: Samples, torque: Array, support: Array) -> Estimate:
    """Return the mean width b of the gaps [rad]. `torque` is the links', without friction."""
    rows = np.flatnonzero(np.isin(support, (LEFT, RIGHT)))
    if len(rows) * samples.period < 3.0:
        return Estimate(needs=NEEDS)
    every = math.ceil(len(rows) / _MOST_ROWS)
    rows = rows[::every]
    robot = body.robot
    load = torque / rated_torque(robot)
    crossing = samples.smooth(np.tanh(load / ENGAGED) / 2, 1, samples.period)
    bending = np.gradient(load, samples.period, axis=0)
    ankle = np.isin(np.arange(load.shape[1]), robot.ankles)
    errors, slopes = [], []
    for row in rows:
        body.move_to(row)
        imu = pin.getFrameJacobian(body.model, body.data, robot.imu, pin.LOCAL)[3:, 6:]
        turn = body.imu().rotation.T @ body.sole(support[row]).rotation
        axes = imu - turn @ body.feet[support[row]][3:, 6:]
        errors.append(body.gyro[row] - axes @ body.speed[row])
        rates = np.array([crossing[row], bending[row]])
        own = [-axes * rate for rate in rates]
        common = [part[:, ~ankle].sum(axis=1) for part in own]
        lag = body.sensed[row, 3:]
        slopes.append(np.column_stack([*common, *(p[:, ankle] for p in own), lag, np.eye(3)]))
    table = np.concatenate((slopes, np.array(errors)[..., None]), axis=2)
    # Angles show where a link has come to rest, and rates only when it crosses its gap.
    stances = np.split(table, np.flatnonzero(np.diff(rows) > every) + 1)
    angles = [np.cumsum(stance, axis=0) for stance in stances]
    table = np.concatenate([stance - stance.mean(axis=0) for stance in angles])
    parts = [part.reshape(-1, table.shape[2]) for part in np.array_split(table, _CHUNKS)]
    widths = [np.linalg.lstsq(part[:, :-1], part[:, -1], rcond=1e-8)[0][0] for part in parts]
    width = max(float(np.median(widths)), 0.0)
    scatter = 2.6 * np.std(widths, ddof=1) / math.sqrt(_CHUNKS)
    return Estimate.within(width, math.hypot(scatter, _SPREAD * width, _FLOOR), _VAGUE, NEEDS)
