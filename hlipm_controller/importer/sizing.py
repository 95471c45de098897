"""A standing pose, a gait and limits that suit a robot's legs and motors."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.legs import Leg, measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import solve_pose
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array

_BENDS = (0.2, 0.65)  # [rad] of the knee from its longest useful position: least and best
_KNEE_LOAD = 0.55  # share of its limit that standing on one leg may take
_STOP_ROOM = 0.15  # [rad] from each stop of a leg, when standing
# The default task gains were tuned on a robot of this mass [kg] and CoM height [m].
_TUNED_MASS, _TUNED_HEIGHT = 40.0, 0.69


@dataclass(frozen=True)
class Stance:
    """A standing pose.

    Attributes:
        knee_load: The knee's torque on one leg, over its limit.
    """

    q: Array
    height: float
    width: float
    leg: Leg
    knee_load: float


def find_stance(robot: Robot, settings: Settings, upright: Array) -> Stance:
    """The knees as bent as they comfortably can be. It changes the robot's posture."""
    model, data = robot.model, robot.model.createData()
    lower, upper = model.lowerPositionLimit[7:], model.upperPositionLimit[7:]
    q = np.r_[0, 0, 0, pin.Quaternion(upright).coeffs(), np.zeros(len(lower))]
    pin.framesForwardKinematics(model, data, q)
    left, right = (data.oMf[robot.soles[side]].translation.copy() for side in (LEFT, RIGHT))
    tallest = float(pin.centerOfMass(model, data, q)[2] - left[2])
    width = max(float(left[1] - right[1]), settings.feet.width + 0.15 * tallest)
    robot.upright, room = upright, np.minimum(0.1, (upper - lower) / 2)
    robot.posture = np.zeros(len(lower)).clip(lower + room, upper - room)
    for side in (LEFT, RIGHT):
        leg = measure_leg(robot, side, q)
        robot.posture[leg.knee] = leg.straightest + 0.6 * _bending(robot, q, leg)

    best, obstacle = None, ""
    for height in tallest * np.arange(1.1, 0.7, -0.005):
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
        room = np.minimum(pose[7:] - lower, upper - pose[7:])[robot.legs[LEFT]].min()
        if best is not None and (
            bend > _BENDS[1] or stance.knee_load > _KNEE_LOAD or room < _STOP_ROOM
        ):
            break
        if bend >= _BENDS[0]:
            best = stance
    if best is None:
        raise InputError(
            f'the robot cannot stand on "{settings.feet.left}" and "{settings.feet.right}" with '
            f"bent knees and flat feet: {obstacle or 'its joints do not reach such a pose'}. "
            "Mend the URDF, or name other feet with --feet LEFT,RIGHT."
        )
    return best


def _bending(robot: Robot, q: Array, leg: Leg) -> float:
    """Which way a knee bends: where it has room, or else so that the foot goes backwards."""
    model = robot.model
    above = model.upperPositionLimit[7 + leg.knee] - leg.straightest
    below = leg.straightest - model.lowerPositionLimit[7 + leg.knee]
    if min(above, below) < 1.0:
        return 1.0 if above > below else -1.0
    data = model.createData()
    pin.computeJointJacobians(model, data, q)
    ahead = pin.getJointJacobian(model, data, leg.ankle, pin.LOCAL_WORLD_ALIGNED)[0, 6 + leg.knee]
    return -math.copysign(1.0, ahead)


def _sole_jacobian(robot: Robot, q: Array) -> Array:
    data, frame = robot.model.createData(), robot.soles[LEFT]
    return np.asarray(
        pin.computeFrameJacobian(robot.model, data, q, frame, pin.LOCAL_WORLD_ALIGNED)
    )[:, 6:]


def _knee_load(robot: Robot, q: Array, leg: Leg) -> float:
    lever = abs(_sole_jacobian(robot, q)[2, leg.knee])
    return float(robot.mass * GRAVITY * lever / robot.effort_limit[leg.knee])


def size_gait(
    robot: Robot, settings: Settings, stance: Stance, slowness: float, share: float
) -> tuple[dict[str, Any], list[str]]:
    """Settings by name, and what limits the robot.

    Steps take `slowness` times as long as the pendulum likes, at `share` of the top speed.
    """
    height, weight, feet = stance.height, robot.mass * GRAVITY, settings.feet
    omega, jacobian = math.sqrt(GRAVITY / height), _sole_jacobian(robot, stance.q)
    hip, speeds = int(np.abs(jacobian[0]).argmax()), robot.model.velocityLimit[6:]
    lever, names = abs(jacobian[0, hip]), robot.joint_names
    inertia = pin.crba(robot.model, robot.model.createData(), stance.q)[6 + hip, 6 + hip]
    swing_speed = min(0.75 * speeds[hip] * lever, 0.8 * omega * height)
    swing_acceleration = min(robot.effort_limit[hip] * lever / inertia, 3.5 * GRAVITY)
    duration = round(1.5 * slowness / omega, 2)
    bounds = {
        f'the speed of "{names[hip]}"': 0.2 * speeds[hip] * lever,
        f'the torque of "{names[hip]}"': swing_acceleration * duration / 25,
        "the length of the legs": 0.36 * height / duration,
    }
    speed = share * min(bounds.values())
    yaw = robot.legs[LEFT][int(np.abs(jacobian[5, robot.legs[LEFT]]).argmax())]
    spare = (1 - stance.knee_load) * robot.effort_limit[stance.leg.knee]
    heel = min(max(spare / (weight * feet.length / 2) - 0.3, 0.1), 1.0)
    limiting = [f"{min(bounds, key=lambda name: bounds[name])} limits the speed"]
    if heel < 1:
        limiting.append(
            f"standing on one leg takes {stance.knee_load:.0%} of the torque of "
            f'"{names[stance.leg.knee]}", which limits backward pushes'
        )
    ankle = robot.legs[LEFT][-2:][int(np.abs(jacobian[4, robot.legs[LEFT][-2:]]).argmax())]
    if robot.effort_limit[ankle] < weight * feet.length / 2:
        limiting.append(f'"{names[ankle]}" is too weak to put the weight on the toe')

    size, quick, tuned = height / _TUNED_HEIGHT, _TUNED_HEIGHT / height, Settings().tsid
    values = {
        "gait.com_height": height,
        "gait.half_step": max(0.8 * speed * duration / 2, 0.005),
        "gait.step_duration": duration,
        "gait.step_width": stance.width,
        "gait.step_height": 0.04 * height,
        "gait.double_support": 0.12 * duration,
        "limits.forward_speed": speed,
        "limits.backward_speed": 0.5 * speed,
        "limits.sideways_speed": min(0.25 * speed, 0.06 * height / duration),
        "limits.turn_rate": min(0.4 * speeds[yaw], 0.2 / duration),
        "limits.acceleration": min(speed, 0.1 * omega * omega * feet.length + 0.1),
        "limits.step_forward": 0.6 * height,
        "limits.step_backward": 0.48 * height,
        "limits.min_width": feet.width + 0.03 * height,
        "limits.max_width": stance.width + 0.22 * height,
        "limits.swing_speed": swing_speed,
        "limits.swing_acceleration": swing_acceleration,
        "limits.heel_share": heel,
        "limits.min_step_duration": max(0.62 * duration, 0.1),
        "tsid.force_weight": tuned.force_weight * (_TUNED_MASS / robot.mass) ** 2,
    }
    for name in ("height_gain", "foot_gain", "torso_gain", "posture_gain", "contact_gain"):
        values[f"tsid.{name}"] = getattr(tuned, name) * quick
    for name in ("torso_weight", "sole_weight", "posture_weight"):
        values[f"tsid.{name}"] = getattr(tuned, name) * size**2
    return {name: float(f"{value:.3g}") for name, value in values.items()}, limiting
