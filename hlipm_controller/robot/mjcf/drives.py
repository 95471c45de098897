"""What moves each joint of a MuJoCo model: a motor, another joint, a linkage, or nothing."""

import math
from dataclasses import dataclass

import mujoco
import numpy as np

from hlipm_controller.signals import Array

# A joint that moves at less than this fraction of a crank's speed is not driven by it.
_SLIGHTEST = 0.05


@dataclass
class Drive:
    """The actuation of one joint.

    Attributes:
        motor: Whether an actuator acts on it.
        effort: The torque or force limit in both directions [N m or N], or infinity.
        armature: Its rotor's reflected inertia [kg m^2].
        mimic: The joint that it follows, the multiplier and the offset.
        pinned: How far from its `ref` an equality holds it.
        in_loop: Whether it is part of a closed linkage.
        crank_armature: What the rotors of that linkage's cranks add to `armature`.
        servo: kp and kd of its position actuator, if it has one.
    """

    motor: bool
    effort: float
    armature: float
    mimic: tuple[int, float, float] | None = None
    pinned: float | None = None
    in_loop: bool = False
    crank_armature: float = 0.0
    servo: tuple[float, float] | None = None


def find_drives(model: mujoco.MjModel, notes: list[str]) -> list[Drive]:
    """Return each joint's drive. If the model has no actuators, every joint is given a motor."""
    drives = []
    for joint, dof in enumerate(model.jnt_dofadr):
        limited = model.jnt_actfrclimited[joint]
        effort = _both_ways(model.jnt_actfrcrange[joint]) if limited else math.inf
        drives.append(Drive(not model.nu, effort, float(model.dof_armature[dof])))
    _add_motors(model, drives)
    for index in np.flatnonzero(model.eq_active0):
        ends = int(model.eq_obj1id[index]), int(model.eq_obj2id[index])
        if model.eq_type[index] == mujoco.mjtEq.mjEQ_JOINT:
            _couple(model, drives, ends, model.eq_data[index], notes)
        else:
            for joint in _loop(model, index, ends):
                drives[joint].in_loop = True
    if any(drive.in_loop and drive.motor for drive in drives):
        _drive_through_linkages(model, drives)
    return drives


def _both_ways(bounds: Array) -> float:
    """Return a symmetric limit. A one-way motor is given the limit of its one direction."""
    return float(min(-bounds[0], bounds[1]) if bounds[0] < 0 < bounds[1] else np.abs(bounds).max())


def _add_motors(model: mujoco.MjModel, drives: list[Drive]) -> None:
    """Add the actuators through their moment arms at the zero pose, so gears and tendons count."""
    data = mujoco.MjData(model)
    for stage in (mujoco.mj_kinematics, mujoco.mj_comPos, mujoco.mj_tendon, mujoco.mj_transmission):
        stage(model, data)
    count = len(model.actuator_trntype)
    strongest = np.zeros(len(drives))
    # Newer releases of MuJoCo have actuators with several inputs and outputs, and with rotors.
    inputs = getattr(model, "actuator_ctrladr", range(count))
    outputs = getattr(model, "actuator_outadr", range(count))
    rotors = getattr(model, "actuator_armature", np.zeros(count))
    for actuator, (control, row) in enumerate(zip(inputs, outputs, strict=True)):
        force = _force(model, actuator, control)
        span = slice(data.moment_rowadr[row], data.moment_rowadr[row] + data.moment_rownnz[row])
        for dof, arm in zip(data.moment_colind[span], data.actuator_moment[span], strict=True):
            if abs(arm) > 1e-9:
                joint = model.dof_jntid[dof]
                drives[joint].motor = True
                drives[joint].armature += float(rotors[actuator] * arm**2)
                _, stiffness, damping = -model.actuator_biasprm[actuator, :3] * arm**2
                if (
                    model.actuator_biastype[actuator] == mujoco.mjtBias.mjBIAS_AFFINE
                    and stiffness > 0
                ):
                    drives[joint].servo = float(stiffness), max(0.0, float(damping))
                # A file may offer a torque, a position and a speed actuator for the one motor.
                if force < math.inf:
                    strongest[joint] = max(strongest[joint], abs(arm) * force)
    for drive, effort in zip(drives, strongest.tolist(), strict=True):
        drive.effort = min(drive.effort, effort or math.inf)


def _drive_through_linkages(model: mujoco.MjModel, drives: list[Drive]) -> None:
    """Give a joint with no motor the torque and the rotor inertia that rods bring to it.

    In the zero pose, the equalities make its speed s . w, where w are the cranks' speeds. So its
    torque takes s times as much from them, and their rotors I weigh on it as 1 / sum(s^2 / I).
    The stiffness of their servos does likewise.
    """
    looped = [dof for dof, joint in enumerate(model.dof_jntid) if drives[joint].in_loop]
    by_dof = {dof: drives[model.dof_jntid[dof]] for dof in looped}
    cranks, driven = ([dof for dof in looped if by_dof[dof].motor is has] for has in (True, False))
    jacobian = equality_jacobian(model, mujoco.MjData(model))
    ratios = -np.linalg.pinv(jacobian[:, driven], 1e-4) @ jacobian[:, cranks]
    efforts, rotors = np.array([(by_dof[dof].effort, by_dof[dof].armature) for dof in cranks]).T
    for dof, ratio in zip(driven, np.abs(ratios), strict=True):
        if (moving := ratio > _SLIGHTEST).any():
            drive = by_dof[dof]
            drive.effort = min(drive.effort, float((efforts[moving] / ratio[moving]).min()))
            gains = [by_dof[crank].servo for crank in np.array(cranks)[moving]]
            if all(gains):
                kp, kd = np.array(gains).T
                stiffness = float(1 / (ratio[moving] ** 2 / kp).sum())
                drive.servo = stiffness, stiffness * float((kd / kp).mean())
            if rotors[moving].all():
                drive.crank_armature = float(1 / (ratio[moving] ** 2 / rotors[moving]).sum())


def equality_jacobian(model: mujoco.MjModel, data: mujoco.MjData) -> Array:
    """Return the equalities' Jacobian, shape (ne, nv). Their errors stay in `data.efc_pos`."""
    layout = model.opt.jacobian
    model.opt.jacobian = mujoco.mjtJacobian.mjJAC_DENSE
    mujoco.mj_fwdPosition(model, data)
    model.opt.jacobian = layout
    return np.array(data.efc_J[: data.ne * model.nv]).reshape(-1, model.nv)


def _force(model: mujoco.MjModel, actuator: int, control: int) -> float:
    """Return an actuator's force limit. A servo's control range is a position, and is ignored."""
    force = math.inf
    if model.actuator_forcelimited[actuator]:
        force = _both_ways(model.actuator_forcerange[actuator])
    direct = (
        model.actuator_gaintype[actuator] == mujoco.mjtGain.mjGAIN_FIXED
        and model.actuator_biastype[actuator] == mujoco.mjtBias.mjBIAS_NONE
        and model.actuator_dyntype[actuator] != mujoco.mjtDyn.mjDYN_INTEGRATOR
    )
    if direct and model.actuator_ctrllimited[control]:
        gain = abs(float(model.actuator_gainprm[actuator, 0]))
        force = min(force, gain * _both_ways(model.actuator_ctrlrange[control]))
    return force


def _couple(
    model: mujoco.MjModel, drives: list[Drive], ends: tuple[int, int], poly: Array, notes: list[str]
) -> None:
    """MuJoCo keeps y - y0 = a0 + a1 (x - x0) + a2 (x - x0)^2 + ..., where y is the first joint."""
    follower, leader = ends
    gain = float(poly[1])
    rest = model.qpos0[model.jnt_qposadr[list(ends)]].tolist()
    if leader < 0 or not gain:
        drives[follower].pinned = float(poly[0])
        return
    offset = rest[0] + float(poly[0]) - gain * rest[1]
    if drives[follower].mimic or (drives[follower].motor and not drives[leader].motor):
        follower, leader = leader, follower
        offset = -offset / gain
        gain = 1 / gain
    drives[follower].mimic = leader, gain, offset
    if not drives[follower].motor:
        drives[follower].effort = drives[leader].effort / abs(gain)
    if poly[2:5].any():
        name = model.joint(follower).name
        notes.append(f'joint "{name}" follows another along a curve, of which the tangent is used')


def _loop(model: mujoco.MjModel, equality: int, ends: tuple[int, int]) -> set[int]:
    """Return the joints that a connect, a weld or a tendon's equality ties together."""
    kind = int(model.eq_type[equality])
    if kind == mujoco.mjtEq.mjEQ_TENDON:
        wraps = [
            wrap
            for tendon in ends
            if tendon >= 0
            for wrap in model.tendon_adr[tendon] + np.arange(model.tendon_num[tendon])
        ]
        tied = [wrap for wrap in wraps if model.wrap_type[wrap] == mujoco.mjtWrap.mjWRAP_JOINT]
        return set(model.wrap_objid[tied].tolist())
    if kind not in (mujoco.mjtEq.mjEQ_CONNECT, mujoco.mjtEq.mjEQ_WELD):
        return set()
    bodies = set[int]()
    on_sites = model.eq_objtype[equality] == mujoco.mjtObj.mjOBJ_SITE
    for end in ends:
        body = int(model.site_bodyid[end]) if on_sites else end
        while body > 0:
            bodies ^= {body}  # what lies above both ends is outside the loop
            body = int(model.body_parentid[body])
    return {joint for joint, body in enumerate(model.jnt_bodyid) if body in bodies}
