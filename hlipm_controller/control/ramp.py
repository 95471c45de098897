"""Taking over a real robot: from the pose it is found in to the standing one."""

import numpy as np
import pinocchio as pin

from hlipm_controller.control.follower import Follower
from hlipm_controller.control.whole_body import WholeBody
from hlipm_controller.estimation.body import Body
from hlipm_controller.planning.polynomials import quintic
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Command

_ON_ITS_FEET = 0.2  # share of the weight


class Ramp:
    """While the robot hangs, it holds its joints. Once on its feet, it moves to the standing pose.

    Attributes:
        done: Whether it stands.
    """

    def __init__(self, settings: Settings, pose: Array, body: Body) -> None:
        self._settings, self._standing = settings, pose[7:]
        self._joints = body.q[7:].copy()
        self._start: float | None = None
        self._offset = self._lean = np.zeros(3)
        self.done = False

    def tick(
        self, time: float, body: Body, follower: Follower, whole_body: WholeBody
    ) -> Command | None:
        """The command for this tick."""
        left, right = body.feet[LEFT], body.feet[RIGHT]
        middle = (np.array(left) + right) / 2
        height = self._settings.gait.com_height
        if self._start is None:
            whole_body.aim(self._joints, None)
            if body.load(LEFT) + body.load(RIGHT) < _ON_ITS_FEET:
                return whole_body.hang(time, body.q, body.v)
            self._start, self._joints = time, body.q[7:].copy()
            self._offset = body.com - middle[:3] - (0.0, 0.0, height)
            upright = pin.rpy.rpyToMatrix(0.0, 0.0, middle[3])
            self._lean = pin.log3(upright.T @ body.torso())

        length = self._settings.safety.ramp_time
        self.done = time - self._start >= length
        share = quintic((1.0, 0.0, 0.0), (0.0, 0.0, 0.0), length, min(time - self._start, length))[
            0
        ]
        posture = self._standing + share * (self._joints - self._standing)
        whole_body.aim(posture, None if self.done else pin.exp3(share * self._lean))
        x, y, z = (share * self._offset).tolist()
        follower.height = height + z
        goals = follower.balance(time, body, (float(middle[0]) + x, float(middle[1]) + y))
        return whole_body.solve(time, body.q, body.v, goals)
