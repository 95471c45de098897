"""Estimates loads and steady forces on the hands and on the body.

The torque that the model of an arm does not explain is an outside one:

    M(q) a + h(q, v) + friction - torque = J' f

Its mean is fed forward to that arm's joints, wherever the load is attached. Least squares give the
force f on the hand. The force on the body is the rest of the robot's horizontal momentum balance.
A horizontal force f at the height z moves the pendulum's equilibrium by f z / (m g).
"""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.friction import friction_torque
from hlipm_controller.robot.inertia import rated_torque
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, NEVER, RIGHT, STATE_PERIOD, TICK, Array, Vector2

_ARM_RATE = 3.0  # [1/s] A faster estimate would make a loaded arm oscillate.
# An arm's model may be wrong by these fractions of the rated torque, and of the model's own torque.
_FRICTION = 0.025
_MODEL_ERROR = 0.2
_LARGEST_TORQUE = 0.9  # The largest estimate, as a fraction of the torque limit.
_SHORTEST_LEVER = 0.05  # In CoM heights. A force with a shorter lever on every joint is not seen.
_BODY_RATE = 6.0  # [1/s]
_BODY_SMOOTHING = 0.05  # [s]
# As fractions of the weight: the clamp on the innovation, which a push exceeds, and the error of
# the feet's horizontal force.
_INNOVATION_CLAMP = 0.04
_FORCE_ERROR = 0.025
_LONGEST_GAP = 0.1  # [s]


@dataclass(frozen=True, slots=True)
class Load:
    """What acts on the robot besides the floor, in world axes. A downward force is a mass.

    Attributes:
        torque: The outside torque on each joint that is not in a leg or the spine [N m].
        hand_forces: By side [N].
        body_force: The horizontal force on the body [N].
        wrench: All those forces, about the origin of the torso's frame.
        inertia: The masses in the hands, about that origin, shape (6, 6).
        com_shift: From the robot's CoM to the point over which it balances [m].
    """

    torque: Array
    hand_forces: dict[int, Array]
    body_force: Vector2
    wrench: Array
    inertia: Array
    com_shift: Vector2


class LoadEstimator:
    """Runs every `STATE_PERIOD`. An estimate that the model's errors can explain counts as zero.

    Attributes:
        load: The newest estimate, or None if there is no load.
    """

    def __init__(self, robot: Robot, height: float, feels_body: bool) -> None:
        """`height` is the CoM's [m]. `feels_body` needs good wrenches on the feet."""
        self._robot = robot
        self._data = robot.model.createData()
        self._weight = robot.mass * GRAVITY
        self._feels_body = feels_body
        self._free = np.zeros(len(robot.joint_names), bool)
        self._free[[joint for joint in robot.upper_joints.values() if joint not in robot.spine]] = 1
        self._friction = _FRICTION * rated_torque(robot)
        self._largest = _LARGEST_TORQUE * robot.effort_limit
        self._prior = (_SHORTEST_LEVER * height) ** 2 * np.eye(3)
        self.forget()

    def forget(self) -> None:
        """Start again with no load, as anything may change while the robot hangs."""
        self._torque = np.zeros(len(self._free))
        self._model_torque = np.zeros(len(self._free))
        self._force = np.zeros(2)
        self._innovation = np.zeros(2)
        self._time = NEVER
        self._last: RobotState | None = None
        self.load: Load | None = None

    def update(self, time: float, state: RobotState) -> None:
        """Take the state of a robot that balances on its feet."""
        period = time - self._time
        if 0 <= period < STATE_PERIOD - TICK / 2:
            return
        last = self._last
        self._time = time
        self._last = state
        if last is None or not 0 < period < _LONGEST_GAP:
            return
        torque = self._arm_torque(state, last, period)
        hands = self._hand_forces(state, torque) if torque.any() else {}
        on_body = self._body_force(state, last, period, hands) if self._feels_body else np.zeros(2)
        loaded = torque.any() or on_body.any()
        self.load = self._combined(state, torque, hands, on_body) if loaded else None

    def _arm_torque(self, state: RobotState, last: RobotState, period: float) -> Array:
        if not self._free.any():
            return self._torque
        robot = self._robot
        # These are the links' velocities. The encoders' own would feed the rotors' rattle back.
        acceleration = (state.v - last.v) / period
        needed = pin.rnea(robot.model, self._data, state.q, state.v, acceleration)[6:]
        if robot.has_friction:
            needed = needed + friction_torque(robot, state.v[6:])
        fraction = -math.expm1(-_ARM_RATE * period)
        self._model_torque += fraction * (needed - self._model_torque)
        self._torque += fraction * (self._free * (needed - state.torque) - self._torque)
        self._torque = self._torque.clip(-self._largest, self._largest)
        error = self._friction + _MODEL_ERROR * np.abs(self._model_torque)
        return np.asarray(self._torque * _belief(np.abs(self._torque), error))

    def _hand_forces(self, state: RobotState, torque: Array) -> dict[int, Array]:
        robot = self._robot
        forces = {}
        for side, hand in robot.hands.items():
            arm = np.array(robot.arms[side])
            levers = pin.computeFrameJacobian(
                robot.model, self._data, state.q, hand, pin.LOCAL_WORLD_ALIGNED
            )[:3, 6 + arm]
            normal = levers.dot(levers.T) + self._prior
            forces[side] = np.linalg.solve(normal, levers.dot(torque[arm]))
        return forces

    def _body_force(
        self, state: RobotState, last: RobotState, period: float, hands: dict[int, Array]
    ) -> Array:
        on_hands = sum(hands.values(), np.zeros(3))
        mass = self._robot.mass + max(-on_hands[2], 0.0) / GRAVITY
        acceleration = np.subtract(state.com_velocity[:2], last.com_velocity[:2]) / period
        on_feet = np.add(state.floor_force[:2], last.floor_force[:2]) / 2
        innovation = mass * acceleration - on_feet - on_hands[:2] - self._force
        self._innovation += period / _BODY_SMOOTHING * (innovation - self._innovation)
        clamp = _INNOVATION_CLAMP * self._weight
        fraction = clamp / max(math.hypot(*self._innovation), clamp)
        self._force += _BODY_RATE * period * fraction * self._innovation
        return self._force * _belief(math.hypot(*self._force), _FORCE_ERROR * self._weight)

    def _combined(
        self, state: RobotState, torque: Array, hands: dict[int, Array], on_body: Array
    ) -> Load:
        robot = self._robot
        data = self._data
        com = pin.centerOfMass(robot.model, data, state.q).copy()
        origin = pin.updateFramePlacement(robot.model, data, robot.torso).translation
        floor = min(state.feet[LEFT][2], state.feet[RIGHT][2])
        forces = [(com, np.r_[on_body, 0.0])]
        for side, force in hands.items():
            hand = pin.updateFramePlacement(robot.model, data, robot.hands[side])
            forces.append((hand.translation, force))
        wrench = np.zeros(6)
        inertia = pin.Inertia.Zero()
        moment = np.zeros(2)
        for point, force in forces:
            wrench += np.r_[force, np.cross(point - origin, force)]
            if force[2] < 0:
                inertia += pin.Inertia(-force[2] / GRAVITY, point - origin, np.zeros((3, 3)))
            moment += (point[2] - floor) * force[:2] - (point - com)[:2] * force[2]
        x, y = (moment / max(self._weight - wrench[2], self._weight / 2)).tolist()
        return Load(torque, hands, (on_body[0], on_body[1]), wrench, inertia.matrix(), (x, y))


def _belief(size: Array | float, error: Array | float) -> Array:
    """Return 0 for a size within the error, rising to 1 at twice the error."""
    return np.asarray(np.minimum(np.maximum(size / error - 1, 0.0), 1.0))
