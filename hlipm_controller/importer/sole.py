"""Finds the sole of a foot: the flat underside of its shapes, however the foot is oriented."""

import math
import re
from dataclasses import dataclass

import numpy as np
import pinocchio as pin
from scipy.spatial import ConvexHull, QhullError

from hlipm_controller.importer.limbs import Chain
from hlipm_controller.importer.tree import Tree, rejected, unit
from hlipm_controller.robot.urdf.shapes import Shapes
from hlipm_controller.signals import Array

_SOLE_BAND = 0.008  # Height above the lowest point within which a shape counts as the sole [m].
_SOLE_BAND_FRACTION = (
    0.014  # The same as a fraction of the leg's length. The smaller of the two applies.
)
_WIDEST = 1.5  # Ratio of width to length above which a mesh must be wrongly oriented.
# Cosine of the largest angle between a sole's normal and its expected direction.
_STEEPEST = math.cos(1.2)
_FLAT = 0.05  # Angle over which a facet ceases to count as part of a face [rad].
_POINT = 0.05  # A sole shorter than this fraction of the leg's length is a point.
_THIN = 0.02  # A sole narrower than this fraction of the leg's length is a line.
_LINE = 0.01  # Width that represents a line foot [m].
_FACETS = 100  # This many of the hull's largest facets are tried as the sole.


@dataclass(frozen=True)
class Sole:
    """A foot's underside.

    Attributes:
        link: The link to name as the foot.
        place: Its centre in the root link, with all joints at zero: x forward, z up.
        size: Its length and width [m], or zeros if no shape shows them.
        guesses: What the user should check.
        point: Whether its shapes show that it touches the floor at one point.
    """

    link: str
    place: pin.SE3
    size: Array
    guesses: list[str]
    point: bool = False


def find_sole(tree: Tree, shapes: Shapes, leg: Chain, upright: Array, link: str = "") -> Sole:
    """Find the sole of the last body of a leg. `link` is the user's name for it, if any."""
    links = tree.links_on(leg[-1])
    length = tree.length(leg)
    marks = sorted((name for name in [link, *links] if "sole" in name.lower()), key=len)
    link = link or next(iter(marks), links[0])
    ups = _likely_ups(tree, marks[:1], links[0], upright)
    tread = min(_SOLE_BAND, _SOLE_BAND_FRACTION * length)
    guesses = []
    ankle = _ankle(tree, leg)
    point = False

    for kind in ("collision", "visual"):
        cloud = np.concatenate([shapes.balls(name, kind, tree.place(name)) for name in links])
        if not len(cloud):
            continue
        up = _flattest(cloud, ankle, ups, upright[2])
        sideways = [upright[1], *(tree.axis(j) for j in leg[-3:])]
        place, size = _rectangle(cloud, up, sideways, tread, _THIN * length)
        if size[1] > _WIDEST * size[0] > 0:
            guesses.append(f'the shape of "{link}" lies across the foot, and is left out')
        elif size.max() > length:
            guesses.append(f'the shape of "{link}" is longer than the leg, and is left out')
        elif size.min() > _THIN * length or (size[0] > _POINT * length and tree.freedoms(leg) == 5):
            size[1] = max(size[1], _LINE)  # With no ankle roll, only a line is used.
            # A frame that is named as the sole is more accurate than a coarse shape.
            for mark in marks[:1]:
                rise = place.actInv(tree.place(mark).translation)[2]
                if -0.05 * length < rise < tread:
                    place = place * pin.SE3(np.eye(3), np.array([0.0, 0.0, rise]))
            return Sole(link, place, size, [])
        else:
            point = size.max() < _POINT * length

    level = pin.SE3(_axes(upright[1], ups[0]), tree.place(link).translation)
    if point and not shapes.warnings:
        return Sole(link, pin.SE3(level.rotation, place.translation), np.zeros(2), [], point=True)
    if marks and marks[0] != links[0]:
        return Sole(
            link, pin.SE3(level.rotation, tree.place(marks[0]).translation), 0 * ankle[:2], guesses
        )
    level.translation = ankle
    inside = level.actInv(tree.body(leg[-1]).lever)
    ends = [name for name in links[1:] if re.search("(?i)contact|bottom|toe|heel", name)]
    depth = min((level.actInv(tree.place(n).translation)[2] for n in ends), default=2 * inside[2])
    # The guess is clamped, because placeholder inertias can lie far outside the foot.
    centre = np.array([inside[0] / 2, 0.0, depth])
    centre = centre.clip(-length * np.array([0.02, 0, 0.15]), (0.04 * length, 0, 0))
    guesses.append(f'the sole is guessed to lie {abs(centre[2]):.3f} m below "{links[0]}"')
    return Sole(link, level * pin.SE3(np.eye(3), centre), np.zeros(2), guesses)


def _ankle(tree: Tree, leg: Chain) -> Array:
    """Return where the ankle's two axes meet. The last joint may lie anywhere along its axis."""
    last = tree.origin(leg[-1])
    axis = tree.axis(leg[-1])
    step = tree.origin(leg[max(len(leg) - 2, 0)]) - last
    meet = np.linalg.norm(rejected(step, axis)) < 0.15 * tree.length(leg)
    return np.asarray(last + meet * (step @ axis) * axis)


def _likely_ups(tree: Tree, marks: list[str], link: str, upright: Array) -> list[Array]:
    """Return the usual candidates for the sole's normal, the likeliest first."""
    ups = []
    for name in (*marks, link):
        axes = tree.place(name).rotation.T
        nearest = axes[np.abs(axes @ upright[2]).argmax()]
        # A frame that is aligned with the robot except for its pitch was drawn on the foot.
        if np.abs(axes @ upright[1]).max() > (0.95 if name in marks else 0.9999):
            ups.append(nearest * np.sign(nearest @ upright[2]))
    return [*ups, upright[2]]


def _flattest(cloud: Array, ankle: Array, likely: list[Array], up: Array) -> Array:
    """Return the inward normal of the largest face that the foot can rest on."""
    try:
        hull = ConvexHull(np.vstack([cloud[:, :3] - cloud[:, 3:] * likely[0], ankle]))
    except QhullError:  # The shapes form a point, a line or a plane.
        return likely[0]
    a, b, c = hull.points[hull.simplices].transpose(1, 0, 2)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    normals = -hull.equations[:, :3]
    # A sole faces down, or, on a foot that is pointed at zero, away from the ankle.
    facing = np.maximum(normals @ up, normals @ unit(ankle - hull.points[hull.vertices].mean(0)))
    areas *= np.where(facing > _STEEPEST, np.sqrt(np.abs(facing)), 0.0)
    tried = np.vstack([likely, normals[np.argsort(-areas)[:_FACETS]]])
    angles = np.arccos((tried @ normals.T).clip(-1, 1))
    faces = np.exp(-angles / _FLAT) @ areas
    # Favour the likely normals, because a rocker sole has no dominant face.
    faces[: len(likely)] *= 1.3
    return np.asarray(tried[faces.argmax()])


def _rectangle(
    cloud: Array, up: Array, sideways: list[Array], tread: float, thin: float
) -> tuple[pin.SE3, Array]:
    """Return the centre and size of the contact patch. `sideways` are guesses at its y axis."""
    heights = cloud[:, :3] @ up - cloud[:, 3]
    touching = cloud[heights < heights.min() + tread, :3]
    turns = [
        _axes(y * np.sign(y @ sideways[0]), up) for y in sideways if abs(y @ sideways[0]) > 0.7
    ]
    # Toes may point out at zero. Then the ankle's own axis gives a tighter box.
    boxes = [np.ptp(touching @ turn, axis=0)[:2].prod() for turn in turns]
    axes = turns[int(np.argmin(boxes))] if min(boxes) < 0.97 * boxes[0] else turns[0]
    points = touching @ axes
    low = points.min(axis=0)
    high = points.max(axis=0)
    # The rectangle must fit the narrower of heel and toe, or the middle of a triangle.
    middle = (low[0] + high[0]) / 2
    ends = points[points[:, 0] <= middle, 1], points[points[:, 0] >= middle, 1]
    rights = [end.min() for end in ends]
    lefts = [end.max() for end in ends]
    low[1] = max(rights)
    high[1] = min(lefts)
    if high[1] - low[1] < thin:
        low[1] = np.mean(rights)
        high[1] = np.mean(lefts)
    centre = np.r_[(low + high)[:2] / 2, heights.min()]
    return pin.SE3(axes, axes @ centre), (high - low)[:2]


def _axes(left: Array, up: Array) -> Array:
    """Return a rotation whose columns are forward, left and up."""
    left = unit(rejected(left, up))
    return np.column_stack([np.cross(left, up), left, up])
