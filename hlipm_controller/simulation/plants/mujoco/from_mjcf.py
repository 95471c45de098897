"""Prepares a user's MJCF model: adds the plant's floor and applies its model errors."""

import math
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
import pinocchio as pin

from hlipm_controller.robot.mjcf.drives import find_drives
from hlipm_controller.robot.mjcf.model import MjcfModel
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import LEFT, RIGHT, TICK
from hlipm_controller.simulation.plants.interface import loaded_model
from hlipm_controller.simulation.plants.mujoco.from_pinocchio import write_mjcf

MOST_SUBSTEPS = 10  # Most substeps per tick, for a model that asks for a shorter time step.
_ALL_BITS = (1 << 31) - 1
_SOLE_BIT = 1 << 29
_OFF = mujoco.mjtDisableBit


def compile_own_model(path: Path, robot: Robot, settings: PlantSettings) -> mujoco.MjModel:
    """Compile the model as a plant.

    It keeps its own shapes, contacts, friction, springs, tendons, linkages and solver.
    """
    source = MjcfModel(path, contacts=True)
    spec = source.spec
    plain = source.compile()
    _set_options(spec.option, robot, settings)
    _weigh(spec, plain, robot, settings)
    drives = find_drives(plain, [])
    rotors = loaded_model(robot, settings).armature[6:]
    for joint in list(spec.joints)[1:]:
        drive = drives[plain.joint(joint.name).id]
        if joint.name in robot.joint_names:
            rotor = rotors[robot.joint_names.index(joint.name)]
            # The rotor inertia that an actuator adds is already counted.
            joint.armature = max(rotor - (drive.armature - joint.armature), 0.0)
        # A crank's rotor inertia moves to where its torque is applied, or the rod would ring.
        elif drive.in_loop:
            if drive.motor:
                joint.armature = 0.0
        elif drive.motor and not drive.mimic and drive.pinned is None:
            _lock(spec, joint)
    _part_overlaps(spec, plain, robot)
    _lay_floor(source, plain, robot, settings)
    engine = source.compile()
    on_floor = engine.geom_bodyid == 0
    # Of two geoms, MuJoCo takes the larger friction, or that of the higher priority.
    engine.geom_friction[:, 0] = settings.friction
    engine.geom_condim[on_floor] = np.maximum(engine.geom_condim[on_floor], 3)
    if not settings.friction:
        engine.geom_condim[:] = 1
    return engine


def _set_options(option: Any, robot: Robot, settings: PlantSettings) -> None:
    substeps = min(math.ceil(TICK / max(option.timestep, 1e-9) - 1e-9), MOST_SUBSTEPS)
    option.timestep = TICK / max(substeps, 1)
    option.gravity = robot.model.gravity.linear
    needed = int(_OFF.mjDSBL_CONSTRAINT) | int(_OFF.mjDSBL_CONTACT) | int(_OFF.mjDSBL_GRAVITY)
    # The motors' torques go straight to the joints, and `GroundTruthMonitor` must see a divergence.
    unused = int(_OFF.mjDSBL_ACTUATION) | int(_OFF.mjDSBL_AUTORESET)
    unused |= 0 if settings.enforce_limits else int(_OFF.mjDSBL_LIMIT)
    option.disableflags = (option.disableflags & ~needed) | unused


def _weigh(spec: Any, plain: mujoco.MjModel, robot: Robot, settings: PlantSettings) -> None:
    """Give each body the errors that `loaded_model` gives to the part that it belongs to."""
    model = robot.model
    real = loaded_model(robot, settings.model_copy(update={"added_mass": 0.0}))
    torso = model.frames[robot.torso].parentJoint
    load = loaded_model(robot, settings).inertias[torso] - real.inertias[torso]
    spec.compiler.inertiafromgeom = 0
    spec.compiler.settotalmass = -1.0
    for body in list(spec.bodies)[1:]:
        given = plain.body(body.name)
        frame = model.frames[model.getFrameId(body.name, pin.FrameType.BODY)]
        part = model.inertias[frame.parentJoint]
        drawn = real.inertias[frame.parentJoint]
        factor = drawn.mass / part.mass
        shift = drawn.lever - part.lever
        body.explicitinertial = True
        body.fullinertia = np.r_[np.nan, np.zeros(5)]
        body.mass = factor * given.mass[0]
        body.inertia = factor * given.inertia
        body.ipos = given.ipos + shift @ frame.placement.rotation
        body.iquat = given.iquat
        body.ialt.type = mujoco.mjtOrientation.mjORIENTATION_QUAT
        # A massless body gets the same small mass as in the controller's model.
        if body.joints and given.mass[0] < 1e-8 and part.mass < 2e-3:
            body.mass = drawn.mass
            body.inertia = np.diag(drawn.inertia)
        if settings.added_mass and frame.parentJoint == torso and load is not None:
            lever = frame.placement.actInv(load.lever)
            moments = np.diag(load.inertia)
            body.add_body(ipos=lever, mass=load.mass, inertia=moments, explicitinertial=True)
            load = None


def _lock(spec: Any, joint: Any) -> None:
    """Hold one of `robot.locked_joints` at zero."""
    rest = math.radians(joint.ref) if spec.compiler.degree else joint.ref
    rest = joint.ref if joint.type == mujoco.mjtJoint.mjJNT_SLIDE else rest
    equality = spec.add_equality(type=mujoco.mjtEq.mjEQ_JOINT, name1=joint.name)
    equality.objtype = mujoco.mjtObj.mjOBJ_JOINT
    equality.data = np.r_[-rest, np.zeros(10)]
    equality.solref = (2 * TICK, 1.0)
    equality.solimp = (0.999, 0.999, 0.001, 0.5, 2.0)


def _part_overlaps(spec: Any, plain: mujoco.MjModel, robot: Robot) -> None:
    """Exclude contacts between shapes of one limb that overlap in the standing pose.

    They would jam the joint between them.
    """
    data = mujoco.MjData(plain)
    data.qpos[[plain.joint(name).qposadr[0] for name in robot.joint_names]] = robot.posture
    mujoco.mj_fwdPosition(plain, data)
    for upper, lower in np.unique(np.sort(plain.geom_bodyid[data.contact.geom]), axis=0):
        if upper and lower in _hanging_on(plain, upper):
            spec.add_exclude(bodyname1=plain.body(upper).name, bodyname2=plain.body(lower).name)


def _lay_floor(
    source: MjcfModel, plain: mujoco.MjModel, robot: Robot, settings: PlantSettings
) -> None:
    """Add the floor that the settings describe, and a sole to a foot with no collision shape."""
    spec = source.spec
    ours = mujoco.MjSpec.from_string(write_mjcf(robot, robot.model, settings))
    for geom in ours.worldbody.geoms:
        shape = {key: getattr(geom, key) for key in ("type", "size", "pos", "quat")}
        added = spec.worldbody.add_geom(**shape, contype=_ALL_BITS, conaffinity=_ALL_BITS)
        for key, value in source.floor.items():
            setattr(added, key, value)
    for side, name in ((LEFT, "left"), (RIGHT, "right")):
        bodies = foot_bodies(plain, robot, side)
        if (plain.body_contype[bodies] | plain.body_conaffinity[bodies]).any():
            continue
        foot = plain.body(bodies[0]).name
        link = robot.model.frames[robot.model.getFrameId(foot, pin.FrameType.BODY)].placement
        for corner in ours.site(name).parent.geoms:
            shape = {"type": corner.type, "size": corner.size, "pos": link.actInv(corner.pos)}
            spec.body(foot).add_geom(**shape, contype=_SOLE_BIT, conaffinity=0, condim=3)


def foot_bodies(engine: mujoco.MjModel, robot: Robot, side: int) -> list[int]:
    """Return the body that a leg's last joint moves, and all its descendants."""
    last = engine.joint(robot.joint_names[robot.legs[side][-1]])
    return _hanging_on(engine, int(last.bodyid[0]))


def _hanging_on(engine: mujoco.MjModel, first: int) -> list[int]:
    bodies = [first]
    for body, parent in enumerate(engine.body_parentid):
        if parent in bodies:
            bodies.append(body)
    return bodies
