"""MuJoCo as the plant: a second, independent physics engine."""

import mujoco
import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import Array
from hlipm_controller.simulation.plants.interface import add_frame_mass, loaded_model, on_free_joint
from hlipm_controller.simulation.plants.mujoco.added_mass import add_point_mass
from hlipm_controller.simulation.plants.mujoco.from_pinocchio import write_mjcf


class MujocoPlant:
    """A `Plant` that simulates the Pinocchio model in MuJoCo.

    Attributes:
        engine: MuJoCo's model.
        data: MuJoCo's data.
    """

    def __init__(self, robot: Robot, settings: PlantSettings, q: Array, v: Array) -> None:
        """Put the robot in this state."""
        self.model = loaded_model(robot, settings)
        self.q = q.copy()
        self.v = v.copy()
        self.wrenches = np.zeros((2, 6))
        self.engine = engine = mujoco.MjModel.from_xml_string(
            write_mjcf(robot, self.model, settings)
        )
        self.data = data = mujoco.MjData(engine)
        joints = np.array([engine.joint(f"j{i}").dofadr[0] for i in range(2, self.model.njoints)])
        self._q_order = np.r_[0, 1, 2, 4, 5, 6, 3, joints + 1]
        self._v_order = np.r_[np.arange(6), joints]
        self._joints = joints
        data.qpos[self._q_order] = q
        data.qvel[self._v_order] = v
        # MuJoCo keeps the root's linear velocity in world axes, Pinocchio in the root's.
        data.qvel[:3] = pin.XYZQUATToSE3(q[:7]).rotation @ v[:3]
        self._sites = [engine.site(name).id for name in ("left", "right")]
        self._feet = [int(engine.site_bodyid[site]) for site in self._sites]
        self._inverse = np.zeros(4)

    def add_mass(self, frame: int, mass: float) -> None:
        """See `Plant`."""
        add_frame_mass(self.model, frame, mass)
        place = self.model.frames[frame]
        body = self.engine.body(f"j{place.parentJoint}").id
        add_point_mass(self.engine, body, place.placement.translation, mass)

    def step(self, torque: Array, push: Array | None, acceleration: Array | None) -> None:
        """Advance one tick."""
        engine = self.engine
        data = self.data
        data.qfrc_applied[self._joints] = torque
        data.qfrc_applied[:6] = 0.0 if push is None else on_free_joint(push, self.q)
        mujoco.mj_step(engine, data)
        self.q = data.qpos[self._q_order]
        self.v = data.qvel[self._v_order]
        mujoco.mju_negQuat(self._inverse, data.qpos[3:7])
        mujoco.mju_rotVecQuat(self.v[:3], data.qvel[:3], self._inverse)

        mujoco.mj_rnePostConstraint(engine, data)
        wrenches = np.empty((2, 6))
        for wrench, site, foot in zip(wrenches, self._sites, self._feet, strict=True):
            place = data.site_xpos[site]
            axes = data.site_xmat[site]
            mujoco.mju_transformSpatial(
                wrench, data.cfrc_ext[foot], 1, place, data.subtree_com[1], axes
            )
        self.wrenches = wrenches.take((3, 4, 5, 0, 1, 2), 1)
