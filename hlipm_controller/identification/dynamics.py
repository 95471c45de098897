"""The mass, its centre and the joints' friction, by Bayesian regression on the inverse dynamics.

    gain torque = inverse dynamics(masses, encoders, IMU) + friction sign(v) + damping v

Scaling every mass and every motor's gain alike changes no measurement. So the mass rests on the
prior that the motors' torque constants are right on average, and its uncertainty includes that.
"""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.identification.rigid_body import IN_THE_AIR, UNKNOWN, RigidBody
from hlipm_controller.identification.samples import Samples
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.friction import SLIDING
from hlipm_controller.robot.inertia import rated_torque
from hlipm_controller.signals import LEFT, RIGHT, Array
from hlipm_controller.simulation.hardware.drivetrain import typical_deflection

_MOST_ROWS = 1200
_FEWEST_ROWS = 30
_ITERATIONS = 8
_MOVING = 0.1  # [rad/s]
# The legs' gears are alike. Their friction, as a fraction of the rated torque, differs by this
# fraction of its mean, and by this much more, unless the bag shows that it differs by more.
_ALIKE, _UNLIKE = 0.25, 0.001
# The model's errors repeat with every step. So the rows of one joint in one phase of the gait count
# as one measurement for each such time [s], and as this many at most.
_CORRELATION_TIME, _MOST_INDEPENDENT = 0.1, 12
_OUTLIER = 3.0  # In standard deviations.
_NUDGE = 1e-4  # [rad]


@dataclass(frozen=True)
class Fit:
    """The posterior of all parameters. Each name is that of a block of them."""

    blocks: dict[str, slice]
    mean: Array
    covariance: Array

    def __getitem__(self, name: str) -> Array:
        return self.mean[self.blocks[name]]

    def deviation(self, name: str) -> Array:
        """Return the standard deviations of a block."""
        return np.sqrt(np.diag(self.covariance)[self.blocks[name]])

    def combination(self, **weights: Array) -> tuple[float, float]:
        """Return the mean and the standard deviation of a weighted sum of the parameters."""
        row = np.zeros(len(self.mean))
        for name, values in weights.items():
            row[self.blocks[name]] = values
        return float(row @ self.mean), float(np.sqrt(row @ self.covariance @ row))


def priors(body: RigidBody, commanded: bool, tilt: float) -> dict[str, Array]:
    """Return the standard deviation of each parameter around the robot file's own value.

    `tilt` is that of the IMU's mounting [rad].
    """
    robot = body.robot
    rated = rated_torque(robot)
    # A tilt of the IMU adds to its bias across the vertical. Along it, gravity shows the bias.
    force = body.sensed[:, :3].mean(axis=0)
    size = np.linalg.norm(force)
    across = GRAVITY * tilt * np.sqrt(1 - (force / size) ** 2)
    return {
        "link_masses": np.full(robot.model.njoints - 1, 0.06),  # As fractions.
        "payload": np.array([0.3 * robot.mass]),  # At the torso's CoM [kg].
        "moment": np.full(3, 0.03 * robot.mass),  # Its first moment about there [kg m].
        "accelerometer": np.hypot(across, 0.02 + abs(size - GRAVITY)),  # [m/s^2]
        "imu_lag": np.array([0.005]),  # [s]
        "encoders": np.full(len(robot.legs[LEFT] + robot.legs[RIGHT]), 0.008),  # [rad]
        "drivetrain": np.array([1.5]),  # The gears' deflection, as in `plant.drivetrain`.
        "armature": 0.5 * robot.model.armature[6:] + 1e-4 * rated,
        "friction": 0.05 * rated,
        "damping": 0.002 * rated,
        "gain": np.full(len(rated), 0.06),
        "delay": np.array([0.02 if commanded else 0.001]),  # Of the torque behind its record [s].
    }


class Regression:
    """The rows of one bag at which the robot is on one foot, or hangs."""

    def __init__(self, body: RigidBody, samples: Samples, effort: Array, support: Array) -> None:
        robot = body.robot
        self._body = body
        self._samples = samples
        self._effort = effort
        rows = np.flatnonzero(support != UNKNOWN)
        rows = rows[np.abs(body.speed[rows]).max(axis=1) > _MOVING]
        self._time_per_row = samples.period * max(len(rows) / _MOST_ROWS, 1)
        self.rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS)).astype(int)]
        self._support = support[self.rows]
        self._rated = rated_torque(robot)
        self._legs = robot.legs[LEFT] + robot.legs[RIGHT]
        sliding = samples.smooth(samples.position, 1, samples.period)
        self.direction = samples.smooth(np.tanh(sliding / SLIDING))[self.rows]
        self.speed = body.speed[self.rows]
        self._deflection = typical_deflection(effort[self.rows] / self._rated)
        # A stop, or a gantry, adds a torque of its own.
        model = robot.model
        position = body.position[self.rows]
        room = np.minimum(
            position - model.lowerPositionLimit[7:], model.upperPositionLimit[7:] - position
        )
        self.usable = (room > 0.02) & (robot.couplings.driven > 0) & effort.any(axis=0)
        self.usable[np.ix_(self._support == IN_THE_AIR, robot.spine)] = False

    def fit(self, deviations: dict[str, Array]) -> Fit | None:
        """Return the posterior, or None if there are too few rows."""
        if len(self.rows) < _FEWEST_ROWS:
            return None
        ends = np.cumsum([len(values) for values in deviations.values()])
        blocks = {
            name: slice(end - len(values), end)
            for (name, values), end in zip(deviations.items(), ends, strict=True)
        }
        prior = np.concatenate(list(deviations.values()))
        nominal, linear = self._linear_model()
        count = nominal.shape[1]
        mean = np.zeros(len(prior))
        for _ in range(_ITERATIONS):
            gain = 1 + mean[blocks["gain"]]
            torque, rate = self.torque(mean[blocks["delay"]].item())
            predicted = (nominal + linear @ mean[: linear.shape[2]]) / gain
            by_gain = -predicted[..., None] * np.eye(count)
            slopes = np.concatenate((linear, by_gain, (gain * rate)[..., None]), axis=2)
            weights = self._weights(torque - predicted, mean[blocks["friction"]])
            slopes = (slopes * (weights / gain)[..., None]).reshape(-1, len(prior)) * prior
            belief = self._prior_information(prior, blocks["friction"], mean)
            information = slopes.T @ slopes + belief
            pull = slopes.T @ (weights * (torque - predicted)).ravel() - belief @ (mean / prior)
            mean = mean + prior * np.linalg.solve(information, pull)
        return Fit(blocks, mean, np.outer(prior, prior) * np.linalg.inv(information))

    def moves(self) -> Array:
        """Return whether each joint has moved both ways, so that its friction shows."""
        ways = (self.usable & (way * self.speed > _MOVING) for way in (-1, 1))
        return np.asarray(np.min([rows.mean(axis=0) for rows in ways], axis=0) > 0.02)

    def _prior_information(self, prior: Array, friction: slice, mean: Array) -> Array:
        """Return the inverse of the prior's covariance, in units of its standard deviations."""
        information = np.eye(len(prior))
        legs = friction.start + np.array(self._legs)
        if mean.any():
            fractions = mean[legs] / self._rated[self._legs]
            usual = np.median(fractions)
            own = np.hypot(_ALIKE * abs(usual) + _UNLIKE, (fractions - usual) / _OUTLIER)
            own *= self._rated[self._legs] / prior[legs]
            information[np.ix_(legs, legs)] = np.linalg.inv(1 + np.diag(own**2))
        return information

    def torque(self, delay: float) -> tuple[Array, Array]:
        """Return the recorded torques this long before each row, and their rates."""
        time = self._samples.time
        signals = self._effort, np.gradient(self._effort, self._samples.period, axis=0)
        torque, rate = (
            np.column_stack([np.interp(time[self.rows] - delay, time, x) for x in values.T])
            for values in signals
        )
        return torque, rate

    def rigid_torques(self, drivetrain: float = 0.0) -> Array:
        """Return the model's torques at the rows, with no friction, and gears of this scale."""
        torques = []
        offsets = -drivetrain * self._deflection
        for row, support, offset in zip(self.rows, self._support, offsets, strict=True):
            self._body.move_to(row, offset)
            torques.append(self._body.on_motors(support, self._body.forces()))
        return np.array(torques)

    def _linear_model(self) -> tuple[Array, Array]:
        """Return the model's torques, and their slopes by the parameters up to `damping`."""
        body = self._body
        nominal = self.rigid_torques()
        sensed_rate = np.gradient(body.sensed, self._samples.period, axis=0)
        by_inertia = _inertial_parameters(body)
        slopes = []
        for k, (row, support) in enumerate(zip(self.rows, self._support, strict=True)):
            by_angle = self._slopes_by_angle(row, support, nominal[k])
            body.move_to(row)
            model, data = body.model, body.data
            inertial = pin.computeJointTorqueRegressor(model, data, body.q, body.v, body.a)
            by_imu = pin.crba(model, data, body.q)[:6].T @ body.to_base
            forces = np.c_[inertial @ by_inertia, by_imu[:, :3], by_imu @ sensed_rate[row]]
            by_gears = -by_angle @ self._deflection[k, self._legs]
            own = body.acceleration[row], self.direction[k], self.speed[k]
            columns = body.on_motors(support, forces), by_angle, by_gears[:, None]
            slopes.append(np.hstack((*columns, *map(np.diag, own))))
        return nominal, np.array(slopes)

    def _slopes_by_angle(self, row: int, support: int, nominal: Array) -> Array:
        body = self._body
        slopes = np.zeros((len(nominal), len(self._legs)))
        # Only a stance leg carries enough for the errors of its angles to matter.
        for joint in body.robot.legs.get(support, ()):
            body.move_to(row, _NUDGE * (np.arange(len(nominal)) == joint))
            change = body.on_motors(support, body.forces()) - nominal
            slopes[:, self._legs.index(joint)] = change / _NUDGE
        return slopes

    def _weights(self, residual: Array, friction: Array) -> Array:
        """Return one over the standard deviation of each row and joint."""
        weights = np.zeros_like(residual)
        sticking = np.exp(-((self.speed / SLIDING) ** 2))
        doubt = sticking * (np.abs(friction) + 0.005 * self._rated)
        for support in np.unique(self._support):
            rows = self._support == support
            scatter = 1.5 * np.median(np.abs(residual[rows]), axis=0) + 1e-3 * self._rated
            deviation = np.hypot(scatter, doubt[rows])
            independent = rows.sum() * self._time_per_row / _CORRELATION_TIME
            share = min(independent, _MOST_INDEPENDENT) / rows.sum()
            robust = np.hypot(deviation, residual[rows] / _OUTLIER)
            weights[rows] = np.sqrt(share) / robust
        return np.asarray(weights * self.usable)


def _inertial_parameters(body: RigidBody) -> Array:
    """Return Pinocchio's ten parameters of each body, by link_masses, payload and moment."""
    model = body.model
    count = model.njoints - 1
    columns = np.zeros((count, 10, count + 4))
    for index in range(count):
        columns[index, :, index] = model.inertias[index + 1].toDynamicParameters()
    torso = model.frames[body.robot.torso].parentJoint
    centre = model.inertias[torso].lever

    def point_mass(place: Array) -> Array:
        return np.asarray(pin.Inertia(1.0, place, np.zeros((3, 3))).toDynamicParameters())

    columns[torso - 1, :, count] = point_mass(centre)
    for axis, step in enumerate(0.5 * np.eye(3)):
        columns[torso - 1, :, count + 1 + axis] = point_mass(centre + step)
        columns[torso - 1, :, count + 1 + axis] -= point_mass(centre - step)
    return columns.reshape(10 * count, -1)
