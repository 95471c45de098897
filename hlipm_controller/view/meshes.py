"""Triangle meshes: reading files, meshing primitive shapes, and decimation."""

import logging
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import fast_simplification
import numpy as np
import trimesh

from hlipm_controller.errors import InputError
from hlipm_controller.signals import Array
from hlipm_controller.view.shapes import Colour, Shape

FEWEST_TRIANGLES = 12  # A box has this many.
_CREASE = 0.5  # [rad]
_DIGITS = np.array([1, 2**21, 2**42])  # These weights pack three integers into one.
_KEPT_AREA = 0.7
_FORMATS = (".stl", ".obj", ".dae")
_WORKING_SIZE = 30.0  # the simplifier's thresholds are absolute, and suit a mesh of this size

logging.getLogger("trimesh").addHandler(logging.NullHandler())  # Otherwise it prints tracebacks.


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles of one colour.

    Attributes:
        vertices: Shape (n, 3) [m].
        faces: Indices of vertices, anticlockwise from outside, shape (m, 3).
    """

    vertices: Array
    faces: Array
    colour: Colour | None = None

    def moved(self, matrix: Array) -> "Surface":
        """Return the surface under a homogeneous transform, which may scale and mirror."""
        faces = self.faces[:, ::-1] if np.linalg.det(matrix) < 0 else self.faces
        return Surface(self.vertices @ matrix[:3, :3].T + matrix[:3, 3], faces, self.colour)

    @property
    def area(self) -> float:
        """The total area of the triangles [m^2]."""
        return float(trimesh.triangles.area(self.vertices[self.faces]).sum())


def read_mesh(path: Path) -> list[Surface]:
    """Return one surface for each colour in an STL, OBJ or DAE file.

    As in RViz, a DAE file's unit counts and its up axis does not.
    """
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path} is not STL, OBJ or DAE")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            scene: Any = trimesh.load(str(path), force="scene", process=False)
            pieces = [_piece(scene, node) for node in scene.graph.nodes_geometry]
            surfaces = [_welded(surface) for surface in by_colour(list(filter(None, pieces)))]
    except Exception:  # Each parser raises its own errors, and none helps a user more.
        surfaces = []
    if not (surfaces := [surface for surface in surfaces if len(surface.faces)]):
        raise InputError(f"{path} is damaged, or has no triangles")
    return surfaces


def primitive(shape: Shape) -> Surface:
    """Return the surface of a primitive shape, about its own centre."""
    size = shape.size.clip(1e-6)
    make = trimesh.creation
    if shape.kind == "box":
        mesh = make.box()
    elif shape.kind == "cylinder":
        mesh = make.cylinder(0.5, 1.0, sections=24)
    elif shape.kind == "capsule":
        mesh = make.capsule(size[2] / size[0] - 1, 0.5, (12, 12))
        size = np.full(3, size[0])
    else:
        mesh = make.uv_sphere(0.5, (13, 12))  # its rings meet those of a cylinder
    return Surface((mesh.vertices - mesh.bounds.mean(axis=0)) * size, np.array(mesh.faces))


def by_colour(surfaces: list[Surface]) -> list[Surface]:
    """Merge the surfaces that have the same colour."""
    groups: dict[Colour | None, list[Surface]] = {}
    for surface in surfaces:
        groups.setdefault(surface.colour, []).append(surface)
    joined = []
    for colour, group in groups.items():
        starts = np.cumsum([0, *(len(each.vertices) for each in group[:-1])])
        faces = [each.faces + start for each, start in zip(group, starts, strict=True)]
        joined.append(Surface(np.vstack([e.vertices for e in group]), np.vstack(faces), colour))
    return joined


def thinned(surface: Surface, count: int) -> Surface:
    """Decimate a surface to at most `count` triangles, which is FEWEST_TRIANGLES or more."""
    if len(surface.faces) <= count:
        return surface
    low = surface.vertices.min(axis=0)
    high = surface.vertices.max(axis=0)
    unit = max(float((high - low).max()), 1e-9) / _WORKING_SIZE
    vertices, faces = fast_simplification.simplify(
        (surface.vertices - low) / unit, surface.faces, target_count=count
    )[:2]
    result = Surface((np.nan_to_num(vertices) * unit + low).clip(low, high), faces, surface.colour)
    # On a badly torn mesh, the simplifier either stalls or erodes the surface.
    cells = 2 * count**0.5
    if result.area < _KEPT_AREA * surface.area:
        result = surface
    while len(result.faces) > count:
        result = _welded(surface, cells)
        cells = 0.85 * cells
    if not len(result.faces):
        box = trimesh.creation.box()
        return Surface(
            (box.vertices + 0.5) * (high - low) + low, np.array(box.faces), surface.colour
        )
    used, faces = np.unique(result.faces, return_inverse=True)
    return Surface(result.vertices[used], faces.reshape(-1, 3), surface.colour)


def creased(surface: Surface) -> Surface:
    """Split the vertices along sharp edges, because the renderer smooths over shared ones."""
    mesh: Any = trimesh.Trimesh(surface.vertices, surface.faces, process=False)
    smooth = mesh.face_adjacency_angles < _CREASE
    pairs = mesh.face_adjacency[smooth]
    edges = mesh.face_adjacency_edges[smooth]
    # Two triangles that meet smoothly share their corners at both ends of that edge.
    same = [
        3 * pairs + np.argmax(surface.faces[pairs] == end[:, None, None], axis=2) for end in edges.T
    ]
    groups = trimesh.graph.connected_component_labels(np.vstack(same), surface.faces.size)
    corners = surface.faces.ravel()[np.unique(groups, return_index=True)[1]]
    return Surface(surface.vertices[corners], groups.reshape(-1, 3), surface.colour)


def _piece(scene: Any, node: str) -> Surface | None:
    matrix, name = scene.graph[node]
    mesh = scene.geometry[name]
    if not isinstance(mesh, trimesh.Trimesh) or not len(mesh.faces):
        return None
    metres = trimesh.units.unit_conversion(mesh.units, "meters") if mesh.units else 1.0
    surface = Surface(np.array(mesh.vertices), np.array(mesh.faces), _colour(mesh.visual))
    return surface.moved(np.diag([metres, metres, metres, 1]) @ matrix)


def _colour(visual: Any) -> Colour | None:
    """Return the material's colour, or the mean colour of its texture."""
    material = getattr(visual, "material", None)
    if material is None:
        return None
    image = getattr(material, "baseColorTexture", None) or getattr(material, "image", None)
    if image is not None and min(image.size) > 2:  # trimesh makes up smaller ones
        rgb = image.convert("RGB").resize((1, 1)).getpixel((0, 0))
    elif tuple(rgb := material.main_color) == tuple(trimesh.visual.DEFAULT_COLOR):
        return None
    return int(rgb[0]), int(rgb[1]), int(rgb[2])


def _welded(surface: Surface, cells: float = 1e6) -> Surface:
    """Join the vertices in each cell of a grid, which has `cells` along the longest side.

    Files repeat a vertex for each triangle, and only joined triangles can be thinned.
    """
    finite: Any = (np.abs(surface.vertices) < 1e9).all(axis=1)
    corners = surface.vertices[surface.faces[finite[surface.faces].all(axis=1)]].reshape(-1, 3)
    if not len(corners):
        return replace(surface, faces=surface.faces[:0])
    span = max(float(np.ptp(corners, axis=0).max()), 1e-12)
    places = np.rint((corners - corners.min(axis=0)) / span * cells).astype(np.int64)
    _, index, counts = np.unique(places @ _DIGITS, return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(index, column) / counts for column in corners.T])
    faces = index.reshape(-1, 3)
    faces = faces[(faces != faces[:, [1, 2, 0]]).all(axis=1)]
    distinct = np.unique(np.sort(faces) @ _DIGITS, return_index=True)[1]
    return Surface(means, faces[np.sort(distinct)], surface.colour)
