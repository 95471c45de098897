"""From the goals of one tick to torques.

Only the legs are in the QP. The other joints hold a posture, by computed torque on the full model.
"""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.control.estimator import Wrenches
from hlipm_controller.control.formulation import LARGEST_LOAD, Formulation, sample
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
_FAR = 1e4


@dataclass(slots=True)
class Goals:
    """What the tasks should do on this tick.

    Attributes:
        com: The CoM's acceleration [m/s^2].
        yaw: Of the torso [rad], with its rate [rad/s].
        swing: The foot in the air, LEFT or RIGHT, or 0.
        foot: Its x, y, z and yaw.
        loads: With both feet down, the most that each may carry, in weights of the robot.
    """

    com: Vector3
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
        moved = self._moved = np.array(sorted({*robot.legs[LEFT], *robot.legs[RIGHT]}))
        held = [joint + 2 for joint in range(full.nv - 6) if joint not in moved]
        model = pin.buildReducedModel(full, held, pose) if held else pin.Model(full)
        self._in_q, self._in_v = np.r_[:7, 7 + moved], np.r_[:6, 6 + moved]
        model.armature = full.armature[self._in_v]
        self._limit = robot.effort_limit if settings.limits_on else np.full(full.nv - 6, np.inf)
        self._tasks = Formulation(robot, settings, model, self._limit[moved])

        lower, upper = full.lowerPositionLimit[7:].copy(), full.upperPositionLimit[7:].copy()
        speed = np.minimum(full.velocityLimit[6:], _FAR)
        if not settings.limits_on:
            lower[:], upper[:], speed[:] = -_FAR, _FAR, _FAR
        self._range, self._speed = (lower.copy(), upper.copy()), speed
        for leg in legs:
            if leg.straightest < pose[7 + leg.knee]:
                lower[leg.knee] = max(lower[leg.knee], leg.straightest - 0.1)
            else:
                upper[leg.knee] = min(upper[leg.knee], leg.straightest + 0.1)
        # Row 0 bounds the acceleration from above. Row 1 does the same for its negative.
        self._signs = np.array([[1.0], [-1.0]])
        stops = np.minimum(np.array([upper, -lower])[:, moved], _FAR) - _STOP_MARGIN
        self._stop_terms, self._speed_terms = _STOP_RATE**2 * stops, _SPEED_RATE * speed[moved]
        self._free = np.full(len(moved), 1e8)

        self._com, self._frame = sample(3, 3), sample(12, 6)
        self._joints = sample(len(moved), len(moved))
        self._generator = self._tasks.contacts[LEFT].getForceGeneratorMatrix.copy()
        self._acceleration, self._still = np.zeros(full.nv), np.zeros(6)
        self._loads = {LEFT: LARGEST_LOAD, RIGHT: LARGEST_LOAD}
        self._solved: tuple[int, Array] | None = None
        self._lean: Array | None = None
        self._posture = pose[7:]
        self.aim(pose[7:], None)

    def aim(self, posture: Array, lean: Array | None) -> None:
        """Set the joints' posture, and the torso's rotation from upright, if any."""
        self._posture, self._lean = posture, lean
        self._joints.value(posture[self._moved])
        self._tasks.posture.setReference(self._joints)

    def solve(self, time: float, q: Array, v: Array, goals: Goals) -> Command | None:
        """The command, or None if the QP fails even without the joint limits."""
        tasks, (problem, solver) = self._tasks, self._tasks.problems[goals.swing]
        self._set(goals)
        small_q, small_v = q.take(self._in_q), v.take(self._in_v)
        speed = self._signs * small_v[6:]
        by_stop = self._stop_terms - (_STOP_RATE**2 * self._signs) * small_q[7:]
        by_stop -= 2 * _STOP_RATE * speed
        most = np.maximum(np.minimum(by_stop, self._speed_terms - _SPEED_RATE * speed), -_BRAKING)
        for lower, upper in ((-most[1], most[0]), (None, self._free)):
            tasks.joint_bounds.setAccelerationBounds(-upper if lower is None else lower, upper)
            result = solver.solve(problem.computeProblemData(time, small_q, small_v))
            if result.status == 0:
                break
        else:
            return None

        solution, acceleration = result.x, self._acceleration
        acceleration[6:] = _HOLD_RATE**2 * (self._posture - q[7:]) - 2 * _HOLD_RATE * v[6:]
        acceleration[self._in_v] = solution[: len(small_v)]
        effort = pin.rnea(self._full, self._data, q, v, acceleration)[6:].copy()
        effort[self._moved] = problem.getActuatorForces(result)
        self._solved = goals.swing, solution
        return self._command(time, effort, q, v, acceleration.copy())

    def hang(self, time: float, q: Array, v: Array) -> Command | None:
        """Hold the posture with the feet in the air, as on a gantry."""
        acceleration = np.zeros(len(v))
        acceleration[6:] = _HOLD_RATE**2 * (self._posture - q[7:]) - 2 * _HOLD_RATE * v[6:]
        effort = pin.rnea(self._full, self._data, q, v, acceleration)[6:].copy()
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
        if not math.isfinite(effort.dot(effort) + acceleration.dot(acceleration)):
            return None
        velocity = np.minimum(np.maximum(v[6:] + TICK * acceleration[6:], -self._speed), self._speed)
        position = np.minimum(np.maximum(q[7:] + TICK * velocity, self._range[0]), self._range[1])
        effort = np.minimum(np.maximum(effort, -self._limit), self._limit)
        return Command(time, effort, position, velocity, acceleration)

    def _set(self, goals: Goals) -> None:
        tasks, frame = self._tasks, self._frame
        self._com.second_derivative(np.array(goals.com))
        tasks.com.setReference(self._com)

        cos, sin = math.cos(goals.yaw[0]), math.sin(goals.yaw[0])
        value = np.array((0.0, 0.0, 0.0, cos, sin, 0.0, -sin, cos, 0.0, 0.0, 0.0, 1.0))
        if self._lean is not None:
            value[3:] = (self._lean.T @ value[3:].reshape(3, 3)).ravel()  # stored by columns
        frame.value(value)
        frame.derivative(np.array((0.0, 0.0, 0.0, 0.0, 0.0, goals.yaw[1])))
        frame.second_derivative(self._still)
        tasks.torso.setReference(frame)

        if goals.swing:
            x, y, z, yaw = goals.foot
            cos, sin = math.cos(yaw[0]), math.sin(yaw[0])
            frame.value(np.array((x[0], y[0], z[0], cos, sin, 0.0, -sin, cos, 0.0, 0.0, 0.0, 1.0)))
            frame.derivative(np.array((x[1], y[1], z[1], 0.0, 0.0, yaw[1])))
            frame.second_derivative(np.array((x[2], y[2], z[2], 0.0, 0.0, yaw[2])))
            tasks.feet[goals.swing].setReference(frame)
        for side in (LEFT, RIGHT):
            load = goals.loads.get(side, LARGEST_LOAD)
            if load != self._loads[side]:
                self._loads[side] = load
                tasks.contacts[side].setMaxNormalForce(load * self._weight)
