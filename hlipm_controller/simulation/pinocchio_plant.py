"""Rigid frictional contact on Pinocchio's dynamics, by velocity-level time stepping.

One step solves M (v' - v) = dt (tau - h) + G' x for impulses x >= 0, each along an edge of a
corner's friction cone or against a joint stop, and complementary to the velocity G v' + c >= 0.
"""

import numpy as np
import pinocchio as pin
from scipy.linalg.lapack import dpotrf, dtrtrs

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import LEFT, RIGHT, TICK, Array
from hlipm_controller.simulation.impulses import solve_impulses
from hlipm_controller.simulation.plant import loaded_model
from hlipm_controller.simulation.terrain import Terrain

_CORNER_RANGE = 0.004  # [m] a corner further from the floor is left out of the step
_STOP_RANGE = 0.02  # [rad] the same for a joint and its stop
_RECOVERY = 0.1  # share of an overlap that one step removes
_RECOVERY_SPEED = 0.05  # [m/s] at most, so that an overlap never throws the robot
_SOFTNESS = 1e-4  # [m/s per N s] makes the forces of four coplanar corners unique
_GLIDE = 2.0  # [m/s] the largest correction for sliding


class PinocchioPlant:
    """The default plant. See `Plant`."""

    def __init__(self, robot: Robot, settings: PlantSettings, q: Array, v: Array) -> None:
        """Put the robot in this state."""
        self.model = model = loaded_model(robot, settings.added_mass)
        self.q, self.v, self.wrenches = q.copy(), v.copy(), np.zeros((2, 6))
        self._data = model.createData()
        self._terrain = Terrain(settings)
        self._soles = robot.soles[LEFT], robot.soles[RIGHT]
        self._friction = settings.friction
        self._corners = np.c_[robot.corners, np.ones(4)]
        # From a sole's twist to the velocities of its corners, in its own axes.
        self._levers = np.vstack([np.c_[np.eye(3), -pin.skew(c)] for c in robot.corners])
        self._stops = np.r_[model.lowerPositionLimit[7:], model.upperPositionLimit[7:]]
        self._stops = self._stops.reshape(2, -1) if settings.enforce_limits else np.empty((0, 1))
        joints = np.eye(model.nv)[6:]
        self._stop_rows = np.r_[joints, -joints]
        self._inward = np.array([[1.0], [-1.0]])[: len(self._stops)]

        # Tangents are complex numbers. A cone has four edges, of which the first follows the
        # friction force, so that the force reaches the round cone in the direction that counts.
        self._turns = settings.friction * np.array([1, 1j, -1, -1j])
        self._headings = np.ones(8, complex)
        self._edges = np.ones((8, 4, 3))
        self._tangents = self._edges[:, :, :2].view(complex)[:, :, 0]
        self._slip_mass = robot.mass / 10
        self._last = np.ones(32 + len(self._stop_rows))
        self._placements, self._jacobians = np.zeros((2, 4, 4)), np.zeros((2, 6, model.nv))

    def step(self, torque: Array, push: Array | None, acceleration: Array | None) -> None:
        """Advance one tick."""
        model, data, q, v = self.model, self._data, self.q, self.v
        pin.computeAllTerms(model, data, q, v)
        force = -data.nle
        force[6:] += torque
        if push is not None:
            force[:3] += push @ data.oMi[1].rotation
        # With M = U'U, velocities times U have the identity as their mass matrix.
        root = dpotrf(data.M)[0]
        free = root.dot(v) + dtrtrs(root, force * TICK, trans=1)[0]

        gaps, axes = self._locate_corners()
        velocities = axes @ (self._levers @ self._jacobians).reshape(8, 3, -1)
        near = (gaps < _CORNER_RANGE).repeat(4).nonzero()[0]
        slip = velocities[:, :2].dot(v).view(complex)[:, 0]
        self._headings -= self._slip_mass * slip
        self._headings /= np.abs(self._headings) + 1e-300
        np.multiply(self._headings[:, None], self._turns, out=self._tangents)
        directions = (self._edges @ velocities).reshape(32, -1).take(near, 0)
        # De Saxce's term: without it, a sliding corner would rise off the floor.
        glide = np.minimum(self._friction * np.abs(slip), _GLIDE)
        allowed = (_approach(gaps) + glide).repeat(4)[near]

        if len(self._stops):
            room = ((q[7:] - self._stops) * self._inward).ravel()
            close = (room < _STOP_RANGE).nonzero()[0]
            if len(close):
                directions = np.concatenate((directions, self._stop_rows[close]))
                allowed = np.concatenate((allowed, _approach(room[close])))
                near = np.concatenate((near, close + 32))

        impulses = np.zeros(len(self._last))
        if len(near):
            scaled = dtrtrs(root, directions.T, trans=1)[0]
            matrix = scaled.T.dot(scaled)
            matrix.ravel()[:: len(near) + 1] += _SOFTNESS
            found = solve_impulses(matrix, free.dot(scaled) + allowed, self._last[near])
            free += scaled.dot(found)
            impulses[near] = found
        self._last = impulses
        at_corners = impulses[:32].reshape(8, 1, 4) @ self._edges
        self._headings = at_corners[:, 0, :2].view(complex)[:, 0] + 1e-12
        self.wrenches = (at_corners @ axes).reshape(2, 12).dot(self._levers) / TICK
        self.v = dtrtrs(root, free)[0]
        self.q = pin.integrate(model, q, self.v * TICK)

    def _locate_corners(self) -> tuple[Array, Array]:
        """Each corner's distance to the floor, and the rotation from its sole to that floor."""
        model, data, placements = self.model, self._data, self._placements
        for foot, sole in enumerate(self._soles):
            placements[foot] = pin.updateFramePlacement(model, data, sole).homogeneous
            self._jacobians[foot] = pin.getFrameJacobian(model, data, sole, pin.LOCAL)
        axes = placements[:, :3, :3].repeat(4, 0)
        heights = placements[:, 2].dot(self._corners.T).ravel()
        if self._terrain.flat:
            return heights, axes
        ahead = placements[:, 0].dot(self._corners.T).ravel()
        found = np.array(list(map(self._terrain.nearest, ahead.tolist(), heights.tolist())))
        floor = np.zeros((8, 3, 3))
        floor[:, 2, ::2] = found[:, 1:]
        floor[:, 0, 0], floor[:, 0, 2], floor[:, 1, 1] = found[:, 2], -found[:, 1], 1.0
        return found[:, 0], floor @ axes


def _approach(gaps: Array) -> Array:
    """The speed at which a gap may close: all of it in one step, while overlaps open slowly."""
    speeds = gaps / TICK
    return np.maximum(speeds, np.maximum(_RECOVERY * speeds, -_RECOVERY_SPEED))
