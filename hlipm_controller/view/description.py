"""The URDF for RViz, with mesh URLs that it resolves and fallback shapes for missing meshes."""

from typing import Any

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.urdf.mesh_urls import Document, children, with_mesh_urls
from hlipm_controller.settings.schema import Settings
from hlipm_controller.view.shapes import PLAIN, Shape, mesh_file
from hlipm_controller.view.visual_geometry import VisualGeometry


def describe(robot: Robot, settings: Settings) -> tuple[str, str]:
    """Return the text for `robot_description`, and a note on what it cannot show, if anything.

    Only <visual> and <collision> elements differ from the robot's own URDF.
    """
    visuals = VisualGeometry(robot, settings)
    document = Document(with_mesh_urls(robot.urdf, settings))
    links = document.links
    bare = {name for name, link in links.items() if not children(link, "visual")}
    for element, mesh in document.meshes():
        try:
            mesh_file(mesh.getAttribute("filename"), visuals.folder)
        except InputError:
            if element.tagName == "visual":
                bare.add(element.parentNode.getAttribute("name"))
            element.parentNode.removeChild(element)
    for name in bare:
        for element in children(links[name], "visual"):
            links[name].removeChild(element)
        for shape in visuals.own.get(name, ()):
            _add_visual(links[name], _frame(robot, name), shape)
    bodies = [frame for frame in robot.model.frames if frame.type == pin.FrameType.BODY]
    carriers = {frame.parentJoint: frame for frame in reversed(bodies)}
    for shape in visuals.added:
        _add_visual(links[carriers[shape.joint].name], carriers[shape.joint], shape)
    return document.text(), visuals.note


def _frame(robot: Robot, link: str) -> pin.Frame:
    return robot.model.frames[robot.model.getFrameId(link, pin.FrameType.BODY)]


def _add(parent: Any, tag: str, **values: Any) -> Any:
    element = parent.appendChild(parent.ownerDocument.createElement(tag))
    for key, value in values.items():
        words = [value] if isinstance(value, str) else [f"{x:.6g}" for x in np.ravel(value)]
        element.setAttribute(key, " ".join(words))
    return element


def _add_visual(link: Any, frame: pin.Frame, shape: Shape) -> None:
    visual = _add(link, "visual")
    place = frame.placement.actInv(shape.place)
    size = shape.size
    _add(visual, "origin", xyz=place.translation, rpy=pin.rpy.matrixToRpy(place.rotation))
    geometry = _add(visual, "geometry")
    if shape.file:
        _add(geometry, "mesh", filename=shape.file.as_uri(), scale=size)
    elif shape.kind == "box":
        _add(geometry, "box", size=size)
    elif shape.kind != "ellipsoid":
        _add(geometry, "cylinder", radius=size[0] / 2, length=size[2])
    elif np.ptp(size) == 0:
        _add(geometry, "sphere", radius=size[0] / 2)
    else:  # URDF has no ellipsoid: this box has the same inertia
        _add(geometry, "box", size=np.sqrt(3 / 5) * size)
    colour = shape.colour or PLAIN
    material = _add(visual, "material", name="hlipm_{:02x}{:02x}{:02x}".format(*colour))
    _add(material, "color", rgba=np.r_[colour, 255] / 255)
