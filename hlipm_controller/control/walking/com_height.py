"""The plan for the CoM's height: as tall as the legs allow in the nominal and the next step.

With a leg of the length l, whose ankle will be r away from its hip along the floor, the hip can be
at most sqrt(l^2 - r^2) above that ankle.
"""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.control.walking.contact_state_machine import ContactStateMachine
from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.lipm.gait import flow
from hlipm_controller.planning.plans import Plans
from hlipm_controller.robot.legs import Leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, NEVER, REST, STATE_PERIOD, Array, Support, Vector3

_DEEPEST = 0.1  # The largest depth on a level floor, in CoM heights.
# Each pair is for a knee with no torque to spare, which may only dip, and for a strong one.
# The CoM rises again at this speed, in omega times the CoM height. At the lower one, its height
# hardly changes from step to step.
_RISING = 0.15, 0.012
# It sinks for a touchdown within this time, in units of 1 / omega. To sink earlier would bend the
# ankle to its stop.
_HORIZON = 0.45, 1.2
_LOOK_AHEAD = 0.15  # A late touchdown counts as this far away.


class ComHeight:
    """Lowers the CoM as soon as a long or a wide step is planned.

    Attributes:
        depth: How far the CoM must stay below its nominal height [m].
        pendulum_depth: The same, as far as the CoM has followed by now [m].
    """

    def __init__(self, robot: Robot, settings: Settings, legs: dict[int, Leg]) -> None:
        self._model = robot.model
        self._data = robot.model.createData()
        self._legs = legs
        self._height = settings.gait.com_height
        strength = settings.limits.heel_share**2
        self._rising = float(np.interp(strength, (0, 1), _RISING))
        self._horizon = float(np.interp(strength, (0, 1), _HORIZON))
        pin.forwardKinematics(self._model, self._data, standing_pose(robot, settings))
        self._standing = self._hip_from_ankle(LEFT)
        self.reset()

    def reset(self) -> None:
        """Start again, at the nominal height."""
        self.depth = 0.0
        self.pendulum_depth = 0.0
        self._time = NEVER

    def update(
        self,
        time: float,
        state: RobotState,
        contacts: ContactStateMachine,
        plans: Plans,
        nominal: float,
        squat: float,
    ) -> None:
        """Take new plans, the CoM's nominal z in the odometry frame, and the squat's part [m]."""
        period = min(abs(time - self._time), STATE_PERIOD)
        self._time = time
        needed = nominal - state.com[2] + self._touchdown_excess(time, state, contacts, plans)
        risen = self.depth - self._rising * contacts.omega * self._height * period
        deepest = _DEEPEST * self._height + abs(plans.step.rise)
        if plans.step.climbs:  # The CoM is then lower over one tread, and higher over the next.
            self.depth = min(max(needed, 0.0), deepest)
            self.pendulum_depth = 0.0
        else:
            steady = self._stride_excess(plans.step.half_step) + squat
            self.depth = min(max(needed, steady, risen, 0.0), deepest)
            self.pendulum_depth += contacts.omega * period * (self.depth - self.pendulum_depth)
            self.pendulum_depth = self.pendulum_depth if self.pendulum_depth > 1e-4 else 0.0

    def _touchdown_excess(
        self, time: float, state: RobotState, contacts: ContactStateMachine, plans: Plans
    ) -> float:
        """Return by how much the CoM is too high for the touchdown [m], which may be negative."""
        stance = contacts.stance
        pin.forwardKinematics(self._model, self._data, state.q)
        if contacts.support == Support.STANDING or not plans.foot.times:
            return max(self._leg_excess(side, REST) for side in self._legs)
        omega = contacts.omega
        touchdown = max(plans.step.time + plans.step.residual_time, time + _LOOK_AHEAD / omega)
        if touchdown > time + self._horizon / omega:
            return self._leg_excess(stance, REST)
        x, y, vx, vy = contacts.pendulum(time, state)
        under = state.feet[stance]
        dx = flow(x, vx, under[0], omega, touchdown - time)[0] - x
        dy = flow(y, vy, under[1], omega, touchdown - time)[0] - y
        foot = state.feet[-stance]
        landing = [position for position, _, _ in plans.foot.sample(touchdown)]
        moved = dx + foot[0] - landing[0], dy + foot[1] - landing[1], foot[2] - landing[2]
        return max(self._leg_excess(stance, (dx, dy, 0.0)), self._leg_excess(-stance, moved))

    def _stride_excess(self, half_step: float) -> float:
        """The same for the nominal step, from the standing height."""
        x, y, z = self._standing.tolist()
        return _excess(self._legs[LEFT], abs(x) + abs(half_step), y, z)

    def _leg_excess(self, side: int, moved: Vector3) -> float:
        """The same for one leg, once its hip has `moved` relative to its ankle [m]."""
        return _excess(self._legs[side], *(self._hip_from_ankle(side) + moved).tolist())

    def _hip_from_ankle(self, side: int) -> Array:
        leg = self._legs[side]
        joints = self._data.oMi
        return np.array(joints[leg.hip].translation - joints[leg.ankle].translation)


def _excess(leg: Leg, x: float, y: float, z: float) -> float:
    """Return by how much a hip at this place from its ankle is too high [m]."""
    return z - math.sqrt(max(leg.length**2 - x**2 - y**2, leg.length**2 / 2))
