"""Distinguishes the controlled joints from the cranks and rods that drive them."""

from pathlib import Path

import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.importer.limbs import Chain
from hlipm_controller.importer.tree import Tree
from hlipm_controller.robot.xml_tree import parse_xml

# Largest mass of a crank with its rod, as a fraction of the robot's. An arm is heavier.
_HEAVIEST_CRANK = 0.02


def check_motors(tree: Tree, urdf: str, legs: tuple[Chain, Chain], path: Path) -> None:
    """Reject a leg with too few motors. A crank on the leg may drive a joint through a rod.

    Only a URDF that was converted from MJCF marks the joints that have no motor.
    """
    marked = parse_xml(urdf, str(path)).iterfind("joint[@passive]")
    passive = {joint.get("name") for joint in marked}
    for leg in legs:
        names = {joint: tree.joint_names[joint] for joint in tree.model.subtrees[leg[0]]}
        motors = sum(name not in passive for name in names.values())
        if motors < len(leg):
            free = ", ".join(f'"{names[joint]}"' for joint in leg if names[joint] in passive)
            raise InputError(
                f'{path}: the leg of "{tree.links_on(leg[-1])[0]}" has {len(leg)} joints and only '
                f"{motors} motors: {free} have none. Springs, and linkages from hip to ankle, are "
                "not supported. Give a model with a plain chain of joints, each with an actuator."
            )


def cranks_beside(tree: Tree, urdf: str, spine: set[int], path: Path) -> list[str]:
    """Return the cranks and rods of a waist linkage. If held still, they would fight its joints.

    Only a URDF that was converted from MJCF marks the joints that are in a linkage.
    """
    model = tree.model
    heaviest = _HEAVIEST_CRANK * pin.computeTotalMass(tree.model)
    looped = {joint.get("name") for joint in parse_xml(urdf, str(path)).iterfind("joint[@loop]")}
    beside = {child for joint in spine for child in model.children[joint]} - spine
    return [
        tree.joint_names[joint]
        for crank in sorted(beside)
        if tree.joint_names[crank] in looped and tree.branch(crank).mass < heaviest
        for joint in model.subtrees[crank]
    ]
