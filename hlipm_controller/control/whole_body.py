"""From the goals of one tick to torques.

Only the legs and the spine are in the QP. The other joints hold a posture, by computed torque on
the full model.
"""

import math
import struct
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.control.formulation import LARGEST_LOAD, Formulation, reduced_model, sample
from hlipm_controller.estimation.base import Wrenches
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.planning.polynomials import Sample
from hlipm_controller.robot.legs import Leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, TICK, Array, Command, Vector3

_HOLD_RATE = 20.0  # [rad/s] of the joints that hold a posture
_STOP_RATE = 30.0  # [rad/s] at which a joint may close in on its stop
_SPEED_RATE = 60.0  # [1/s] and on its speed limit
_BRAKING = 40.0  # [rad/s^2] the most that a limit may demand, so that the QP stays feasible
_STOP_MARGIN = 0.01  # [rad]
_KNEE_SLACK = 0.1  # [rad] that a knee may straighten beyond its useful length
_SAME_YAW = 0.005  # [rad] and [rad/s]: no reason to set the torso's reference again
_FAR, _ONE = 1e4, np.ones(1)
_REFERENCES = struct.Struct("30d")
_NO_FOOT = [(0.0, 0.0, 0.0)] * 4
# From effort, position, velocity and acceleration to the first three a tick later.
_TARGETS = np.array([[1, 0, 0, 0], [0, 1, TICK, TICK**2], [0, 0, 1, TICK]])


@dataclass(slots=True)
class Goals:
    """What the tasks should do on this tick.

    Attributes:
        com: The CoM's acceleration [m/s^2].
        cop: The point on the floor that gives a pendulum that acceleration [m].
        yaw: Of the torso [rad], with its rate [rad/s].
        swing: The foot in the air, LEFT or RIGHT, or 0.
        foot: Its x, y, z and yaw.
        loads: With both feet down, the most that each may carry, in weights of the robot.
    """

    com: Vector3
    cop: Vector3
    yaw: tuple[float, float]
    swing: int
    foot: list[Sample]
    loads: dict[int, float]


class WholeBody:
    """Task-space inverse dynamics."""

    def __init__(self, robot: Robot, settings: Settings, pose: Array, legs: list[Leg]) -> None:
        """`pose` is the standing configuration."""
        full = self._full = robot.model
        self._data, self._weight = full.createData(), robot.mass * GRAVITY
        moved = self._moved = np.array(
            sorted({*robot.legs[LEFT], *robot.legs[RIGHT], *robot.spine})
        )
        model = reduced_model(robot, moved, pose)
        self._in_q, self._in_v = np.r_[:7, 7 + moved], np.r_[:6, 6 + moved]
        model.armature = full.armature[self._in_v]
        self._limit = robot.effort_limit if settings.limits_on else np.full(full.nv - 6, np.inf)
        self._tasks = Formulation(robot, settings, model, self._limit[moved])

        lower, upper = full.lowerPositionLimit[7:].copy(), full.upperPositionLimit[7:].copy()
        speed = np.minimum(full.velocityLimit[6:], _FAR)
        if not settings.limits_on:
            lower[:], upper[:], speed[:] = -_FAR, _FAR, _FAR
        self._lowest, self._highest = (
            np.array([-self._limit, lower, -speed]),
            np.array([self._limit, upper, speed]),
        )
        for leg in legs:
            if leg.straightest < pose[7 + leg.knee]:
                lower[leg.knee] = max(lower[leg.knee], leg.straightest - _KNEE_SLACK)
            else:
                upper[leg.knee] = min(upper[leg.knee], leg.straightest + _KNEE_SLACK)
        self._linear, count = _linear_terms(moved, lower, upper, speed), 2 * len(moved)
        self._terms, self._braking = np.zeros(len(self._linear)), np.full(count, -_BRAKING)
        self._stops, self._speeds, self._hold = np.split(self._terms, [count, 2 * count])

        self._com, self._frame = sample(3, 3), sample(12, 6)
        self._joints = sample(len(moved), len(moved))
        self._generator = self._tasks.contacts[LEFT].getForceGeneratorMatrix.copy()
        self._references = np.zeros(_REFERENCES.size // 8)  # filled in one call
        self._views = np.split(self._references, [3, 6, 18, 24])
        self._loads: dict[int, float] = {}
        self._solved: tuple[int, Array] | None = None
        self._lean: Array | None = None
        self.aim(pose[7:], None)

    def aim(self, posture: Array, lean: Array | None) -> None:
        """Set the joints' posture, and the torso's rotation from upright, if any."""
        self._linear[-len(posture) :, -1], self._lean = _HOLD_RATE**2 * posture, lean
        self._yaw = math.inf, math.inf
        self._joints.value(posture[self._moved])
        self._tasks.posture.setReference(self._joints)

    def solve(self, time: float, q: Array, v: Array, goals: Goals) -> Command | None:
        """The command, or None if the QP fails even without the joint limits."""
        self._set(goals)
        self._linear.dot(np.concatenate((q, v, _ONE)), self._terms)
        most = np.maximum(np.minimum(self._stops, self._speeds), self._braking)
        problem = self._tasks.problems[goals.swing]
        found = problem.solve(time, q[self._in_q], v[self._in_v], most)
        if found is None:
            return None
        acceleration = self._hold.copy()
        acceleration[self._in_v] = found[0][: len(self._in_v)]
        effort = pin.rnea(self._full, self._data, q, v, acceleration)[6:]
        effort[self._moved] = found[1]
        self._solved = goals.swing, found[0]
        return self._command(time, effort, q, v, acceleration)

    def hang(self, time: float, q: Array, v: Array) -> Command | None:
        """Hold the posture with the feet in the air, as on a gantry."""
        acceleration = self._linear.dot(np.r_[q, v, 1.0])[-len(v) :]
        effort = pin.rnea(self._full, self._data, q, v, acceleration)[6:]
        return self._command(time, effort, q, v, acceleration)

    def wrenches(self) -> Wrenches:
        """Those that the last solution wants from the floor, in the soles' frames."""
        if self._solved is None:
            return {}
        swing, solution = self._solved
        forces = solution[len(self._in_v) :].reshape(-1, 12).dot(self._generator.T).tolist()
        return dict(zip((side for side in (LEFT, RIGHT) if side != swing), forces, strict=True))

    def _command(
        self, time: float, effort: Array, q: Array, v: Array, acceleration: Array
    ) -> Command | None:
        now = np.concatenate((effort, q[7:], v[6:], acceleration[6:]))
        if not math.isfinite(now.dot(now)):
            return None
        values = _TARGETS.dot(now.reshape(4, -1))
        values = np.minimum(np.maximum(values, self._lowest), self._highest)
        return Command(time, values[0], values[1], values[2], acceleration)

    def _set(self, goals: Goals) -> None:
        tasks, frame = self._tasks, self._frame
        x, y, z, yaw = goals.foot or _NO_FOOT
        cos, sin = math.cos(yaw[0]), math.sin(yaw[0])
        place = x[0], y[0], z[0], cos, sin, 0.0, -sin, cos, 0.0, 0.0, 0.0, 1.0
        rates = x[1], y[1], z[1], 0.0, 0.0, yaw[1], x[2], y[2], z[2], 0.0, 0.0, yaw[2]
        _REFERENCES.pack_into(self._references.data, 0, *goals.com, *goals.cop, *place, *rates)
        com, cop, value, velocity, acceleration = self._views
        self._com.second_derivative(com)
        tasks.com.setReference(self._com)
        if tasks.cops:
            tasks.cops[goals.swing].setReference(cop)
        if goals.swing:
            frame.value(value)
            frame.derivative(velocity)
            frame.second_derivative(acceleration)
            for task in tasks.feet[goals.swing]:
                task.setReference(frame)
        if not math.dist(goals.yaw, self._yaw) < _SAME_YAW:
            self._face(*goals.yaw)
        if goals.loads != self._loads:
            self._loads = goals.loads
            for side, contact in tasks.contacts.items():
                contact.setMaxNormalForce(goals.loads.get(side, LARGEST_LOAD) * self._weight)

    def _face(self, yaw: float, rate: float) -> None:
        self._yaw, turn, torso = (yaw, rate), pin.rpy.rpyToMatrix(0.0, 0.0, yaw), sample(12, 6)
        torso.value(pin.SE3(turn if self._lean is None else turn @ self._lean, np.zeros(3)))
        torso.derivative(np.array((0.0, 0.0, 0.0, 0.0, 0.0, rate)))
        self._tasks.torso.setReference(torso)


def _linear_terms(moved: Array, lower: Array, upper: Array, speed: Array) -> Array:
    """A matrix that gives, from q, v and 1 in one product, these three stacked:

    the most that each moved joint may accelerate up, then down, so as to keep off its stops; the
    same for its speed limit; and the acceleration that holds the posture, less the posture's part.
    """
    count = len(lower)
    columns = np.eye(2 * count + 13)
    position, velocity = columns[7 : 7 + count], columns[-count:]
    outward, speeding = (np.r_[rows[moved], -rows[moved]] for rows in (position, velocity))
    stops = np.minimum(np.r_[upper[moved], -lower[moved]], _FAR) - _STOP_MARGIN
    matrix = np.r_[
        -(_STOP_RATE**2) * outward - 2 * _STOP_RATE * speeding,
        -_SPEED_RATE * speeding,
        np.zeros((6, len(columns))),
        -(_HOLD_RATE**2) * position - 2 * _HOLD_RATE * velocity,
    ]
    fastest = np.tile(speed[moved], 2)
    return np.c_[matrix, np.r_[_STOP_RATE**2 * stops, _SPEED_RATE * fastest, np.zeros(6 + count)]]
