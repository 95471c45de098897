"""Rigid frictional contact on Pinocchio's dynamics, by velocity-level time stepping.

One step solves M (v' - v) = dt (tau - h) + G' x for impulses x >= 0, each along an edge of a
corner's friction cone or against a joint stop, and complementary to the velocity G v' + c >= 0.
"""

import numpy as np
import pinocchio as pin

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
_EDGES = 32  # four for each of eight corners
# The speed at which a gap may close: all of it in one step, while overlaps open slowly.
_GAPS = np.array([-_RECOVERY_SPEED * TICK / _RECOVERY, 0.0, 1.0])
_APPROACH = np.array([-_RECOVERY_SPEED, 0.0, 1.0 / TICK])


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
        self._corners = np.c_[robot.corners, np.ones(4)].T.copy()
        # From a sole's twist to the velocities of its corners, in its own axes.
        self._levers = np.array([np.c_[np.eye(3), -pin.skew(c)] for c in robot.corners])
        self._placements, self._jacobians = np.zeros((2, 4, 4)), np.zeros((2, 6, model.nv))
        self._force = np.zeros(model.nv)

        # Tangents are complex numbers. A cone has four edges, of which the first follows the
        # friction force, so that the force reaches the round cone in the direction that counts.
        self._turns = settings.friction * np.array([1, 1j, -1, -1j])
        self._headings = np.ones((2, 4, 1), complex)
        self._edges = np.ones((2, 4, 4, 3))
        self._tangents = self._edges[..., :2].view(complex)[..., 0]
        self._slip_mass = robot.mass / 10

        # One entry for each edge, each lower stop and each upper stop. The parts are views.
        joints = np.eye(model.nv)[6:]
        self._lower, self._upper = model.lowerPositionLimit[7:], model.upperPositionLimit[7:]
        self._rows = np.r_[np.zeros((_EDGES, model.nv)), joints, -joints]
        self._gaps, self._glides, self._last = np.zeros((3, len(self._rows)))
        self._ranges = np.full(len(self._rows), _STOP_RANGE if settings.enforce_limits else -np.inf)
        self._ranges[:_EDGES] = _CORNER_RANGE
        self._edge_rows = self._rows[:_EDGES].reshape(2, 16, -1)
        self._edge_gaps = self._gaps[:_EDGES].reshape(2, 4, 4)
        self._edge_glides = self._glides[:_EDGES].reshape(2, 4, 4)
        self._above, self._below = self._gaps[_EDGES:].reshape(2, -1)

    def step(self, torque: Array, push: Array | None, acceleration: Array | None) -> None:
        """Advance one tick."""
        model, data, q, v, force = self.model, self._data, self.q, self.v, self._force
        force[:3] = 0.0 if push is None else push @ pin.XYZQUATToSE3(q[:7]).rotation
        force[6:] = torque
        free = v + TICK * pin.aba(model, data, q, v, force, pin.Convention.WORLD)
        unit_wrenches = self._aim_cones()
        np.matmul(unit_wrenches, self._jacobians, self._edge_rows)
        np.subtract(q[7:], self._lower, self._above)
        np.subtract(self._upper, q[7:], self._below)

        near, impulses = (self._gaps < self._ranges).nonzero()[0], np.zeros(len(self._last))
        if len(near):
            rows = self._rows.take(near, 0)
            responses = rows.dot(pin.computeMinverse(model, data))
            matrix = responses.dot(rows.T)
            matrix.ravel()[:: len(near) + 1] += _SOFTNESS
            allowed = np.interp(self._gaps[near], _GAPS, _APPROACH) + self._glides[near]
            found = solve_impulses(matrix, rows.dot(free) + allowed, self._last[near])
            free += found.dot(responses)
            impulses[near] = found
        self._last, at_edges = impulses, impulses[:_EDGES]
        self._headings = (at_edges.reshape(2, 4, 1, 4) @ self._tangents[..., None])[..., 0] + 1e-12
        self.wrenches = (at_edges.reshape(2, 1, 16) @ unit_wrenches)[:, 0] / TICK
        self.q, self.v = pin.integrate(model, q, free * TICK), free

    def _locate_soles(self) -> None:
        model, data = self.model, self._data
        for foot, sole in enumerate(self._soles):
            self._placements[foot] = pin.updateFramePlacement(model, data, sole).homogeneous
            self._jacobians[foot] = pin.getFrameJacobian(model, data, sole, pin.LOCAL)

    def _aim_cones(self) -> Array:
        """The wrench on its sole of a unit impulse along each edge, shape (2, 16, 6)."""
        self._locate_soles()
        levers = self._meet_floor() @ self._levers
        twists = self._jacobians.reshape(12, -1).dot(self.v).reshape(2, 6, 1)
        slip = (levers.reshape(2, 12, 6) @ twists).reshape(2, 4, 3)[..., :2].view(complex)
        headings = self._headings - self._slip_mass * slip
        np.multiply(headings / (np.abs(headings) + 1e-300), self._turns, self._tangents)
        # De Saxce's term: without it, a sliding corner would rise off the floor.
        self._edge_glides[:] = np.minimum(self._friction * np.abs(slip), _GLIDE)
        return (self._edges @ levers).reshape(2, 16, 6)

    def _meet_floor(self) -> Array:
        """Set each corner's gap, and return the rotation from its sole to the floor there."""
        placements = self._placements
        axes, heights = placements[:, None, :3, :3], placements[:, 2].dot(self._corners)
        if self._terrain.flat:
            self._edge_gaps[:] = heights[..., None]
            return axes
        ahead = placements[:, 0].dot(self._corners).ravel().tolist()
        found = np.array(list(map(self._terrain.nearest, ahead, heights.ravel().tolist())))
        self._edge_gaps[:] = found[:, 0].reshape(2, 4, 1)
        floor = np.zeros((8, 3, 3))
        floor[:, 2, ::2] = found[:, 1:]
        floor[:, 0, 0], floor[:, 0, 2], floor[:, 1, 1] = found[:, 2], -found[:, 1], 1.0
        return np.asarray(floor.reshape(2, 4, 3, 3) @ axes)
