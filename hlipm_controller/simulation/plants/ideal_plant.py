"""The paper's plant: the robot does exactly what TSID computed."""

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import TICK, Array
from hlipm_controller.simulation.plants.pinocchio_plant import PinocchioPlant

# The paper's planner switches feet on the CoM's position, whether or not the foot has landed.
_ON_FLOOR = 0.03  # [m]
# Speed above which the floor stops a foot, for a planner that waits for contact [m/s].
_IMPACT = 0.05
_NO_EFFECT = ("added_mass", "imperfection", "drivetrain")
# A foot that carries more than this fraction of the weight stays in place under a push.
_HELD = 0.1


class IdealPlant(PinocchioPlant):
    """Integrates the commanded acceleration. Given torques alone, it is the Pinocchio plant."""

    def __init__(self, robot: Robot, settings: PlantSettings, q: Array, v: Array) -> None:
        """Put the robot in this state. No load can be added: it would change nothing."""
        perfect = settings.model_copy(update=dict.fromkeys(_NO_EFFECT, 0.0))
        super().__init__(robot, perfect, q, v)
        self._weight = -robot.mass * self.model.gravity.linear[2]

    def add_mass(self, frame: int, mass: float) -> None:
        """Do nothing, as a load would change nothing."""

    def step(self, torque: Array, push: Array | None, acceleration: Array | None) -> None:
        """Advance one tick."""
        if acceleration is None:
            super().step(torque, push, None)
            return
        model = self.model
        data = self._data
        unexplained = pin.rnea(model, data, self.q, self.v, acceleration).copy()
        unexplained[6:] -= torque
        pin.computeJointJacobians(model, data, self.q)
        self._locate_soles()
        self._meet_floor()
        heights = self._edge_gaps.min(axis=1)
        down = heights < _ON_FLOOR
        self.wrenches = np.zeros((2, 6))
        if down.any():
            rows = self._jacobians[down].reshape(-1, model.nv)
            self.wrenches[down] = np.linalg.solve(rows @ rows.T, rows @ unexplained).reshape(-1, 6)
        held = self.wrenches[:, 2] > _HELD * self._weight
        landing = (heights < 0) & (self._jacobians[:, 2].dot(self.v) < -_IMPACT)
        if push is not None or landing.any():
            acceleration = acceleration + self._response(push, held | landing, landing)
        self.q = pin.integrate(model, self.q, (self.v + acceleration * (TICK / 2)) * TICK)
        self.v = self.v + acceleration * TICK

    def _response(self, push: Array | None, fixed: Array, landing: Array) -> Array:
        """Return the acceleration that a push and an impact add, with the `fixed` feet held."""
        model = self.model
        data = self._data
        force = np.zeros(model.nv)
        force[:3] = 0.0 if push is None else push[:3] @ data.oMi[1].rotation
        rows = self._jacobians[fixed].reshape(-1, model.nv)
        stopping = rows.dot(self.v) / -TICK * landing[fixed].repeat(6)
        upper = np.triu(pin.crba(model, data, self.q))
        mass = upper + np.triu(upper, 1).T
        system = np.block([[mass, rows.T], [rows, -1e-9 * np.eye(len(rows))]])
        solution = np.linalg.solve(system, np.r_[force, stopping])
        self.wrenches[fixed] -= solution[model.nv :].reshape(-1, 6)
        return solution[: model.nv]
