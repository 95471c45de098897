"""A MuJoCo body's geoms, as a URDF link's <visual> and <collision> elements."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import mujoco
import numpy as np
import pinocchio as pin

from hlipm_controller.robot.mjcf.model import MjcfModel
from hlipm_controller.robot.xml_tree import add_numbers
from hlipm_controller.signals import Array

_GEOM = mujoco.mjtGeom
_SHOWN_GROUPS = 3  # MuJoCo's viewer starts with the groups below this
_NO_COLOUR = (0.5, 0.5, 0.5, 1.0)

Shape = tuple[pin.SE3, Element]


def placement(position: Array, quaternion: Array) -> pin.SE3:
    """Return the pose for a MuJoCo position and quaternion (w, x, y, z)."""
    return pin.SE3(pin.Quaternion(*map(float, quaternion)).normalized().matrix(), position.copy())


def add_origin(parent: Element, place: pin.SE3) -> None:
    """Add the pose as a URDF <origin> element."""
    rotation = place.rotation
    # Pinocchio's own angles lose digits at a pitch of a right angle, which is common in robots.
    yaw = np.arctan2(rotation[1, 0], rotation[0, 0])
    rest = pin.rpy.rpyToMatrix(0.0, 0.0, -yaw) @ rotation
    roll = np.arctan2(-rest[1, 2], rest[1, 1])
    pitch = np.arctan2(-rest[2, 0], rest[0, 0])
    add_numbers(parent, "origin", xyz=place.translation, rpy=[roll, pitch, yaw])


def add_shapes(link: Element, source: MjcfModel, model: mujoco.MjModel, body: int) -> None:
    """Add a body's geoms. Collision geoms are also visuals, unless it has a visual-only mesh."""
    geoms = np.flatnonzero(model.geom_bodyid == body).tolist()
    shown = [g for g in geoms if model.geom_group[g] < _SHOWN_GROUPS and _colour(model, g)[3] > 0]
    for_show = [geom for geom in shown if not source.collides(geom)]
    if (model.geom_type[for_show] == int(_GEOM.mjGEOM_MESH)).any():
        shown = for_show
    for kind, chosen in (("visual", shown), ("collision", filter(source.collides, geoms))):
        for geom in chosen:
            for place, shape in _shapes(source, model, geom):
                element = SubElement(link, kind)
                add_origin(element, place)
                SubElement(element, "geometry").append(shape)
                if kind == "visual":
                    material = SubElement(element, "material", name=f"geom_{geom}")
                    add_numbers(material, "color", rgba=_colour(model, geom).round(4))


def _colour(model: mujoco.MjModel, geom: int) -> Array:
    own = model.geom_rgba[geom]
    material = model.geom_matid[geom]
    chosen = model.mat_rgba[material] if material >= 0 and tuple(own) == _NO_COLOUR else own
    return np.array(chosen, float)


def _shapes(source: MjcfModel, model: mujoco.MjModel, geom: int) -> Iterator[Shape]:
    place = placement(model.geom_pos[geom], model.geom_quat[geom])
    kind = int(model.geom_type[geom])
    size = model.geom_size[geom]
    parent = Element("")
    if kind in (_GEOM.mjGEOM_MESH, _GEOM.mjGEOM_SDF):
        yield _mesh(source, model, int(model.geom_dataid[geom]), place)
    elif kind == _GEOM.mjGEOM_BOX:
        yield place, add_numbers(parent, "box", size=2 * size)
    elif kind == _GEOM.mjGEOM_SPHERE:
        yield place, add_numbers(parent, "sphere", radius=size[0])
    elif kind == _GEOM.mjGEOM_CYLINDER:
        yield place, add_numbers(parent, "cylinder", radius=size[0], length=2 * size[1])
    elif kind in (_GEOM.mjGEOM_CAPSULE, _GEOM.mjGEOM_ELLIPSOID):
        radius, half = size[:2]
        if kind == _GEOM.mjGEOM_ELLIPSOID:  # the capsule inside it
            radius = size.min()
            half = np.ptp(size)
            place = place * pin.SE3(np.roll(np.eye(3), size.argmax() + 1, 0), np.zeros(3))
        # A URDF has no capsule. The mark tells the importer that this cylinder has no rim.
        cylinder = add_numbers(parent, "cylinder", radius=radius, length=2 * half)
        cylinder.set("rounded", "true")
        yield place, cylinder
        for end in (-half, half):
            ball = add_numbers(parent, "sphere", radius=radius)
            yield place * pin.SE3(np.eye(3), np.array([0.0, 0.0, end])), ball


def _mesh(source: MjcfModel, model: mujoco.MjModel, mesh: int, place: pin.SE3) -> Shape:
    """MuJoCo moves a mesh to its principal axes, and a URDF wants it as its file has it."""
    name = model.mesh(mesh).name
    moved = placement(model.mesh_pos[mesh], model.mesh_quat[mesh])
    place = place * moved.inverse()
    if name not in source.mesh_files:  # Its vertices are inline in the XML, so a box replaces it.
        points = model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh]]
        points = points @ moved.rotation.T + moved.translation
        centre = pin.SE3(np.eye(3), (points.min(axis=0) + points.max(axis=0)) / 2)
        return place * centre, add_numbers(Element(""), "box", size=np.ptp(points, axis=0))
    asset = source.spec.meshes[mesh]
    reference = placement(asset.scale * asset.refpos, asset.refquat)
    element = add_numbers(Element(""), "mesh", scale=asset.scale)
    element.set("filename", Path(source.mesh_files[name]).as_uri())
    return place * reference.inverse(), element
