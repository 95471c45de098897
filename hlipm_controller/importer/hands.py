"""Finds the hands in a tree of joints."""

import re

import numpy as np

from hlipm_controller.importer.tree import Tree, unit
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.xml_tree import PIVOT
from hlipm_controller.signals import LEFT, RIGHT

_LEAST_JOINTS = 2
_MOST_JOINTS = 7
_FINGER_WORDS = r"(?i)finger|thumb|index|middle|ring|pinky|little|grip|claw|jaw"
_HAND_WORDS = r"(?i)hand|palm|gripper(.*base|$)"
_NOT_A_HAND = r"(?i)camera|sensor|imu|optical"
_SIDEWAYS = 0.08  # An arm is at least this far to the side of the feet, in heights above them.


def find_hands(robot: Robot) -> dict[int, str]:
    """Return the link at the end of the longest limb on each side of the upper body."""
    tree = Tree(robot.model)
    model = robot.model
    left, right = (tree.origin(robot.legs[side][-1] + 2) for side in (LEFT, RIGHT))
    trunk = {1, *(joint + 2 for joint in robot.load_bearing)}
    starts = [j for j in range(2, model.njoints) if j not in trunk and model.parents[j] in trunk]
    limbs = [limb for start in starts for limb in _limbs(tree, start)]
    hands = {}
    for side in (LEFT, RIGHT):
        arms = []
        for limb in limbs:
            offset = tree.origin(limb[1]) - (left + right) / 2
            if side * offset @ unit(left - right) > _SIDEWAYS * np.linalg.norm(offset):
                arms.append(limb)
        if arms:
            hands[side] = _hand_link(tree, max(arms, key=tree.length)[-1])
    return hands if len(hands) == 2 else {}


def _limbs(tree: Tree, start: int) -> list[list[int]]:
    """Return the chain from this joint to its wrist, or those of its branches if it is a trunk."""
    children = tree.model.children
    chain = [start]
    while len(chain) < _MOST_JOINTS and len(children[chain[-1]]) == 1:
        following = children[chain[-1]][0]
        if re.search(_FINGER_WORDS, tree.joint_names[following]):
            break
        chain.append(following)
    if len(chain) <= _LEAST_JOINTS + 1 and len(children[chain[-1]]) > 1:
        return [limb for child in children[chain[-1]] for limb in _limbs(tree, child)]
    return [chain] if len(chain) >= _LEAST_JOINTS else []


def _hand_link(tree: Tree, wrist: int) -> str:
    links = [name for name in tree.links_on(wrist) if not name.endswith(PIVOT)]
    named = [n for n in links if re.search(_HAND_WORDS, n) and not re.search(_NOT_A_HAND, n)]
    return (named or links or tree.links_on(wrist))[0]
