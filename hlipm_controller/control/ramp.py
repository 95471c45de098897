"""From the pose that the robot is found in to the standing one: on its feet, or in the air."""

import numpy as np
import pinocchio as pin

from hlipm_controller.control.follower import Follower
from hlipm_controller.control.plumb import Plumb
from hlipm_controller.control.whole_body import WholeBody
from hlipm_controller.estimation.body import Body
from hlipm_controller.estimation.frames import facing
from hlipm_controller.planning.polynomials import quintic
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Command

_LET_GO = 0.3  # share of the weight that a gantry may still carry when the ramp ends
_SETTLING = 0.6  # [s] for the legs of a robot that is lifted in mid-step


def _remaining(elapsed: float, length: float) -> float:
    """From 1 to 0, smoothly."""
    return quintic((1.0, 0.0, 0.0), (0.0, 0.0, 0.0), length, min(elapsed, length))[0]


class Ramp:
    """On its feet, the robot balances while it moves to the standing pose.

    Attributes:
        done: Whether it stands.
    """

    def __init__(self, settings: Settings, pose: Array, time: float, body: Body) -> None:
        self._settings, self._standing, self._start = settings, pose[7:], time
        middle, height = _middle(body), settings.gait.com_height
        self._joints = body.q[7:].copy()
        self._offset = body.com - middle[:3] - (0.0, 0.0, height)
        self._lean = pin.log3(facing(middle[3]).T @ body.torso())
        self.done = False

    def tick(
        self, time: float, body: Body, follower: Follower, whole_body: WholeBody
    ) -> Command | None:
        """The command for this tick."""
        middle, length = _middle(body), self._settings.safety.ramp_time
        self.done = time - self._start >= length and body.gantry.support < _LET_GO
        share = _remaining(time - self._start, length)
        posture = self._standing + share * (self._joints - self._standing)
        whole_body.aim(posture, None if self.done else pin.exp3(share * self._lean))
        x, y, z = (share * self._offset).tolist()
        follower.height = self._settings.gait.com_height + z
        goals = follower.balance(time, body, (float(middle[0]) + x, float(middle[1]) + y))
        return whole_body.solve(time, body.q, body.v, goals)


class Hang:
    """In the air, the joints go to the standing pose, ready for the floor, and stay there."""

    def __init__(
        self, settings: Settings, pose: Array, time: float, body: Body, lifted: bool, plumb: Plumb
    ) -> None:
        """`lifted` says that the robot was on its feet until now."""
        self._standing, self._start, self._joints = pose[7:], time, body.q[7:].copy()
        self._plumb = plumb
        self._length = _SETTLING if lifted else settings.safety.ramp_time

    def tick(self, time: float, body: Body, whole_body: WholeBody) -> Command | None:
        """The command for this tick."""
        share = _remaining(time - self._start, self._length)
        ready = self._standing + self._plumb.offset(time, body.q)
        whole_body.aim(ready + share * (self._joints - ready), None)
        return whole_body.hang(time, body.q, body.v)


def _middle(body: Body) -> Array:
    return np.asarray((np.array(body.feet[LEFT]) + body.feet[RIGHT]) / 2)
