"""Finds the robot's up and forward axes, however the root link is oriented."""

import math
import re

import numpy as np
import pinocchio as pin

from hlipm_controller.importer.limbs import Chain
from hlipm_controller.importer.tree import Tree, rejected, unit
from hlipm_controller.signals import Array

_LEFT_WORDS = r"(?i:left|(^|[_\W\d])l($|[_\W\d]))|^L[A-Z][a-z]"
_RIGHT_WORDS = r"(?i:right|(^|[_\W\d])r($|[_\W\d]))|^R[A-Z][a-z]"
_SAME = math.cos(0.03)  # Directions this close differ only by rounding.
_LEAN = 0.26  # Largest apparent lean of the trunk or a leg of an upright robot [rad].
# Weights of the cues for the forward direction. No single cue outweighs all the others.
_NAMES = 2.0
_TOES = 1.5
_KNEES = 1.3
_ROOT_X = 1.0


def find_upright(tree: Tree, left: Chain, right: Chain) -> Array:
    """Return the rows forward, left and up in the root link, given the left and the right leg."""
    across = _across(tree, left, right)
    up = _up(tree, left, right, across)
    return np.array([np.cross(across, up), across, up])


def faces_ahead(tree: Tree, left: Chain, right: Chain, upright: Array, sole: pin.SE3) -> bool:
    """Return whether the legs are labelled correctly. `sole` is that of the leg `left`."""
    ahead, across, up = upright
    lateral = [joint for joint in left if abs(tree.axis(joint) @ across) > 0.7] or left
    toes = -sole.actInv(tree.origin(lateral[-1]))[0] / (0.03 * tree.length(left))
    votes = _TOES * np.clip(toes, -1, 1)
    if up[2] > _SAME:
        votes += _ROOT_X * ahead[0]
    if len(lateral) >= 3:
        votes += _KNEES * np.clip(_middle_bend(tree, lateral, across) / 0.5, -1, 1)
    return bool(votes + _NAMES * named_left(tree, left, right) >= 0)


def _middle_bend(tree: Tree, lateral: Chain, across: Array) -> float:
    """Return how far the knee swings the foot back in the middle of its range [rad]."""
    lower = tree.model.lowerPositionLimit
    upper = tree.model.upperPositionLimit
    thigh = tree.origin(lateral[1]) - tree.origin(lateral[0])
    shin = tree.origin(lateral[-1]) - tree.origin(lateral[-2])
    at_zero = math.atan2(np.cross(thigh, shin) @ across, rejected(thigh, across) @ shin)
    middles = ((lower[j + 5] + upper[j + 5]) / 2 * (tree.axis(j) @ across) for j in lateral[1:-1])
    return float(at_zero + sum(middles))


def named_left(tree: Tree, one: Chain, other: Chain) -> int:
    """Return 1 if the names make the first leg the left one, -1 if the right one, or else 0."""

    def leftness(chain: Chain) -> int:
        return sum(
            bool(re.search(_LEFT_WORDS, name)) - bool(re.search(_RIGHT_WORDS, name))
            for name in tree.names(chain)
        )

    return int(np.sign(leftness(one) - leftness(other)))


def _across(tree: Tree, left: Chain, right: Chain) -> Array:
    """Return the normal of the legs' plane of symmetry."""
    pairs = list(zip(left[::-1], right[::-1], strict=False))
    rough = unit(sum((tree.origin(a) - tree.origin(b) for a, b in pairs), np.zeros(3)))
    # The mean of an axis and its mirror image is exact, wherever on them the origins lie.
    axes = [[tree.axis(j) * np.sign(tree.axis(j) @ rough) for j in pair] for pair in pairs]
    lateral = max((one + other for one, other in axes), key=lambda axis: axis @ rough)
    across = unit(lateral) if lateral @ rough > 1.6 else rough
    return next((axis for axis in _root_axes() if axis @ across > _SAME), across)


def _up(tree: Tree, left: Chain, right: Chain, across: Array) -> Array:
    """Return the axis of the root link or of a hip along which the trunk or the legs lie."""
    hips, ankles = ((tree.origin(left[end]) + tree.origin(right[end])) / 2 for end in (0, -1))
    in_legs = {*tree.model.subtrees[left[0]], *tree.model.subtrees[right[0]]}
    others = (tree.body(j) for j in range(1, tree.model.njoints) if j not in in_legs)
    trunk = rejected(sum(others, pin.Inertia.Zero()).lever - hips, across)
    signs = [unit(rejected(hips - ankles, across))]
    if np.linalg.norm(trunk) > 0.1 * tree.length(left):
        signs.append(unit(trunk))

    def lean(axis: Array) -> float:
        # REP 103 has z up, so that is assumed unless the robot is clearly oriented otherwise.
        angle = math.acos(np.clip(signs @ axis, -1, 1).max())
        return angle - _LEAN if axis[2] == 1 else angle

    # Motors on the trunk are aligned with its axes, and so is the hip yaw of a standing robot.
    square = [tree.axis(j) for j in (*tree.model.children[1], left[0])]
    square += [unit(np.cross(axis, across)) for axis in square if abs(axis @ across) < 0.9]
    square += [tree.axis(joint) for joint in left[1:3]]
    axes = _root_axes() + [way * axis for axis in square for way in (1, -1)]
    level = [axis for axis in axes if axis.any() and abs(axis @ across) < 0.03]
    best = min(level, key=lambda axis: round(lean(axis), 2), default=None)
    if best is None or lean(best) > _LEAN:
        best = tree.com - ankles
    return unit(rejected(best, across))


def _root_axes() -> list[Array]:
    return [*np.eye(3), *-np.eye(3)]
