"""Points on the surface of a link, from its collision shapes or else its visual ones."""

import itertools
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.robot.urdf import find_resource
from hlipm_controller.robot.urdf_repair import parse_xml
from hlipm_controller.signals import Array

_CUBE = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
_RING = np.exp(2j * np.pi * np.arange(12) / 12)


def link_points(urdf: str, link: str, folder: Path, warnings: list[str]) -> Array:
    """In the link's frame, shape (n, 3). `folder` is the URDF's, for meshes beside it."""
    element = next(e for e in parse_xml(urdf, link).findall("link") if e.get("name") == link)
    for tag in ("collision", "visual"):
        clouds = []
        for shape in element.findall(tag):
            try:
                origin = shape.find("origin")
                turn = pin.rpy.rpyToMatrix(_vector(origin, "rpy", "0 0 0"))
                for geometry in shape.iterfind("geometry/*"):
                    clouds.append(_points(geometry, turn, folder) + _vector(origin, "xyz", "0 0 0"))
            except (InputError, ValueError, RuntimeError) as error:
                warnings.append(f'link "{link}": a {tag} shape is left out: {error}'.rstrip(". "))
        if clouds:
            return np.concatenate(clouds)
    return np.zeros((0, 3))


def _vector(element: Element | None, key: str, default: str) -> Array:
    text = default if element is None else element.get(key, default)
    return np.broadcast_to(np.array(text.split(), float), 3).copy()


def _points(geometry: Element, turn: Array, folder: Path) -> Array:
    radius, length = float(geometry.get("radius", 0)), float(geometry.get("length", 0))
    if geometry.tag == "sphere":
        # Its poles: whichever way is down, one of them is the point that touches.
        return radius * np.r_[np.eye(3), -np.eye(3)][[2, 5]]
    if geometry.tag == "box":
        points = _CUBE * _vector(geometry, "size", "0")
    elif geometry.tag == "mesh":
        points = _mesh(geometry.get("filename", ""), folder) * _vector(geometry, "scale", "1")
    else:
        points = np.array(
            [(radius * p.real, radius * p.imag, z * length) for p in _RING for z in (-0.5, 0.5)]
        )
    return np.asarray(points @ turn.T)


def _mesh(location: str, folder: Path) -> Array:
    try:
        candidates = [folder / find_resource(location)]
    except InputError:
        candidates = []
    # A description that was cloned but never built holds its own meshes.
    inside = location.removeprefix("package://").partition("/")[2]
    candidates += [
        parent / inside for parent in (folder.absolute(), *folder.absolute().parents)[:4]
    ]
    path = next((path for path in candidates if path.is_file()), None)
    if path is None:
        raise InputError(f"the mesh {location} is not there")
    import coal

    return np.array(coal.MeshLoader().load(str(path)).vertices())
