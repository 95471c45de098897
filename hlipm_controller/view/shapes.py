"""The shapes that a URDF gives a link, and the files that they name."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from hlipm_controller.common.textfile import MEGABYTE
from hlipm_controller.errors import InputError
from hlipm_controller.robot.urdf.shapes import find_mesh
from hlipm_controller.signals import Array

MAX_MESH_BYTES = 50 * MEGABYTE
Colour = tuple[int, int, int]
PLAIN = (190, 195, 204)  # The colour of a shape that has none.


@dataclass(frozen=True, eq=False)
class Shape:
    """A shape to draw, fixed to a joint of the model.

    Attributes:
        place: The shape's pose in that joint's frame.
        kind: box, cylinder, capsule (both along z), ellipsoid or mesh.
        size: Extents along x, y and z [m]. For a mesh, it is the scale.
        file: The file of a mesh.
    """

    joint: int
    place: pin.SE3
    kind: str
    size: Array
    colour: Colour | None = None
    file: Path | None = None


def read_shape(element: Element, frame: pin.Frame, folder: Path, colour: Colour | None) -> Shape:
    """Read a <visual> or <collision> of the link at `frame`. Meshes are sought near `folder`."""
    xyz, rpy = (_numbers(element.find("origin"), key, 3, "0") for key in ("xyz", "rpy"))
    at = frame.parentJoint, frame.placement * pin.SE3(pin.rpy.rpyToMatrix(rpy), xyz)
    geometry = element.find("geometry/*")
    if geometry is None:
        raise InputError(f"its <{element.tag}> has no geometry")
    if geometry.tag == "mesh":
        scale = _numbers(geometry, "scale", 3, "1")
        return Shape(*at, "mesh", scale, colour, mesh_file(geometry.get("filename", ""), folder))
    if geometry.tag == "box":
        return Shape(*at, "box", np.abs(_numbers(geometry, "size", 3, "0")), colour)
    radius, length = (abs(_numbers(geometry, key, 1, "0")[0]) for key in ("radius", "length"))
    heights = {"sphere": 2 * radius, "cylinder": length, "capsule": length + 2 * radius}
    if geometry.tag not in heights:
        raise InputError(f"<{geometry.tag}> is no shape of URDF")
    size = np.array([2 * radius, 2 * radius, heights[geometry.tag]])
    return Shape(*at, geometry.tag.replace("sphere", "ellipsoid"), size, colour)


def read_colour(material: Element | None) -> Colour | None:
    """Return the colour of a <material>, if it has a valid one."""
    try:
        rgba = _numbers(None if material is None else material.find("color"), "rgba", 4, "")
    except InputError:
        return None
    red, green, blue = (round(255 * value) for value in rgba[:3].clip(0, 1))
    return red, green, blue


def mesh_file(location: str, folder: Path) -> Path:
    """Resolve the mesh location of a URDF in `folder`, and check the file without parsing it."""
    try:
        path = find_mesh(location, folder).absolute()
        with path.open("rb") as file:
            head = file.read(64)
            size = path.stat().st_size
    except InputError as error:
        raise InputError(
            f"{error}: put it beside the robot's file, or source its package"
        ) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"the mesh {location} cannot be opened: {cause}") from None
    if not size:
        raise InputError(f"{path} is empty")
    if size > MAX_MESH_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_MESH_BYTES // MEGABYTE} MB")
    if head.startswith(b"version https://git-lfs"):
        raise InputError(f"{path} only points to a mesh: run `git lfs pull`")
    return path


def _numbers(element: Element | None, key: str, count: int, default: str) -> Array:
    text = default if element is None else element.get(key, default)
    try:
        values = np.broadcast_to(np.array(text.split(), float), count)
    except ValueError:
        values = np.full(count, np.nan)
    if not (np.abs(values) < 1e6).all():
        plural = "s" if count > 1 else ""
        raise InputError(f'{key}="{text}" is not {count} finite number{plural}')
    return values.copy()
