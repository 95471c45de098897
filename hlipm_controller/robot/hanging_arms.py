"""Lowers an arm that sticks out in a model's zero pose."""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.signals import Array

_RAISED = 0.7  # An arm that is further than this from hanging is lowered [rad].
_SPREAD = 0.2  # A hanging arm leans this far from the body [rad].
_STOP_ROOM = 0.1  # [rad]
_TURNS = np.linspace(-2.0, 2.0, 41)  # The turns of a shoulder joint that are tried [rad].


def lower_arm(model: pin.Model, q: Array, arm: list[int], side: int, free: list[int]) -> Array:
    """Return the upright configuration `q`, with the shoulder joint turned that lowers an arm most.

    `arm` holds the indices of its joints, and `free` those of the joints that may turn.
    """
    data = model.createData()
    hanging = np.array([0.0, side * math.sin(_SPREAD), -math.cos(_SPREAD)])
    shoulder = arm[:2]

    def angle(pose: Array) -> float:
        pin.centerOfMass(model, data, pose, True)
        lever = data.oMi[shoulder[-1] + 2].rotation @ data.com[shoulder[-1] + 2]
        return math.atan2(np.linalg.norm(np.cross(lever, hanging)), lever @ hanging)

    if not angle(q) > _RAISED:
        return q
    poses = [q]
    for index in (7 + joint for joint in shoulder if joint in free):
        lowest = model.lowerPositionLimit[index] + _STOP_ROOM
        highest = model.upperPositionLimit[index] - _STOP_ROOM
        for position in q[index] + _TURNS:
            if lowest <= position <= highest:
                poses.append(np.r_[q[:index], position, q[index + 1 :]])
    return min(poses, key=angle)
