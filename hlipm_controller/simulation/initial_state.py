"""The state in which a simulation starts: standing, or in mid-stride."""

import math

import numpy as np

from hlipm_controller.common.polynomials import nominal_swing
from hlipm_controller.errors import InputError
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.residual import residual_time
from hlipm_controller.planning.longitudinal.gains import walking_gains
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import pose_jacobian, reach, standing_pose
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array


def initial_state(robot: Robot, settings: Settings) -> tuple[Array, Array]:
    """Return the configuration q and velocity v at the start of a simulation."""
    if settings.starts_in_stride:
        q, v = _mid_stride(robot, settings)
    else:
        q = standing_pose(robot, settings)
        v = np.zeros(robot.model.nv)
    if settings.plant.enforce_limits:
        _check_limits(robot, q)
    q[:2] += settings.initial.position or (0.0, 0.0)
    return q, v


def _mid_stride(robot: Robot, settings: Settings) -> tuple[Array, Array]:
    given = settings.gait
    start = settings.initial
    timer = settings.initial_timer
    gait = Gait(given.com_height, given.half_step, given.step_duration)
    half = given.step_width / 2
    omega = gait.omega
    middle = given.step_duration / 2
    amplitude = half / math.cosh(omega * middle)
    phase = omega * (timer - middle)
    x, vx = start.com_x or gait.reference(timer)
    y, vy = start.com_y or (
        amplitude * math.cosh(phase) - half,
        amplitude * omega * math.sinh(phase),
    )
    length = given.step_duration
    # The paper's swing is scaled to the time that actually remains.
    if settings.planner.kind == "paper":
        time_remaining = residual_time(gait, walking_gains(settings)[0], x, vx, timer)
        length = timer + min(max(time_remaining, 0.1), 2 * length)
    swing_x, swing_z = nominal_swing(given.half_step, given.step_height, length, timer)
    q = reach(robot, (x, y, given.com_height), (swing_x[0], half, swing_z[0]), (0.0, -half, 0.0))
    jacobian, free = pose_jacobian(robot, robot.model.createData(), q)
    wanted = np.r_[vx, vy, 0.0, swing_x[1], 0.0, swing_z[1], np.zeros(len(jacobian) - 6)]
    v = np.zeros(robot.model.nv)
    v[free] = np.linalg.lstsq(jacobian, wanted, rcond=None)[0]
    return q, v


def _check_limits(robot: Robot, q: Array) -> None:
    lower = robot.model.lowerPositionLimit[7:]
    upper = robot.model.upperPositionLimit[7:]
    excess = np.maximum(lower - q[7:], q[7:] - upper)
    worst = int(excess.argmax())
    if excess[worst] > 1e-6:
        raise InputError(
            f'gait.com_height: the starting pose puts "{robot.joint_names[worst]}" '
            f"{excess[worst]:.2f} rad past its limit. Change the height, or set "
            "plant.enforce_limits=false."
        )
