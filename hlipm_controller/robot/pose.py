"""Poses and velocities from inverse kinematics on the legs."""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.residual import residual_time
from hlipm_controller.planning.gains import walking_gains
from hlipm_controller.planning.polynomials import nominal_swing
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Vector3


def solve_pose(robot: Robot, com: Vector3, left: Vector3, right: Vector3) -> Array | None:
    """The upright configuration with flat soles and the CoM at these points, or None."""
    model, data = robot.model, robot.model.createData()
    q = np.r_[com, pin.Quaternion(robot.upright).coeffs(), robot.posture]
    q[:3] += np.subtract(com, pin.centerOfMass(model, data, q))
    for _ in range(200):
        jacobian, free = _jacobian(robot, data, q)
        errors = [np.subtract(com, data.com[0])]
        for side, target in ((LEFT, left), (RIGHT, right)):
            sole = data.oMf[robot.soles[side]]
            errors += [np.subtract(target, sole.translation), -pin.log3(sole.rotation)]
        error = np.concatenate(errors)
        if np.abs(error).max() < 1e-10:
            return np.asarray(q)
        normal = jacobian @ jacobian.T + (1e-9 + 1e-2 * error @ error) * np.eye(len(error))
        change = np.zeros(model.nv)
        change[free] = jacobian.T @ np.linalg.solve(normal, error)
        # Short steps keep the knees bent the way the posture has them.
        q = pin.integrate(model, q, change * min(1.0, 0.15 / np.abs(change).max()))
    return None


def standing_pose(robot: Robot, settings: Settings) -> Array:
    """The configuration at rest with the feet side by side about the origin."""
    half = settings.gait.step_width / 2
    return _reach(robot, (0.0, 0.0, settings.gait.com_height), (0.0, half, 0.0), (0.0, -half, 0.0))


def initial_state(robot: Robot, settings: Settings) -> tuple[Array, Array]:
    """The configuration q and velocity v at the start of a simulation."""
    if settings.starts_in_stride:
        q, v = _mid_stride(robot, settings)
    else:
        q, v = standing_pose(robot, settings), np.zeros(robot.model.nv)
    if settings.plant.enforce_limits:
        _check_limits(robot, q)
    q[:2] += settings.initial.position or (0.0, 0.0)
    return q, v


def _mid_stride(robot: Robot, settings: Settings) -> tuple[Array, Array]:
    given, start, timer = settings.gait, settings.initial, settings.initial_timer
    gait = Gait(given.com_height, given.half_step, given.step_duration)
    half, omega, middle = given.step_width / 2, gait.omega, given.step_duration / 2
    sway = half / math.cosh(omega * middle)
    phase = omega * (timer - middle)
    x, vx = start.com_x or gait.reference(timer)
    y, vy = start.com_y or (sway * math.cosh(phase) - half, sway * omega * math.sinh(phase))
    length = given.step_duration
    if settings.planner.kind == "paper":  # its swing is scaled to the time that is really left
        left = residual_time(gait, walking_gains(settings)[0], x, vx, timer)
        length = timer + min(max(left, 0.1), 2 * length)
    ahead, up = nominal_swing(given.half_step, given.step_height, length, timer)
    q = _reach(robot, (x, y, given.com_height), (ahead[0], half, up[0]), (0.0, -half, 0.0))
    jacobian, free = _jacobian(robot, robot.model.createData(), q)
    wanted = np.r_[vx, vy, 0.0, ahead[1], 0.0, up[1], np.zeros(9)]
    v = np.zeros(robot.model.nv)
    v[free] = np.linalg.lstsq(jacobian, wanted, rcond=None)[0]
    return q, v


def _jacobian(robot: Robot, data: pin.Data, q: Array) -> tuple[Array, list[int]]:
    """Jacobian of the CoM and both soles, in the base's translation and the leg joints."""
    model = robot.model
    blocks = [pin.jacobianCenterOfMass(model, data, q).copy()]
    pin.computeJointJacobians(model, data, q)
    pin.updateFramePlacements(model, data)
    for side in (LEFT, RIGHT):
        blocks.append(pin.getFrameJacobian(model, data, robot.soles[side], pin.LOCAL_WORLD_ALIGNED))
    free = [0, 1, 2, *sorted({6 + joint for leg in robot.legs.values() for joint in leg})]
    return np.vstack(blocks)[:, free], free


def _reach(robot: Robot, com: Vector3, left: Vector3, right: Vector3) -> Array:
    q = solve_pose(robot, com, left, right)
    if q is None:
        raise InputError(
            f"gait.com_height: the legs cannot hold the CoM at x = {com[0]:g}, y = {com[1]:g}, "
            f"z = {com[2]:g} m. Lower it, or check gait.step_width and the initial settings."
        )
    return q


def _check_limits(robot: Robot, q: Array) -> None:
    lower, upper = robot.model.lowerPositionLimit[7:], robot.model.upperPositionLimit[7:]
    excess = np.maximum(lower - q[7:], q[7:] - upper)
    worst = int(excess.argmax())
    if excess[worst] > 1e-6:
        raise InputError(
            f'gait.com_height: the starting pose puts "{robot.joint_names[worst]}" '
            f"{excess[worst]:.2f} rad past its limit. Change the height, or set "
            "plant.enforce_limits=false."
        )
