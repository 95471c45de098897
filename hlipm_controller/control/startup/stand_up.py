"""Moves a robot that is on its feet from the pose that it is found in to the standing pose."""

import numpy as np
import pinocchio as pin

from hlipm_controller.common.polynomials import quintic
from hlipm_controller.common.rotations import yaw_rotation
from hlipm_controller.control.walking.stabilizer import Stabilizer
from hlipm_controller.control.wbc.controller import WholeBodyController
from hlipm_controller.estimation.state_estimator import StateEstimator
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Command

_LET_GO = 0.3  # share of the weight that a gantry may still carry when the ramp ends


def remaining_fraction(elapsed: float, length: float) -> float:
    """From 1 to 0, smoothly."""
    return quintic((1.0, 0.0, 0.0), (0.0, 0.0, 0.0), length, min(elapsed, length))[0]


class StandUp:
    """On its feet, the robot balances while it moves to the standing pose.

    Attributes:
        done: Whether it stands.
    """

    def __init__(self, settings: Settings, pose: Array, time: float, body: StateEstimator) -> None:
        self._settings = settings
        self._standing = pose[7:]
        self._start = time
        middle = _middle(body)
        height = settings.gait.com_height
        self._joints = body.q[7:].copy()
        self._offset = body.com - middle[:3] - (0.0, 0.0, height)
        self._lean = pin.log3(yaw_rotation(middle[3]).T @ body.torso())
        self.done = False

    def tick(
        self,
        time: float,
        body: StateEstimator,
        stabilizer: Stabilizer,
        whole_body: WholeBodyController,
    ) -> Command | None:
        """The command for this tick."""
        middle = _middle(body)
        length = self._settings.safety.ramp_time
        self.done = time - self._start >= length and body.gantry.support < _LET_GO
        share = remaining_fraction(time - self._start, length)
        posture = self._standing + share * (self._joints - self._standing)
        whole_body.aim(posture, None if self.done else pin.exp3(share * self._lean))
        x, y, z = (share * self._offset).tolist()
        stabilizer.height = self._settings.gait.com_height + z
        goals = stabilizer.balance(time, body, (float(middle[0]) + x, float(middle[1]) + y))
        return whole_body.solve(time, body.q, body.v, goals)


def _middle(body: StateEstimator) -> Array:
    return np.asarray((np.array(body.feet[LEFT]) + body.feet[RIGHT]) / 2)
