"""Checks that the legs have a motor for each joint that the controller would drive."""

from pathlib import Path

from hlipm_controller.errors import InputError
from hlipm_controller.importer.limbs import Chain
from hlipm_controller.importer.tree import Tree
from hlipm_controller.robot.urdf_tree import parse_xml


def check_motors(tree: Tree, urdf: str, legs: tuple[Chain, Chain], path: Path) -> None:
    """A joint with none of its own is served if a crank on the leg drives it through a rod.

    Only a URDF that was made from MJCF tells which joints have none.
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
