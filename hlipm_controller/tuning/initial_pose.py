"""Bends a leg into an initial standing pose. The zero pose need not be a standing one."""

import math

import numpy as np
import pinocchio as pin
from scipy.optimize import least_squares

from hlipm_controller.robot.legs import KNEE_MARGIN, Leg, measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array


def crouch(robot: Robot, side: int, q: Array) -> Array:
    """Return `q`, which may be any pose, with this knee bent and the sole level under the hip."""
    model = robot.model
    data = robot.model.createData()
    q = q.copy()
    own = [joint for joint in robot.legs[side] if joint not in robot.legs[-side]]
    leg = measure_leg(robot, side, q)
    spread = _spread(robot, side, q, own)
    knees = _knees(robot, q, leg, own)
    straight, bend = _bending(robot, q, leg)
    for knee, sign in knees.items():
        position = (straight if knee == leg.knee else 0.0) + sign * bend / len(knees)
        q[7 + knee] = np.clip(
            position, model.lowerPositionLimit[7 + knee], model.upperPositionLimit[7 + knee]
        )
    free = 7 + np.array([joint for joint in own if joint not in knees])
    lower = model.lowerPositionLimit[free]
    upper = model.upperPositionLimit[free]
    start = q[free].clip(lower + 1e-3 * (upper - lower), upper - 1e-3 * (upper - lower))

    def misfit(positions: Array) -> Array:
        q[free] = positions
        pin.framesForwardKinematics(model, data, q)
        sole = data.oMf[robot.soles[side]]
        hip = data.oMi[leg.hip].translation
        x, _, z = (sole.translation - hip) / leg.length
        y = (sole.translation[1] - spread) / leg.length
        # The last two terms prefer a foot below the hip, and the solution nearest to the start.
        return np.r_[x, y, pin.log3(sole.rotation), max(z + 0.5, 0), 1e-3 * (positions - start)]

    q[free] = least_squares(misfit, start, bounds=(lower, upper)).x
    return q


def _spread(robot: Robot, side: int, q: Array, own: list[int]) -> float:
    """The y of a sole when its leg hangs straight down."""
    model = robot.model
    data = robot.model.createData()
    pin.framesForwardKinematics(model, data, np.r_[q[:7], np.zeros(model.nv - 6)])
    sole = data.oMf[robot.soles[side]]
    splayed = abs(sole.rotation[2, 1]) > 0.05
    return float((data.oMi[own[2] + 2] if splayed else sole).translation[1])


def _knees(robot: Robot, q: Array, leg: Leg, own: list[int]) -> dict[int, float]:
    """Return the knee and any second knee joint, each with 1 or -1 for its axis direction."""
    data = robot.model.createData()
    axes = pin.computeJointJacobians(robot.model, data, q)[3:, 6:].T
    knees = {leg.knee: 1.0}
    for joint in own[3:-2]:
        apart = data.oMi[joint + 2].translation - data.oMi[leg.knee + 2].translation
        alike = axes[joint] @ axes[leg.knee]
        if abs(alike) > 0.99 and np.linalg.norm(apart) < 0.3 * leg.length:
            knees[joint] = math.copysign(1.0, alike)
    return knees


def _bending(robot: Robot, q: Array, leg: Leg) -> tuple[float, float]:
    """Return the knee's straight position, and a signed bend [rad].

    The bend goes in the direction that has joint range, or else moves the foot back.
    """
    model = robot.model
    data = robot.model.createData()
    lower = model.lowerPositionLimit[7 + leg.knee]
    upper = model.upperPositionLimit[7 + leg.knee]
    # `straightest` stops short of straight, on the side where the knee now is.
    straight = leg.straightest + KNEE_MARGIN * np.sign(leg.straightest - q[7 + leg.knee])
    above = upper - straight
    below = straight - lower
    if min(above, below) < 1.0:
        way = above - below
    elif leg.straightest != q[7 + leg.knee]:
        way = q[7 + leg.knee] - straight
    else:
        way = pin.computeJointJacobians(model, data, q)[4, 6 + leg.knee]
    return float(straight), math.copysign(0.6, way)
