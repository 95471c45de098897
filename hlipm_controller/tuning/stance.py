"""A standing pose that suits a robot's legs and motors."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.legs import Leg, measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import solve_pose
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.robot import FeetSettings
from hlipm_controller.signals import LEFT, RIGHT, Array
from hlipm_controller.tuning.initial_pose import crouch

# The least and the preferred knee bend from its straightest useful position [rad].
_BENDS = (0.2, 0.75)
_KNEE_LOAD = 0.55  # Fraction of the knee's torque limit that standing on one leg may use.
_LEAN = 0.055  # Lean of a leg that has no ankle roll joint [rad].
_STOP_ROOM = 0.15  # Margin to each joint limit of a leg when standing [rad].


@dataclass(frozen=True)
class Stance:
    """A standing pose.

    Attributes:
        knee_load: The knee torque when standing on one leg, as a fraction of its limit.
    """

    q: Array
    height: float
    width: float
    leg: Leg
    knee_load: float


def find_stance(
    robot: Robot, settings: Settings, upright: Array, given: Collection[str] = ()
) -> Stance:
    """Find the stance with the deepest comfortable knee bend. This changes `robot.posture`.

    The gait's CoM height and step width are taken from `settings` if `given` names them.
    """
    model = robot.model
    data = robot.model.createData()
    lower = model.lowerPositionLimit[7:]
    upper = model.upperPositionLimit[7:]
    room = np.minimum(0.1, (upper - lower) / 2)
    robot.upright = upright
    robot.posture = robot.posture.clip(lower + room, upper - room)
    q = np.r_[0, 0, 0, pin.Quaternion(upright).coeffs(), robot.posture]
    for side in (LEFT, RIGHT):
        q = crouch(robot, side, q)
    robot.posture = q[7:].copy()
    pin.framesForwardKinematics(model, data, q)
    left, right = (data.oMf[robot.soles[side]].translation.copy() for side in (LEFT, RIGHT))
    crouched = float(pin.centerOfMass(model, data, q)[2] - left[2])
    width = max(float(left[1] - right[1]), settings.feet.width + 0.155 * crouched)
    heights = crouched * np.arange(1.15, 0.7, -0.005)
    if robot.line_feet:
        width = _width_on_edges(float(left[1] - right[1]), crouched, settings.feet)
    if "gait.step_width" in given:
        width = settings.gait.step_width
    if "gait.com_height" in given:
        heights = np.array([settings.gait.com_height])

    best = None
    obstacle = ""
    clearance = 0.0
    for height in heights:
        pose = solve_pose(robot, (0.0, 0.0, height), (0.0, width / 2, 0.0), (0.0, -width / 2, 0.0))
        if pose is None:
            continue
        excess = np.maximum(lower - pose[7:], pose[7:] - upper)
        if excess[worst := int(excess.argmax())] > 0:
            obstacle = obstacle or (
                f'"{robot.joint_names[worst]}" would have to be at {pose[7 + worst]:.2f} rad, '
                f"and its limits are {lower[worst]:.2f} to {upper[worst]:.2f}"
            )
            continue
        leg = measure_leg(robot, LEFT, pose)
        bend = abs(pose[7 + leg.knee] - leg.straightest)
        stance = Stance(pose, float(height), width, leg, _knee_load(robot, pose, leg))
        before = clearance
        clearance = np.minimum(pose[7:] - lower, upper - pose[7:])[robot.legs[LEFT]].min()
        if best is not None and (
            bend > _BENDS[1]
            or stance.knee_load > _KNEE_LOAD
            or clearance < min(before - 1e-3, _STOP_ROOM)
        ):
            break
        if bend >= _BENDS[0] or len(heights) == 1:
            best = stance
    if best is None:
        advice = "Fix the URDF, or name other feet with --feet LEFT,RIGHT."
        if len(heights) == 1:
            advice = f"Set gait.com_height nearer to {crouched:.2f}, or leave it out."
        raise InputError(
            f'the robot cannot stand on "{settings.feet.left}" and "{settings.feet.right}" with '
            f"bent knees and flat feet: {obstacle or 'its joints do not reach such a pose'}. "
            f"{advice}"
        )
    return best


def best_edge(spread: float, length: float, width: float) -> str:
    """Choose the sole edge for legs of `length`, `spread` apart, with soles of `width` [m]."""
    return "outer" if spread - 2 * _LEAN * length > width + 0.15 * length else "inner"


def _width_on_edges(spread: float, height: float, feet: FeetSettings) -> float:
    """Return a step width that leans the legs, so each sole stays on one edge during sway."""
    if feet.edge == "inner":
        return max(spread + 2 * _LEAN * height - feet.width, 0.25 * height)
    wanted = max(0.25 * height, 2 * feet.width + 0.12 * height)
    return min(spread - 2 * _LEAN * height + feet.width, wanted)


def sole_jacobian(robot: Robot, q: Array) -> Array:
    """Return the Jacobian of the left sole with respect to the joints, in world axes."""
    data = robot.model.createData()
    frame = robot.soles[LEFT]
    return np.asarray(
        pin.computeFrameJacobian(robot.model, data, q, frame, pin.LOCAL_WORLD_ALIGNED)
    )[:, 6:]


def _knee_load(robot: Robot, q: Array, leg: Leg) -> float:
    lever = abs(sole_jacobian(robot, q)[2, leg.knee])
    return float(robot.mass * GRAVITY * lever / robot.effort_limit[leg.knee])
