"""A Pinocchio model and its floor, written as MuJoCo's XML."""

import math
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings
from hlipm_controller.signals import LEFT, RIGHT, TICK
from hlipm_controller.simulation.terrain import EXTENT, Terrain

_BALL = 0.003  # Radius of the sphere at each corner of a sole [m].
_DEPTH = 1.0  # Half the thickness of the floor [m].
# These are about as stiff as a 1 ms step allows.
_SOLREF = "0.004 1"
_SOLIMP = "0.98 0.998 0.0005"


def write_mjcf(robot: Robot, model: pin.Model, settings: PlantSettings) -> str:
    """Return the XML. Body and joint i are named `j<i>`. The sole sites are `left` and `right`."""
    root = Element("mujoco")
    bounds = {"boundmass": "1e-9", "boundinertia": "1e-12", "balanceinertia": "true"}
    SubElement(root, "compiler", bounds, angle="radian")
    gravity = _text(model.gravity.linear)
    # A high impratio keeps a loaded foot from creeping.
    SubElement(root, "option", timestep=str(TICK), gravity=gravity, cone="elliptic", impratio="10")
    default = SubElement(root, "default")
    SubElement(default, "joint", solreflimit=_SOLREF, solimplimit=_SOLIMP)
    contact = {"condim": "3" if settings.friction else "1", "solref": _SOLREF, "solimp": _SOLIMP}
    SubElement(default, "geom", contact, friction=_text([settings.friction, 0, 0]))

    bodies = [SubElement(root, "worldbody")]
    _add_floor(bodies[0], Terrain(settings))
    data = model.createData()
    pin.computeJointJacobians(model, data, pin.neutral(model))
    for index in range(1, model.njoints):
        parent = bodies[model.parents[index]]
        name = f"j{index}"
        body = SubElement(parent, "body", _pose(model.jointPlacements[index]), name=name)
        bodies.append(body)
        _add_inertia(body, model.inertias[index])
        if index == 1:
            SubElement(body, "freejoint", name=name)
            continue
        motion = pin.getJointJacobian(model, data, index, pin.LOCAL)[:, index + 4]
        kind, axis = ("hinge", motion[3:]) if motion[3:].any() else ("slide", motion[:3])
        joint = SubElement(body, "joint", name=name, type=kind, axis=_text(axis))
        joint.set("armature", _text([model.armature[index + 4]]))
        if settings.enforce_limits:
            low = model.lowerPositionLimit[index + 5]
            high = model.upperPositionLimit[index + 5]
            joint.set("range", _text([max(low, -1e9), min(max(high, low + 1e-9), 1e9)]))

    for side, name in ((LEFT, "left"), (RIGHT, "right")):
        sole = model.frames[robot.soles[side]]
        foot = bodies[sole.parentJoint]
        SubElement(foot, "site", _pose(sole.placement), name=name)
        for corner in robot.corners:
            centre = _text(sole.placement.act(corner + np.array([0, 0, _BALL])))
            SubElement(foot, "geom", size=str(_BALL), pos=centre, contype="1", conaffinity="0")
    equalities = SubElement(root, "equality")
    for follower, leader, multiplier, offset in robot.couplings.pairs:
        joints = {"joint1": f"j{follower + 2}", "joint2": f"j{leader + 2}"}
        law = _text([offset, multiplier, 0, 0, 0])
        SubElement(equalities, "joint", joints, polycoef=law, solref=_SOLREF, solimp=_SOLIMP)
    return tostring(root, encoding="unicode")


def _add_floor(world: Element, terrain: Terrain) -> None:
    only_feet = {"contype": "0", "conaffinity": "1"}
    if terrain.flat:
        SubElement(world, "geom", only_feet, type="plane", size="0 0 1")
        return
    for x0, z0, x1, z1 in terrain.faces:
        if x0 < x1:
            rotation = pin.rpy.rpyToMatrix(0.0, -math.atan2(z1 - z0, x1 - x0), 0.0)
            centre = np.array([(x0 + x1) / 2, 0, (z0 + z1) / 2]) - _DEPTH * rotation[:, 2]
            size = _text([math.hypot(x1 - x0, z1 - z0) / 2, EXTENT, _DEPTH])
            place = _pose(pin.SE3(rotation, centre))
            SubElement(world, "geom", only_feet | place, type="box", size=size)


def _add_inertia(body: Element, inertia: pin.Inertia) -> None:
    moments, axes = np.linalg.eigh(inertia.inertia)
    place = _pose(pin.SE3(axes * np.linalg.det(axes), inertia.lever))
    mass = _text([inertia.mass])
    diagonal = _text(moments.clip(min=0))
    SubElement(body, "inertial", place, mass=mass, diaginertia=diagonal)


def _pose(placement: pin.SE3) -> dict[str, str]:
    x, y, z, w = pin.Quaternion(placement.rotation).coeffs()
    return {"pos": _text(placement.translation), "quat": _text([w, x, y, z])}


def _text(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
