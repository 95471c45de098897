"""Changes the mass of a body while MuJoCo runs."""

import mujoco
import numpy as np
import pinocchio as pin

from hlipm_controller.signals import Array


def add_point_mass(engine: mujoco.MjModel, body: int, point: Array, mass: float) -> None:
    """Add a mass [kg] at a point in the body's frame. A negative one takes it away again."""
    axes = pin.Quaternion(*engine.body_iquat[body]).matrix()
    tensor = axes @ np.diag(engine.body_inertia[body]) @ axes.T
    total = pin.Inertia(engine.body_mass[body], engine.body_ipos[body], tensor)
    total += pin.Inertia(mass, point, np.zeros((3, 3)))
    moments, axes = np.linalg.eigh(total.inertia)
    axes[:, 2] *= np.linalg.det(axes)
    engine.body_mass[body] = total.mass
    engine.body_ipos[body] = total.lever
    engine.body_inertia[body] = moments
    mujoco.mju_mat2Quat(engine.body_iquat[body], axes.ravel())
    engine.body_sameframe[body] = 0  # MuJoCo would otherwise ignore the inertial frame.
    mujoco.mj_setConst(engine, mujoco.MjData(engine))
