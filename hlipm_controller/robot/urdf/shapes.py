"""The shapes of a URDF's links, as clouds of points."""

import contextlib
import itertools
import os
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, iterparse

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.robot.urdf.model import find_resource
from hlipm_controller.robot.urdf.packages import source_package
from hlipm_controller.robot.xml_tree import parse_xml
from hlipm_controller.signals import Array

_CUBE = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
_RING = np.exp(2j * np.pi * np.arange(12) / 12)


class Shapes:
    """Reads the shapes of a URDF's links on demand.

    Attributes:
        warnings: One for each shape that could not be read.
    """

    def __init__(self, urdf: str, path: Path) -> None:
        """Meshes are looked for near `path`, the URDF's."""
        self._links = {e.get("name"): e for e in parse_xml(urdf, str(path)).findall("link")}
        self._folder = path.absolute().parent
        self._meshes: dict[str, Array] = {}
        self.warnings: list[str] = []

    def balls(self, link: str, kind: str, place: pin.SE3) -> Array:
        """The `collision` or `visual` shapes of a link that lies at `place`, shape (n, 4).

        A row is a centre and a radius, which is zero but for a sphere or a capsule.
        """
        clouds = [np.zeros((0, 4))]
        for shape in self._links[link].findall(kind):
            try:
                xyz, rpy = (_vector(shape.find("origin"), key, "0") for key in ("xyz", "rpy"))
                pose = place * pin.SE3(pin.rpy.rpyToMatrix(rpy), xyz)
                for geometry in shape.iterfind("geometry/*"):
                    points, radius = self._points(geometry)
                    points = points @ pose.rotation.T + pose.translation
                    cloud = np.c_[points, np.full(len(points), radius)]
                    if not (np.abs(cloud) < 1e6).all():
                        raise ValueError("its size or its place is not a finite number")
                    clouds.append(cloud)
            except (InputError, ValueError) as error:
                cause = " ".join(str(error).split()).rstrip(".")
                self.warnings.append(f'link "{link}": a {kind} shape is left out: {cause}')
        return np.concatenate(clouds)

    def _points(self, geometry: Element) -> tuple[Array, float]:
        radius = float(geometry.get("radius", 0))
        length = float(geometry.get("length", 0))
        ends = (-length / 2, length / 2)
        if geometry.tag == "box":
            return _CUBE * _vector(geometry, "size", "0"), 0.0
        if geometry.tag == "mesh":
            return self._mesh(geometry.get("filename", "")) * _vector(geometry, "scale", "1"), 0.0
        if geometry.tag == "cylinder" and not geometry.get("rounded"):
            return np.array([(p.real, p.imag, z) for p in radius * _RING for z in ends]), 0.0
        return np.array([(0.0, 0.0, z) for z in ends]), radius

    def _mesh(self, location: str) -> Array:
        if location not in self._meshes:
            import coal

            path = find_mesh(location, self._folder)
            try:
                mesh = coal.MeshLoader().load(str(path))
            except (ValueError, RuntimeError):  # its text is the C++ function's signature
                raise InputError(
                    f"{path} is damaged, or is no mesh: copy it again, or run `git lfs pull`"
                ) from None
            self._meshes[location] = _unit(path) * np.array(mesh.vertices()).reshape(-1, 3)
        return self._meshes[location]


def find_mesh(location: str, folder: Path) -> Path:
    """Resolve the mesh location of a URDF in `folder`."""
    try:
        candidates = [folder / find_resource(location)]
    except InputError:
        candidates = []
    # A description that was cloned, copied or renamed, but never built, holds its own meshes.
    parts = location.rpartition("://")[2].replace("\\", "/").strip("/").split("/")
    candidates += [
        parent.joinpath(*parts[start:])
        for start in range(len(parts))
        for parent in (folder, *folder.parents)[:4]
    ]
    path = next(filter(os.path.isfile, candidates), None)
    if path is None and location.startswith("package://"):
        package = source_package(parts[0], folder)
        path = package and package.joinpath(*parts[1:])
    if path is None or not os.path.isfile(path):
        raise InputError(f"the mesh {location} is not there")
    return path


def _unit(path: Path) -> float:
    """Return a mesh file's unit of length [m]. Only DAE has one, and coal ignores it."""
    if path.suffix.lower() == ".dae":
        with contextlib.suppress(ParseError), path.open("rb") as file:
            for _, element in iterparse(file):
                if element.tag.rpartition("}")[2] == "asset":
                    unit = element.find("{*}unit")
                    return 1.0 if unit is None else float(unit.get("meter", "1").replace(",", "."))
    return 1.0


def _vector(element: Element | None, key: str, default: str) -> Array:
    text = default if element is None else element.get(key, default)
    return np.broadcast_to(np.array(text.split(), float), 3).copy()
