"""Finds the two legs in a tree of joints, and distinguishes them from arms, rods and toes."""

import itertools
import math
import re

import numpy as np
import pinocchio as pin

from hlipm_controller.importer.tree import Tree, rejected, unit

Chain = list[int]  # The joints from the hip to the foot.

_LEG_WORDS = r"(?i)leg|hip|thigh|knee|shin|ank|foot|sole"
_ARM_WORDS = r"(?i)shoulder|elbow|wrist|hand|grip"
_ALIKE = 0.7  # Least ratio of the lengths, and of the masses, of two limbs that form a pair.
# These are fractions of the leg's length.
_LONGEST_FOOT = 0.3
_OFF_CENTRE = 0.02  # A joint further to the side of the ankle is not part of it.
_FAR_AHEAD = 0.1
_HIGHEST_TOE = 0.08


def find_legs(tree: Tree) -> tuple[Chain, Chain] | None:
    """Return the most leg-like pair among the similar limbs that start on one body."""
    model = tree.model
    pairs = []
    for fork in range(1, model.njoints):
        starts = [j for j in model.children[fork] if len(model.subtrees[j]) >= 2]
        if len(starts) >= 2:
            limbs = [_limb(tree, start) for start in starts]
            pairs += [pair for pair in itertools.combinations(limbs, 2) if _alike(tree, *pair)]
    legs = max(pairs, key=lambda pair: _likeness_to_legs(tree, *pair), default=None)
    if legs is None or (_named_as_leg(tree, legs[0]) < 0 and not _carries(tree, *legs)):
        return None
    return legs


def own_chains(tree: Tree, first: int, second: int) -> tuple[Chain, Chain]:
    """Return the joints that lead to each of two joints and not to the other."""
    one, other = (list(tree.model.supports[joint]) for joint in (first, second))
    return [j for j in one if j not in other], [j for j in other if j not in one]


def side_branches(tree: Tree, leg: Chain, sole: pin.SE3) -> tuple[list[int], list[int]]:
    """Return the rod joints and the toe joints, which branch off a leg and do not move its sole."""
    model = tree.model
    rods = list[int]()
    toes = list[int]()
    for joint in leg:
        for child in model.children[joint]:
            if child not in leg:
                height = sole.actInv(tree.branch(child).lever)[2]
                is_toe = joint == leg[-1] and height < _HIGHEST_TOE * tree.length(leg)
                (toes if is_toe else rods).extend(model.subtrees[child])
    return rods, toes


def _limb(tree: Tree, start: int) -> Chain:
    """Follow the mass outwards: a rod is lighter than the foot beside it, or ends sooner."""
    model = tree.model
    chain = [start]

    def moment(child: int) -> float:
        bodies = map(tree.body, model.subtrees[child])
        origin = tree.origin(chain[-1])
        return float(max(body.mass * np.sum((body.lever - origin) ** 2) for body in bodies))

    while len(model.children[chain[-1]]):
        chain.append(max(model.children[chain[-1]], key=moment))
    ends = (count for count in range(3, len(chain)) if _is_past_the_foot(tree, chain, count))
    return chain[: next(ends, len(chain))]


def _is_past_the_foot(tree: Tree, chain: Chain, count: int) -> bool:
    """Return whether a toe, or a rod mounted on the foot, follows the first `count` joints."""
    leg = chain[:count]
    last = chain[count - 1]
    following = chain[count]
    length = tree.length(leg)
    step = tree.origin(following) - tree.origin(last)
    if np.linalg.norm(step) > _LONGEST_FOOT * length:
        return False
    lighter = all(tree.body(j).mass <= tree.body(last).mass for j in chain[count:])
    if _leads_back(tree, leg, following):
        return lighter
    if np.linalg.norm(tree.branch(following).lever - tree.origin(last)) > 0.5 * length:
        return False
    along = unit(tree.origin(last) - tree.origin(chain[0]))
    lateral_offset = np.linalg.norm(rejected(rejected(step, along), tree.axis(following))) / length
    toe_like = lateral_offset > (_OFF_CENTRE if lighter else _FAR_AHEAD)
    return bool(toe_like and tree.freedoms(leg) == tree.freedoms(chain[: count + 1]))


def _leads_back(tree: Tree, leg: Chain, joint: int) -> bool:
    """Return whether a branch at the end of a leg turns back up the shin."""
    ankle = tree.origin(leg[-1])
    length = tree.length(leg)
    far = [tree.origin(j) - ankle for j in leg]
    far = [offset for offset in far if np.linalg.norm(offset) > _LONGEST_FOOT * length]
    rise = tree.branch(joint).lever - tree.origin(joint)
    return bool(far and unit(far[-1]) @ rise > max(0.04 * length, 0.3 * np.linalg.norm(rise)))


def _alike(tree: Tree, one: Chain, other: Chain) -> bool:
    # A hip that mimics the other has no joint in the model, and its mass is the pelvis's.
    lengths = sorted(map(tree.length, (one, other)))
    masses = sorted(tree.branch(chain[0]).mass for chain in (one, other))
    return abs(len(one) - len(other)) <= 1 and all(a > _ALIKE * b for a, b in (lengths, masses))


def _likeness_to_legs(tree: Tree, one: Chain, other: Chain) -> float:
    """Legs are heavier, longer and stronger than arms, and end further from the robot's CoM."""
    score = math.log(_clearance(tree, one, other) + 1e-6)
    for chain in (one, other):
        effort = tree.model.effortLimit[np.array(chain) + 4].max()
        size = tree.branch(chain[0]).mass * tree.length(chain) * math.sqrt(effort)
        score += (math.log(size) + 0.5 * _named_as_leg(tree, chain)) / 2
    return score - 0.5 * abs(len(one) - len(other))


def _clearance(tree: Tree, one: Chain, other: Chain) -> float:
    ends = (tree.origin(one[-1]) + tree.origin(other[-1])) / 2
    return float(np.linalg.norm(ends - tree.com))


def _carries(tree: Tree, one: Chain, other: Chain) -> bool:
    """Return whether the robot's mass lies beyond the limbs' roots, as for legs but not arms."""
    roots = (tree.origin(one[0]) + tree.origin(other[0])) / 2
    spread = np.linalg.norm(tree.origin(one[-1]) - tree.origin(other[-1]))
    ends = (tree.origin(one[-1]) + tree.origin(other[-1])) / 2
    return bool(
        spread < tree.length(one) and _clearance(tree, one, other) > np.linalg.norm(ends - roots)
    )


def _named_as_leg(tree: Tree, chain: Chain) -> int:
    """Return 1 if the chain's names suggest a leg, -1 if an arm, and 0 if neither or both."""
    text = " ".join(tree.names(chain))
    return bool(re.search(_LEG_WORDS, text)) - bool(re.search(_ARM_WORDS, text))
