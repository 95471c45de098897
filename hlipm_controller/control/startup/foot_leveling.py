"""Keeps a hanging robot's soles level and under its CoM, so that it can be lowered onto them.

A robot leans until its CoM is under the hook. A few degrees put that CoM beyond its toes.
"""

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT, Array

_SMOOTHING = 0.3  # [s]
_MOST = 0.3  # [rad] of lean that the legs make up for
_DAMPING = 0.02  # of the inverse, for a leg that is straight or has few joints


class FootLeveler:
    """Turns both soles by a small angle t about the CoM c. For each, at p in the standing pose:

    (J_linear - J_com) dq = t x (p - c),    J_angular dq = t
    """

    def __init__(self, robot: Robot, pose: Array) -> None:
        """`pose` is the standing configuration."""
        model = robot.model
        data = robot.model.createData()
        legs = np.array(sorted({*robot.legs[LEFT], *robot.legs[RIGHT]}))
        of_com = pin.jacobianCenterOfMass(model, data, pose).copy()
        rows = []
        twists = []
        for sole in robot.soles.values():
            jacobian = pin.computeFrameJacobian(model, data, pose, sole, pin.LOCAL_WORLD_ALIGNED)
            rows += [jacobian[:3] - of_com, jacobian[3:]]
            lever = pin.updateFramePlacement(model, data, sole).translation - data.com[0]
            twists += [-pin.skew(lever), np.eye(3)]
        moves = np.concatenate(rows)[:, 6 + legs]
        normal = moves.T @ moves + _DAMPING**2 * np.eye(len(legs))
        self._per_turn = np.zeros((model.nv - 6, 3))
        self._per_turn[legs] = np.linalg.solve(normal, moves.T @ np.concatenate(twists))
        self._upright = pin.XYZQUATToSE3(pose[:7]).rotation.copy()
        self._turn = np.zeros(3)
        self._time: float | None = None

    def offset(self, time: float, q: Array) -> Array:
        """What to add to the standing posture, for a robot in this configuration."""
        x, y, _ = self._upright @ pin.XYZQUATToSE3(q[:7]).rotation[2]  # up, as the robot sees it
        share = 0.0 if self._time is None else min((time - self._time) / _SMOOTHING, 1.0)
        self._time = time
        self._turn += share * (np.clip((-y, x, 0.0), -_MOST, _MOST) - self._turn)
        return np.asarray(self._per_turn @ self._turn)
