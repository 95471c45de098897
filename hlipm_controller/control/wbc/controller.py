"""The whole-body controller: from tasks and contacts to torques. It knows nothing of walking.

Joints that are not in the QP's model hold a posture, by computed torque on the full model.
"""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np
import pinocchio as pin

from hlipm_controller.common.rotations import Wrenches
from hlipm_controller.control.wbc.joint_limits import JointLimits
from hlipm_controller.control.wbc.model import ReducedModel
from hlipm_controller.control.wbc.qp import DaqpProblem
from hlipm_controller.control.wbc.tasks import FootContact, Task
from hlipm_controller.estimation.external_load import Load
from hlipm_controller.robot.friction import friction_feedforward
from hlipm_controller.robot.inertia import hanging_inertia, mass_matrix
from hlipm_controller.settings.sections.control import MotorSettings
from hlipm_controller.signals import TICK, Array, Command

_HOLD_RATE = 20.0  # [rad/s] of the joints that hold a posture, at robot.scale 1
# The least errors at which they may ask for the full torque [rad], [rad/s].
_HOLD_ERROR, _HOLD_SPEED = 1.0, 6.0
_HOLD_CROSSOVER = 0.6  # their most damping on torque motors, in bandwidths of the link observer
_POSTURE, _POSITION, _VELOCITY, _ACCELERATION, _EFFORT = range(5)  # rows of the joints' table
# From that table to the effort, the position and the velocity a tick later.
_NEXT_TICK = np.array([[0, 0, 0, 0, 1], [0, 1, TICK, TICK**2, 0], [0, 0, 1, TICK, 0]])


class WholeBodyController:
    """Task-space inverse dynamics (TSID).

    There is one QP for each set of closed contacts, all built at the start. Adding and removing
    contacts in a single QP would allocate memory at every foot switch.

    Attributes:
        posture: The positions that the joints outside the QP hold [rad].
    """

    def __init__(
        self,
        model: ReducedModel,
        tasks: Sequence[Task],
        contacts: Mapping[int, FootContact],
        limits: JointLimits,
        motors: MotorSettings,
        pose: Array,
        time_scale: float = 1.0,
        link_bandwidth: float = 0.0,
    ) -> None:
        """`pose` is the standing configuration. The last two arguments are the settings'."""
        robot = self._robot = model.robot
        self._data = robot.model.createData()
        self._contacts = contacts
        self._limits = limits
        self._latency = motors.latency
        # Motors with a loop of their own make up for friction at their target speed instead.
        self._adds_friction = robot.has_friction and motors.interface == "torque"
        self._moved = model.joints
        self._in_q = np.r_[:7, 7 + model.joints]
        self._in_v = np.r_[:6, 6 + model.joints]
        self._problems = {
            frozenset(closed): DaqpProblem(
                model, tasks, {key: contacts[key] for key in closed}, limits.effort[model.joints]
            )
            for count in range(1, len(contacts) + 1)
            for closed in itertools.combinations(contacts, count)
        }

        inertia = np.diag(mass_matrix(robot, pose))[6:]
        # A stiffer loop on a weak joint with a heavy link would shake its gear.
        link = np.maximum(inertia - robot.model.armature[6:], 1e-9)
        rate = np.minimum(_HOLD_RATE / time_scale, np.sqrt(limits.effort / (_HOLD_ERROR * link)))
        damping = np.minimum(2 * rate, limits.effort / (_HOLD_SPEED * link))
        if link_bandwidth and motors.interface == "torque":
            # Nothing damps these rotors inside their backlash, so the loop must be a slow one.
            damping = np.minimum(damping, _HOLD_CROSSOVER * link_bandwidth / time_scale)
        self._hold_gains = np.array([rate**2, -(rate**2), -damping])  # on the first three rows
        self._most_hold = limits.effort / inertia
        # Motors with a loop of their own hold a hanging robot's posture themselves.
        self._hanging = hanging_inertia(robot, pose)
        if motors.interface != "torque":
            self._hanging.fill(0.0)
        self._table = np.zeros((5, robot.model.nv - 6))
        self._solved: tuple[frozenset[int], Array] | None = None
        self._outside = np.setdiff1d(np.arange(robot.model.nv - 6), model.joints)
        self.set_posture(pose[7:])

    def set_posture(self, posture: Array) -> None:
        """Take the positions of all the robot's joints [rad]."""
        self.posture = posture
        self._table[_POSTURE] = posture
        self._limits.set_posture(posture)

    def set_weight(self, task: str, weight: float) -> None:
        """Change the weight of the task with this name."""
        for problem in self._problems.values():
            problem.formulation.updateTaskWeight(task, weight)

    def following(self, q: Array, v: Array, velocity: Array, acceleration: Array) -> Array:
        """The joints' acceleration that follows the posture, which moves at these rates."""
        relative = v.copy()
        relative[6:] -= velocity
        return np.asarray(self._holding(q, relative)[6:] + acceleration)

    def solve(
        self, time: float, q: Array, v: Array, closed: frozenset[int], load: Load | None = None
    ) -> Command | None:
        """The command with these contacts closed, or None if the QP has no solution."""
        robot = self._robot
        acceleration = self._holding(q, v)
        state = self._table[_POSITION:_ACCELERATION].take(self._moved, 1)
        bounds = self._limits.accelerations(state)
        added = None if load is None else self._added_by(load, q)
        found = self._problems[closed].solve(time, q[self._in_q], v[self._in_v], bounds, added)
        if found is None:
            return None
        solution, torques = found
        acceleration[self._in_v] = solution[: len(self._in_v)]
        effort = pin.rnea(robot.model, self._data, q, v, acceleration)[6:]
        effort[self._moved] = torques
        if load is not None:
            effort[self._outside] -= load.torque[self._outside]
        if self._adds_friction:
            # This is the speed that the joints have when the command takes effect.
            speed = v[6:] + self._latency * acceleration[6:]
            effort = effort + friction_feedforward(robot, speed)
        self._solved = closed, solution
        return self._command(time, effort, acceleration)

    def hang(self, time: float, q: Array, v: Array) -> Command | None:
        """The command that holds the posture with no contact, as on a gantry."""
        acceleration = self._holding(q, v)
        self._solved = None
        # The base's own speed is left out: nothing measures it in the air.
        gravity = pin.computeGeneralizedGravity(self._robot.model, self._data, q)[6:]
        torque = gravity + self._hanging.dot(acceleration[6:])
        return self._command(time, self._robot.couplings.transmission.dot(torque), acceleration)

    def wrenches(self) -> Wrenches:
        """The wrench that the last solution wants on each closed contact, in its frame."""
        if self._solved is None:
            return {}
        closed, solution = self._solved
        keys = [key for key in self._contacts if key in closed]
        forces = solution[len(self._in_v) :].reshape(len(keys), -1)
        return {key: self._contacts[key].wrench(row) for key, row in zip(keys, forces, strict=True)}

    def _added_by(self, load: Load, q: Array) -> tuple[Array, Array]:
        """What a load adds to the QP's mass matrix and bias forces.

        Its mass counts as fixed to the torso. Were it in an arm's inertia, a wrong estimate would
        multiply that arm's feedback gains.
        """
        robot = self._robot
        world = pin.LOCAL_WORLD_ALIGNED
        jacobian = pin.computeFrameJacobian(robot.model, self._data, q, robot.torso, world)
        force = jacobian.T.dot(load.wrench)
        force[6:] += load.torque
        jacobian = jacobian[:, self._in_v]
        return jacobian.T.dot(load.inertia).dot(jacobian), -force[self._in_v]

    def _holding(self, q: Array, v: Array) -> Array:
        """The acceleration that brings the joints to their posture."""
        table = self._table
        table[_POSITION] = q[7:]
        table[_VELOCITY] = v[6:]
        wanted = (self._hold_gains * table[:_ACCELERATION]).sum(axis=0)
        # The other joints' torques make up for this, so it must be one that can happen.
        acceleration = np.zeros(len(v))
        acceleration[6:] = np.minimum(np.maximum(wanted, -self._most_hold), self._most_hold)
        return acceleration

    def _command(self, time: float, effort: Array, acceleration: Array) -> Command | None:
        self._table[_ACCELERATION] = acceleration[6:]
        self._table[_EFFORT] = effort
        targets = _NEXT_TICK.dot(self._table)
        if not math.isfinite((flat := targets.ravel()).dot(flat)):
            return None
        targets = self._limits.clip(targets)
        return Command(time, targets[0], targets[1], targets[2], acceleration)
