"""Rigid frictional contact on Pinocchio's dynamics, by velocity-level time stepping.

One step solves M (v' - v) = dt (tau - h) + G' x for impulses x >= 0, each along an edge of a
corner's friction cone or against a joint stop, and complementary to the velocity G v' + c >= 0.
"""

import functools

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import LEFT, RIGHT, TICK, Array
from hlipm_controller.simulation.plants.contact_lcp import solve_impulses
from hlipm_controller.simulation.plants.interface import add_frame_mass, in_root_axes, loaded_model
from hlipm_controller.simulation.terrain import Terrain

_CORNER_RANGE = 0.004  # A corner further from the floor is left out of the step [m].
_STOP_RANGE = 0.02  # A joint stop further from its joint is left out of the step [rad].
_RECOVERY = 0.1  # Fraction of a penetration that one step removes.
# Largest recovery speed, so that a penetration never throws the robot [m/s].
_RECOVERY_SPEED = 0.05
# Regularisation that makes the forces of four coplanar corners unique [m/s per N s].
_SOFTNESS = 1e-4
_GLIDE = 2.0  # Largest correction for sliding [m/s].
_EDGES = 32  # There are four cone edges at each of eight corners.
# A gap may close completely in one step, while a penetration recovers slowly.
_GAPS = np.array([-_RECOVERY_SPEED * TICK / _RECOVERY, 0.0, 1.0])
_APPROACH = np.array([-_RECOVERY_SPEED, 0.0, 1.0 / TICK])
_SUM = np.ones((4, 1), complex)
_WORLD = pin.Convention.WORLD


class PinocchioPlant:
    """The default plant. See `Plant`."""

    def __init__(self, robot: Robot, settings: PlantSettings, q: Array, v: Array) -> None:
        """Put the robot in this state."""
        self.model = model = loaded_model(robot, settings)
        self.q = q.copy()
        self.v = v.copy()
        self.wrenches = np.zeros((2, 6))
        self._data = model.createData()
        self._terrain = Terrain(settings)
        self._soles = robot.soles[LEFT], robot.soles[RIGHT]
        self._friction = settings.friction
        # One column per edge.
        self._corners = np.c_[robot.corners, np.ones(4)].repeat(4, axis=0).T.copy()
        # These map a sole's twist to the velocities of its corners, in its own axes.
        self._levers = np.array([np.c_[np.eye(3), -pin.skew(c)] for c in robot.corners])
        self._force = np.zeros(model.nv)

        # Each array below is filled in place, and read through views: a view costs as much to
        # make as a small product does. Their first axes are the foot, the corner and the edge.
        self._placements = np.zeros((2, 4, 4))
        self._jacobians = np.zeros((2, 6, model.nv))
        self._axes = self._placements[:, None, :3, :3]
        self._heights = self._placements[:, 2]
        self._twists = np.zeros((2, 6))
        self._velocities = np.zeros((2, 4, 3))
        self._twist_columns = self._twists[:, None, :, None]
        self._velocity_columns = self._velocities[..., None]
        self._unit_wrenches = np.zeros((2, 16, 6))
        self._corner_wrenches = self._unit_wrenches.reshape(2, 4, 4, 6)

        # Tangents are complex numbers. A cone has four edges, of which the first follows the
        # friction force, so that the force reaches the round cone in the direction that counts.
        self._turns = settings.friction * np.array([1, 1j, -1, -1j])
        self._headings = np.ones((2, 4, 1), complex)
        self._edges = np.ones((2, 4, 4, 3))
        self._tangents = _xy_as_complex(self._edges)[..., 0]
        self._slip = _xy_as_complex(self._velocities)
        self._slip_mass = robot.mass / 10

        # One entry for each edge, each lower stop and each upper stop. A coupling is a
        # combination of joints between two stops that leave it no room.
        ties = robot.couplings
        self._stopped = np.r_[np.eye(model.nv - 6), robot.couplings.rows]
        joints = np.pad(self._stopped, ((0, 0), (6, 0)))
        self._lower = np.r_[model.lowerPositionLimit[7:], ties.offsets]
        self._upper = np.r_[model.upperPositionLimit[7:], ties.offsets]
        self._rows = np.r_[np.zeros((_EDGES, model.nv)), joints, -joints]
        self._gaps, self._glides, self._impulses = np.zeros((3, len(self._rows)))
        self._ranges = np.full(len(self._rows), _STOP_RANGE if settings.enforce_limits else -np.inf)
        self._ranges[:_EDGES] = _CORNER_RANGE
        self._ranges[_EDGES:].reshape(2, -1)[:, model.nv - 6 :] = np.inf
        self._edge_rows = self._rows[:_EDGES].reshape(2, 16, -1)
        self._edge_gaps = self._gaps[:_EDGES].reshape(2, 16)
        self._edge_glides = self._glides[:_EDGES].reshape(2, 4, 4)
        self._foot_impulses = self._impulses[:_EDGES].reshape(2, 1, 16)
        self._corner_impulses = self._impulses[:_EDGES].reshape(2, 4, 4)
        self._above, self._below = self._gaps[_EDGES:].reshape(2, -1)

    def step(self, torque: Array, push: Array | None, acceleration: Array | None) -> None:
        """Advance one tick."""
        model = self.model
        data = self._data
        q = self.q
        v = self.v
        force = self._force
        force[:6] = 0.0 if push is None else in_root_axes(push, q)
        force[6:] = torque
        angles = self._stopped.dot(q[7:])
        free = v + TICK * pin.aba(model, data, q, v, force, _WORLD)
        self._aim_cones()
        np.matmul(self._unit_wrenches, self._jacobians, self._edge_rows)
        np.subtract(angles, self._lower, self._above)
        np.subtract(self._upper, angles, self._below)

        near = (self._gaps < self._ranges).nonzero()[0]
        last = self._impulses[near]
        self._impulses.fill(0.0)
        if len(near):
            rows = self._rows.take(near, 0)
            responses = rows.dot(pin.computeMinverse(model, data))
            matrix = responses.dot(rows.T) + _softness(len(near))
            allowed = np.interp(self._gaps[near], _GAPS, _APPROACH) + self._glides[near]
            found = self._impulses[near] = solve_impulses(matrix, rows.dot(free) + allowed, last)
            free += found.dot(responses)
        self._headings = (self._corner_impulses * self._tangents).dot(_SUM) + 1e-12
        self.wrenches = (self._foot_impulses @ self._unit_wrenches)[:, 0] / TICK
        self.q = pin.integrate(model, q, free * TICK)
        self.v = free

    def add_mass(self, frame: int, mass: float) -> None:
        """See `Plant`."""
        add_frame_mass(self.model, frame, mass)

    def _locate_soles(self) -> None:
        model = self.model
        data = self._data
        for foot, sole in enumerate(self._soles):
            self._placements[foot] = pin.updateFramePlacement(model, data, sole).homogeneous
            self._jacobians[foot] = pin.getFrameJacobian(model, data, sole, pin.LOCAL)

    def _aim_cones(self) -> None:
        """Set the wrench on its sole of a unit impulse along each edge."""
        self._locate_soles()
        levers = self._meet_floor() @ self._levers
        np.matmul(self._jacobians, self.v, self._twists)
        np.matmul(levers, self._twist_columns, self._velocity_columns)
        headings = self._headings - self._slip_mass * self._slip
        np.multiply(headings / (np.abs(headings) + 1e-300), self._turns, self._tangents)
        # De Saxce's term: without it, a sliding corner would rise off the floor.
        np.minimum(self._friction * np.abs(self._slip), _GLIDE, out=self._edge_glides)
        np.matmul(self._edges, levers, self._corner_wrenches)

    def _meet_floor(self) -> Array:
        """Set each corner's gap, and return the rotation from its sole to the floor there."""
        self._heights.dot(self._corners, self._edge_gaps)
        if self._terrain.flat:
            return self._axes
        ahead = self._placements[:, 0].dot(self._corners[:, ::4]).ravel().tolist()
        heights = self._gaps[:_EDGES:4].tolist()
        found = np.array(list(map(self._terrain.nearest, ahead, heights)))
        self._gaps[:_EDGES] = found[:, 0].repeat(4)
        floor = np.zeros((8, 3, 3))
        floor[:, 2, ::2] = found[:, 1:]
        floor[:, 0, 0], floor[:, 0, 2], floor[:, 1, 1] = found[:, 2], -found[:, 1], 1.0
        return np.asarray(floor.reshape(2, 4, 3, 3) @ self._axes)


def _xy_as_complex(vectors: Array) -> Array:
    """View vectors (..., 3) as x + iy, shape (..., 1). `.view(complex)` needs numpy 1.23."""
    return np.ndarray((*vectors.shape[:-1], 1), complex, vectors, strides=vectors.strides)


@functools.cache
def _softness(size: int) -> Array:
    return _SOFTNESS * np.eye(size)
