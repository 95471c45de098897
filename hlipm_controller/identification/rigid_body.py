"""The robot's inverse dynamics along a bag, from its encoders and its IMU.

The accelerometer reads the acceleration less gravity, so neither the attitude nor an odometry is
needed. On one foot, the rows of the floating base give that foot's wrench f, and so

    torque = Y_joints - J_joints' f,    J_base' f = Y_base,    Y = M a + h
"""

import numpy as np
import pinocchio as pin

from hlipm_controller.identification.samples import Samples
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT, Array

IN_THE_AIR, UNKNOWN = 0, 2  # The supports other than LEFT and RIGHT.
_LIGHT, _HEAVY = 0.25, 0.6  # Loads of a foot in the air and of a stance foot, in weights.
_MOVING = 0.02  # The least speed between the feet in a step, in units of sqrt(g) times a metre.
_MARGIN = 0.035  # [s] from a lift-off or a touchdown
_STRIDE = 0.01  # [s] between two rows whose support is worked out
_ORIGIN = np.array([0, 0, 0, 0, 0, 0, 1.0])


class RigidBody:
    """The model at one row of the samples, which `move_to` chooses.

    Attributes:
        model: A copy of the robot's, with no gravity.
        speed: The joints' smoothed speeds, for all rows. Likewise `acceleration`.
        to_base: From the IMU's linear and angular acceleration to the base's, at this row.
    """

    def __init__(self, robot: Robot, samples: Samples) -> None:
        assert samples.inertial is not None
        self.robot = robot
        self.model = pin.Model(robot.model)
        self.model.gravity = pin.Motion.Zero()
        self.data = self.model.createData()
        self.position, self.speed, self.acceleration = (
            samples.smooth(samples.position, derivative) for derivative in range(3)
        )
        self.gyro, force = np.hsplit(samples.smooth(samples.inertial), 2)
        self.sensed = np.c_[force, samples.smooth(samples.inertial[:, :3], 1)]
        self._samples = samples

    def move_to(self, row: int, offset: Array | float = 0.0) -> None:
        """Set `q`, `v` and `a`, with the joints this far from where the encoders say."""
        model, data, imu = self.model, self.data, self.robot.imu
        self.q = np.r_[_ORIGIN, self.position[row] + offset]
        pin.computeJointJacobians(model, data, self.q)
        jacobian = pin.getFrameJacobian(model, data, imu, pin.LOCAL)
        self.feet = {
            side: pin.getFrameJacobian(model, data, sole, pin.LOCAL)
            for side, sole in self.robot.soles.items()
        }
        self.to_base = np.linalg.inv(jacobian[:, :6])
        # A steady velocity changes no force, so the IMU is taken to be at rest.
        twist = np.r_[0.0, 0.0, 0.0, self.gyro[row]] - jacobian[:, 6:] @ self.speed[row]
        self.v = np.r_[self.to_base @ twist, self.speed[row]]
        self.a = np.r_[np.zeros(6), self.acceleration[row]]
        pin.forwardKinematics(model, data, self.q, self.v, self.a)
        known = pin.getFrameAcceleration(model, data, imu, pin.LOCAL).vector
        self.a[:6] = self.to_base @ (self.sensed[row] - known)

    def forces(self) -> Array:
        """Return Y."""
        return np.array(pin.rnea(self.model, self.data, self.q, self.v, self.a))

    def on_motors(self, support: int, forces: Array) -> Array:
        """Return the motors' torques for generalised forces, or for each column of them."""
        torques = forces[6:]
        if support != IN_THE_AIR:
            foot = self.feet[support]
            torques = torques - foot[:, 6:].T @ np.linalg.solve(foot[:, :6].T, forces[:6])
        return np.asarray(self.robot.couplings.transmission @ torques)

    def supports(self, effort: Array) -> tuple[Array, Array]:
        """Return the support of each row, and the more loaded foot, or 0 if there is none."""
        samples = self._samples
        every = max(round(_STRIDE / samples.period), 1)
        found = [self._loads(row, effort[row]) for row in range(0, len(effort), every)]
        left, right, apart = np.repeat(found, every, axis=0)[: len(effort)].T
        moving = apart > _MOVING * GRAVITY**0.5
        conditions = {
            LEFT: (left > _HEAVY) & (right < _LIGHT) & moving,
            RIGHT: (right > _HEAVY) & (left < _LIGHT) & moving,
            IN_THE_AIR: np.maximum(np.abs(left), np.abs(right)) < _LIGHT / 2,
        }
        masks = [samples.throughout(mask, _MARGIN) & samples.valid for mask in conditions.values()]
        loaded = np.where(left > right, LEFT, RIGHT) * (left + right > _HEAVY) * samples.valid
        return np.select(masks, list(conditions), UNKNOWN), loaded

    def _loads(self, row: int, effort: Array) -> tuple[float, float, float]:
        """Return the left and the right load in weights, and the speed between the feet [m/s]."""
        robot = self.robot
        self.move_to(row)
        weight = robot.mass * GRAVITY
        # The base's rows only decide what straight legs do not show.
        scale = np.r_[np.full(6, 0.02), np.ones(len(effort))]
        rows = np.concatenate((self.feet[LEFT], self.feet[RIGHT])) * scale
        unexplained = (self.forces() - np.r_[np.zeros(6), effort]) * scale
        wrenches = np.linalg.solve(rows @ rows.T + 1e-9 * np.eye(12), rows @ unexplained)
        left, right = (self.sole(side) for side in (LEFT, RIGHT))
        apart = self.feet[LEFT] @ self.v - left.actInv(right).action @ self.feet[RIGHT] @ self.v
        return wrenches[2] / weight, wrenches[8] / weight, float(np.linalg.norm(apart[:3]))

    def sole(self, side: int) -> pin.SE3:
        """Return a sole's pose."""
        return pin.updateFramePlacement(self.model, self.data, self.robot.soles[side]).copy()

    def imu(self) -> pin.SE3:
        """Return the IMU's pose."""
        return pin.updateFramePlacement(self.model, self.data, self.robot.imu).copy()
