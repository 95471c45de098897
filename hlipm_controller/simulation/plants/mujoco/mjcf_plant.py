"""MuJoCo as the plant, on the user's own MJCF model."""

import logging
from pathlib import Path

import mujoco
import numpy as np
import pinocchio as pin

from hlipm_controller.robot.mjcf.drives import equality_jacobian
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import LEFT, RIGHT, TICK, Array
from hlipm_controller.simulation.plants.interface import add_frame_mass, loaded_model, on_free_joint
from hlipm_controller.simulation.plants.mujoco.added_mass import add_point_mass
from hlipm_controller.simulation.plants.mujoco.from_mjcf import compile_own_model, foot_bodies

# Number of Newton iterations, and their longest step [rad].
_CLOSING_STEPS = 30
_LONGEST_STEP = 0.3


class MjcfPlant:
    """A `Plant` whose model may have joints that the controller does not know.

    Attributes:
        engine: MuJoCo's model.
        data: MuJoCo's data.
    """

    def __init__(
        self, path: Path, robot: Robot, settings: PlantSettings, q: Array, v: Array
    ) -> None:
        """Put the robot of this MJCF file in this state."""
        # MuJoCo would print to stdout, and leave a log file in the current folder.
        mujoco.set_mju_user_warning(logging.getLogger("mujoco").warning)
        self.model = loaded_model(robot, settings)
        self.q = q.copy()
        self.v = v.copy()
        self.wrenches = np.zeros((2, 6))
        self.engine = engine = compile_own_model(path, robot, settings)
        self.data = data = mujoco.MjData(engine)
        self._substeps = round(TICK / engine.opt.timestep)
        joints = [engine.joint(name).id for name in robot.joint_names]
        self._joints = engine.jnt_dofadr[joints]
        self._q_order = np.r_[0, 1, 2, 4, 5, 6, 3, engine.jnt_qposadr[joints]]
        self._v_order = np.r_[np.arange(6), self._joints]
        data.qpos[self._q_order] = q
        data.qvel[self._v_order] = v
        # MuJoCo keeps the root's linear velocity in world axes, Pinocchio in the root's.
        data.qvel[:3] = pin.XYZQUATToSE3(q[:7]).rotation @ v[:3]
        self._close_loops()

        # Each foot's body, and the placement of the sole in it.
        self._soles: list[tuple[int, pin.SE3]] = []
        self._foot_of_geom = np.full(engine.ngeom, -1)
        for row, side in enumerate((LEFT, RIGHT)):
            bodies = foot_bodies(engine, robot, side)
            frames = robot.model.frames
            link = frames[robot.model.getFrameId(engine.body(bodies[0]).name, pin.FrameType.BODY)]
            sole = link.placement.actInv(frames[robot.soles[side]].placement)
            self._soles.append((bodies[0], sole))
            self._foot_of_geom[np.isin(engine.geom_bodyid, bodies)] = row

    def step(self, torque: Array, push: Array | None, acceleration: Array | None) -> None:
        """Advance one tick."""
        data = self.data
        data.qfrc_applied[self._joints] = torque
        data.qfrc_applied[:6] = 0.0 if push is None else on_free_joint(push, self.q)
        mujoco.mj_step(self.engine, data, self._substeps)
        self.q = data.qpos[self._q_order]
        self.v = data.qvel[self._v_order]
        self.v[:3] = data.qvel[:3] @ pin.XYZQUATToSE3(self.q[:7]).rotation
        self.wrenches = self._floor_wrenches()

    def add_mass(self, frame: int, mass: float) -> None:
        """See `Plant`."""
        add_frame_mass(self.model, frame, mass)
        place = self.model.frames[frame]
        body = int(self.engine.dof_bodyid[self._joints[place.parentJoint - 2]])
        link = self.model.getFrameId(self.engine.body(body).name, pin.FrameType.BODY)
        point = self.model.frames[link].placement.actInv(place.placement.translation)
        add_point_mass(self.engine, body, point, mass)

    def _floor_wrenches(self) -> Array:
        """Sum the floor contacts only, because a rod or the other leg may also load a foot."""
        engine = self.engine
        data = self.data
        local = np.zeros(6)
        contacts = data.contact
        totals = [pin.Force.Zero(), pin.Force.Zero()]
        on_floor = (engine.geom_bodyid[contacts.geom] == 0).tolist()
        frames = contacts.frame.reshape(-1, 3, 3)
        points = contacts.pos
        for index, feet in enumerate(self._foot_of_geom[contacts.geom].tolist()):
            if any(on_floor[index]) and max(feet) >= 0:
                # This is the force on the second geom.
                mujoco.mj_contactForce(engine, data, index, local)
                force = pin.Force(local if on_floor[index][0] else -local)
                totals[max(feet)] += pin.SE3(frames[index].T, points[index]).act(force)
        return np.array(
            [
                (pin.SE3(data.xmat[body].reshape(3, 3), data.xpos[body]) * sole).actInv(total).np
                for (body, sole), total in zip(self._soles, totals, strict=True)
            ]
        )

    def _close_loops(self) -> None:
        """Move the joints that the controller does not know to where the equalities hold."""
        engine = self.engine
        data = self.data
        hidden = np.setdiff1d(np.arange(engine.nv), self._v_order)
        for _ in range(_CLOSING_STEPS if engine.neq and len(hidden) else 0):
            jacobian = equality_jacobian(engine, data)
            change = np.zeros(engine.nv)
            inverse = np.linalg.pinv(jacobian[:, hidden], 1e-4)
            change[hidden] = -inverse @ data.efc_pos[: data.ne]
            data.qvel[hidden] -= inverse @ jacobian @ data.qvel
            fraction = _LONGEST_STEP / max(np.abs(change).max(), _LONGEST_STEP)
            mujoco.mj_integratePos(engine, data.qpos, change, fraction)
