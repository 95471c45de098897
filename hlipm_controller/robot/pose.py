"""Poses and velocities from inverse kinematics on the legs."""

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Vector3


def solve_pose(
    robot: Robot,
    com: Vector3,
    left: Vector3,
    right: Vector3,
    start: Array | None = None,
    tolerance: float = 1e-10,
) -> Array | None:
    """Return the configuration with flat soles and the CoM at these points, or None.

    The body is upright, or else as in the configuration `start`.
    """
    model = robot.model
    data = robot.model.createData()
    q = np.r_[com, pin.Quaternion(robot.upright).coeffs(), robot.posture]
    q = q if start is None else start.copy()
    q[:3] += np.subtract(com, pin.centerOfMass(model, data, q))
    for _ in range(200):
        jacobian, free = pose_jacobian(robot, data, q)
        errors = [np.subtract(com, data.com[0])]
        for side, target in ((LEFT, left), (RIGHT, right)):
            sole = data.oMf[robot.treads[side]]
            errors += [np.subtract(target, sole.translation), sole_error(robot, sole.rotation)]
        error = np.concatenate([*errors, -robot.couplings.gaps(q[7:])])
        if np.abs(error).max() < tolerance:
            return np.asarray(q)
        normal = jacobian @ jacobian.T + (1e-9 + 1e-2 * error @ error) * np.eye(len(error))
        change = np.zeros(model.nv)
        change[free] = jacobian.T @ np.linalg.solve(normal, error)
        # Short steps keep the knees bent the way the posture has them.
        q = pin.integrate(model, q, change * min(1.0, 0.15 / np.abs(change).max()))
    return None


def sole_error(robot: Robot, axes: Array) -> Array:
    """Return the rotation that makes a sole level and straight. A line foot may keep its roll."""
    if robot.line_feet:
        return np.cross(axes[:, 0], (1.0, 0.0, 0.0))
    return np.asarray(-pin.log3(axes))


def standing_pose(robot: Robot, settings: Settings) -> Array:
    """Return the configuration at rest, with the feet side by side about the origin."""
    half = settings.gait.step_width / 2
    return reach(robot, (0.0, 0.0, settings.gait.com_height), (0.0, half, 0.0), (0.0, -half, 0.0))


def pose_jacobian(robot: Robot, data: pin.Data, q: Array) -> tuple[Array, list[int]]:
    """Jacobian of the CoM, soles and couplings, in the base's translation and the leg joints."""
    model = robot.model
    blocks = [pin.jacobianCenterOfMass(model, data, q).copy()]
    pin.computeJointJacobians(model, data, q)
    pin.updateFramePlacements(model, data)
    for side in (LEFT, RIGHT):
        blocks.append(
            pin.getFrameJacobian(model, data, robot.treads[side], pin.LOCAL_WORLD_ALIGNED)
        )
        blocks[-1][3] *= not robot.line_feet
    blocks.append(np.pad(robot.couplings.rows, ((0, 0), (6, 0))))
    free = [0, 1, 2, *sorted({6 + joint for leg in robot.legs.values() for joint in leg})]
    return np.vstack(blocks)[:, free], free


def reach(robot: Robot, com: Vector3, left: Vector3, right: Vector3) -> Array:
    """Return `solve_pose`, or raise InputError if there is no such pose."""
    q = solve_pose(robot, com, left, right)
    if q is None:
        raise InputError(
            f"gait.com_height: the legs cannot hold the CoM at x = {com[0]:g}, y = {com[1]:g}, "
            f"z = {com[2]:g} m. Lower it, or check gait.step_width and the initial settings."
        )
    return q
