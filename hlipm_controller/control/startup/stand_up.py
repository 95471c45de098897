"""Moves a robot that is on its feet from the pose that it is found in to the standing pose."""

import numpy as np
import pinocchio as pin

from hlipm_controller.common.polynomials import quintic
from hlipm_controller.common.rotations import yaw_rotation
from hlipm_controller.control.walking.stabilizer import Stabilizer
from hlipm_controller.control.walking.walking_tasks import WalkingTasks
from hlipm_controller.estimation.robot_state import RobotState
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

    def __init__(self, settings: Settings, pose: Array, time: float, state: RobotState) -> None:
        self._settings = settings
        self._standing = pose[7:]
        self._start = time
        middle = _middle(state)
        height = settings.gait.com_height
        self._joints = state.q[7:].copy()
        self._offset = state.com - middle[:3] - (0.0, 0.0, height)
        self._lean = pin.log3(yaw_rotation(middle[3]).T @ state.torso)
        self.done = False

    def tick(
        self,
        time: float,
        state: RobotState,
        stabilizer: Stabilizer,
        tasks: WalkingTasks,
    ) -> Command | None:
        """The command for this tick."""
        middle = _middle(state)
        length = self._settings.safety.ramp_time
        self.done = time - self._start >= length and state.outside_support < _LET_GO
        share = remaining_fraction(time - self._start, length)
        posture = self._standing + share * (self._joints - self._standing)
        tasks.set_posture(posture, None if self.done else pin.exp3(share * self._lean))
        x, y, z = (share * self._offset).tolist()
        stabilizer.height = self._settings.gait.com_height + z
        goals = stabilizer.balance(time, state, (float(middle[0]) + x, float(middle[1]) + y))
        return tasks.solve(time, state.q, state.v, goals)


def _middle(state: RobotState) -> Array:
    return np.asarray((np.array(state.feet[LEFT]) + state.feet[RIGHT]) / 2)
