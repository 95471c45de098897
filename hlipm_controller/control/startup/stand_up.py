"""Moves a robot that is on its feet from the pose that it is found in to the standing pose."""

import numpy as np
import pinocchio as pin

from hlipm_controller.common.polynomials import quintic
from hlipm_controller.common.rotations import yaw_rotation
from hlipm_controller.control.walking.stabilizer import Stabilizer
from hlipm_controller.control.walking.walking_tasks import WalkingTasks
from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.settings.sections.control import SafetySettings
from hlipm_controller.settings.sections.walking import GaitSettings
from hlipm_controller.signals import LEFT, RIGHT, Array, Command

_LET_GO = 0.3  # the fraction of the weight that a gantry may still carry when the ramp ends


def remaining_fraction(elapsed: float, length: float) -> float:
    """From 1 to 0, smoothly."""
    return quintic((1.0, 0.0, 0.0), (0.0, 0.0, 0.0), length, min(elapsed, length))[0]


class StandUp:
    """On its feet, the robot balances while it moves to the standing pose.

    Attributes:
        done: Whether it stands.
    """

    def __init__(
        self,
        gait: GaitSettings,
        safety: SafetySettings,
        pose: Array,
        time: float,
        state: RobotState,
    ) -> None:
        self._height = gait.com_height
        self._duration = safety.ramp_time
        self._standing = pose[7:]
        self._start = time
        middle = _middle(state)
        self._joints = state.q[7:].copy()
        self._offset = state.com - middle[:3] - (0.0, 0.0, self._height)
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
        self.done = time - self._start >= self._duration and state.outside_support < _LET_GO
        fraction = remaining_fraction(time - self._start, self._duration)
        posture = self._standing + fraction * (self._joints - self._standing)
        tasks.set_posture(posture, None if self.done else pin.exp3(fraction * self._lean))
        x, y, z = (fraction * self._offset).tolist()
        stabilizer.height = self._height + z
        references = stabilizer.balance(time, state, (float(middle[0]) + x, float(middle[1]) + y))
        return tasks.solve(time, state.q, state.v, references)


def _middle(state: RobotState) -> Array:
    return np.asarray((np.array(state.feet[LEFT]) + state.feet[RIGHT]) / 2)
