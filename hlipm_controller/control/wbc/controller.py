"""From the goals of one tick to torques.

Only the legs and the spine are in the QP. The other joints hold a posture, by computed torque on
the full model.
"""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.common.polynomials import Sample
from hlipm_controller.common.rotations import Wrenches, yaw_rotation
from hlipm_controller.control.wbc.joint_limits import JointLimits
from hlipm_controller.control.wbc.tasks import LARGEST_LOAD, TaskSet, reduced_model, sample
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.friction import friction_torque
from hlipm_controller.robot.inertia import hanging_inertia, mass_matrix
from hlipm_controller.robot.legs import Leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, TICK, Array, Command, Vector2, Vector3

_HOLD_RATE = 20.0  # [rad/s] of the joints that hold a posture
# The least errors at which they may ask for the full torque [rad], [rad/s].
_HOLD_ERROR, _HOLD_SPEED = 1.0, 6.0
_POSTURE, _POSITION, _VELOCITY, _ACCELERATION, _EFFORT = range(5)  # rows of the joints' table
# From that table to the effort, the position and the velocity a tick later.
_NEXT_TICK = np.array([[0, 0, 0, 0, 1], [0, 1, TICK, TICK**2, 0], [0, 0, 1, TICK, 0]])
_SAME_YAW = 0.005  # [rad] and [rad/s]: no reason to set the torso's reference again


@dataclass(slots=True)
class TaskReferences:
    """What the tasks should do on this tick.

    Attributes:
        com: The CoM's acceleration [m/s^2].
        cop: The point on the floor that gives a pendulum that acceleration [m].
        yaw: Of the torso [rad], with its rate [rad/s].
        swing: The foot in the air, LEFT or RIGHT, or 0.
        foot: Its x, y, z and yaw.
        loads: With both feet down, the most that each may carry, in weights of the robot.
        slope: dz/dx and dz/dy of the floor, which the swing foot's sole should match.
    """

    com: Vector3
    cop: Vector3
    yaw: tuple[float, float]
    swing: int
    foot: list[Sample]
    loads: dict[int, float]
    slope: Vector2 = (0.0, 0.0)


class WholeBodyController:
    """Task-space inverse dynamics.

    Attributes:
        posture: The joint positions last aimed at.
        tasks: The QPs.
    """

    def __init__(self, robot: Robot, settings: Settings, pose: Array, legs: list[Leg]) -> None:
        """`pose` is the standing configuration."""
        self._robot = robot
        self._latency = settings.motors.latency
        full = self._full = robot.model
        self._data = full.createData()
        self._weight = robot.mass * GRAVITY
        moved = self._moved = np.array(
            sorted({*robot.legs[LEFT], *robot.legs[RIGHT], *robot.spine})
        )
        model = reduced_model(robot, moved, pose)
        self._in_q = np.r_[:7, 7 + moved]
        self._in_v = np.r_[:6, 6 + moved]
        model.armature = full.armature[self._in_v]
        self.limits = JointLimits(robot, settings, pose, legs, moved)
        self.tasks = TaskSet(robot, settings, model, moved, self.limits.effort[moved])
        inertia = np.diag(mass_matrix(robot, pose))[6:]
        # A stiffer loop on a weak joint with a heavy link would shake its gear.
        link = np.maximum(inertia - full.armature[6:], 1e-9)
        strongest = np.sqrt(self.limits.effort / (_HOLD_ERROR * link))
        rate = np.minimum(_HOLD_RATE / settings.time_scale, strongest)
        damping = np.minimum(2 * rate, self.limits.effort / (_HOLD_SPEED * link))
        self._hold_gains = np.array([rate**2, -(rate**2), -damping])  # on the first three rows
        self._most_hold = self.limits.effort / inertia
        self._transmission = robot.couplings.transmission
        self._table = np.zeros((5, full.nv - 6))
        # Motors with a loop of their own hold a hanging robot's posture themselves.
        self._hanging = hanging_inertia(robot, pose) * (settings.motors.interface == "torque")
        self._com = sample(3, 3)
        self._foot = sample(12, 6)
        self._sole = pin.SE3.Identity()
        self._joints = sample(len(moved), len(moved))
        self._generator = self.tasks.contacts[LEFT].getForceGeneratorMatrix.copy()
        self._loads: dict[int, float] = {}
        self._solved: tuple[int, Array] | None = None
        self._lean: Array | None = None
        self.aim(pose[7:], None)

    def aim(self, posture: Array, lean: Array | None) -> None:
        """Set the joints' posture, and the torso's rotation from upright, if any."""
        self.posture = posture
        self._lean = lean
        self._yaw = (math.inf, math.inf)
        self._table[_POSTURE] = posture
        self._joints.value(posture[self._moved])
        for task, _ in self.tasks.postures:
            task.setReference(self._joints)

    def solve(self, time: float, q: Array, v: Array, goals: TaskReferences) -> Command | None:
        """The command, or None if the QP fails even without the joint limits."""
        self._set(goals)
        acceleration = self._holding(q, v)
        most = self.limits.accelerations(self._table[_POSITION:_ACCELERATION].take(self._moved, 1))
        found = self.tasks.problems[goals.swing].solve(time, q[self._in_q], v[self._in_v], most)
        if found is None:
            return None
        solution, torques = found
        acceleration[self._in_v] = solution[: len(self._in_v)]
        effort = pin.rnea(self._full, self._data, q, v, acceleration)[6:]
        effort[self._moved] = torques
        if self._robot.has_friction:  # at the speed that the joints have when this takes effect
            speed = v[6:] + self._latency * acceleration[6:]
            effort = effort + self._transmission.dot(friction_torque(self._robot, speed))
        self._solved = goals.swing, solution
        return self._command(time, effort, acceleration)

    def hang(self, time: float, q: Array, v: Array) -> Command | None:
        """Hold the posture with the feet in the air, as on a gantry."""
        acceleration = self._holding(q, v)
        self._solved = None
        # The base's own speed is left out: nothing measures it in the air.
        gravity = pin.computeGeneralizedGravity(self._full, self._data, q)[6:]
        effort = self._transmission.dot(gravity + self._hanging.dot(acceleration[6:]))
        return self._command(time, effort, acceleration)

    def wrenches(self) -> Wrenches:
        """Those that the last solution wants from the floor, in the soles' frames."""
        if self._solved is None:
            return {}
        swing, solution = self._solved
        forces = solution[len(self._in_v) :].reshape(-1, 12).dot(self._generator.T).tolist()
        return dict(zip((side for side in (LEFT, RIGHT) if side != swing), forces, strict=True))

    def _holding(self, q: Array, v: Array) -> Array:
        """The acceleration that brings the joints to their posture."""
        table = self._table
        acceleration = np.zeros(len(v))
        table[_POSITION], table[_VELOCITY] = q[7:], v[6:]
        wanted = (self._hold_gains * table[:_ACCELERATION]).sum(axis=0)
        # The other joints' torques make up for this, so it must be one that can happen.
        acceleration[6:] = np.minimum(np.maximum(wanted, -self._most_hold), self._most_hold)
        return acceleration

    def _command(self, time: float, effort: Array, acceleration: Array) -> Command | None:
        self._table[_ACCELERATION], self._table[_EFFORT] = acceleration[6:], effort
        targets = _NEXT_TICK.dot(self._table)
        if not math.isfinite((flat := targets.ravel()).dot(flat)):
            return None
        targets = self.limits.clip(targets)
        return Command(time, targets[0], targets[1], targets[2], acceleration)

    def _set(self, goals: TaskReferences) -> None:
        tasks = self.tasks
        self._com.second_derivative(np.array(goals.com))
        tasks.com.setReference(self._com)
        if tasks.cops:
            tasks.cops[goals.swing].setReference(np.array(goals.cop))
        if goals.swing:
            x, y, z, yaw = goals.foot
            axes = yaw_rotation(yaw[0])
            if any(goals.slope):
                axes = pin.exp3(np.array((goals.slope[1], -goals.slope[0], 0.0))).dot(axes)
            self._sole.rotation = axes
            self._sole.translation = np.array((x[0], y[0], z[0]))
            self._foot.value(self._sole)
            self._foot.derivative(np.array((x[1], y[1], z[1], 0.0, 0.0, yaw[1])))
            self._foot.second_derivative(np.array((x[2], y[2], z[2], 0.0, 0.0, yaw[2])))
            for task in tasks.feet[goals.swing]:
                task.setReference(self._foot)
        if not math.dist(goals.yaw, self._yaw) < _SAME_YAW:
            self._face(*goals.yaw)
        if goals.loads != self._loads:
            self._loads = goals.loads
            for side, contact in tasks.contacts.items():
                contact.setMaxNormalForce(goals.loads.get(side, LARGEST_LOAD) * self._weight)

    def _face(self, yaw: float, rate: float) -> None:
        self._yaw = (yaw, rate)
        turn = yaw_rotation(yaw)
        torso = sample(12, 6)
        torso.value(pin.SE3(turn if self._lean is None else turn @ self._lean, np.zeros(3)))
        torso.derivative(np.array((0.0, 0.0, 0.0, 0.0, 0.0, rate)))
        for task in self.tasks.torso:
            task.setReference(torso)
