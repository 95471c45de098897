"""Reads a URDF's XML, and checks that its joints make one tree of its links."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from hlipm_controller.errors import InputError
from hlipm_controller.robot.urdf_joints import end_link

MAX_LINKS = 1000


def parse_xml(text: str, source: str) -> Element:
    """Parse XML as urdfdom does: a prefix needs no namespace, and there are no entities."""

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(f'{source}: declares the XML entity "{name}". Write its value in place.')

    builder = TreeBuilder()
    parser = expat.ParserCreate()
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.EntityDeclHandler = refuse_entity
    body = text.lstrip("\ufeff \t\r\n")
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(body))
        raise InputError(
            f"{source}: line {line}: not valid XML ({expat.ErrorString(error.code)}). "
            "A URDF or xacro file is needed."
        ) from None
    return builder.close()


def by_name(robot: Element, tag: str) -> dict[str, Element]:
    """Return the links or the joints, once sure that each has a name of its own."""
    found: dict[str, Element] = {}
    for element in robot.findall(tag):
        name = element.get("name")
        if not name:
            raise InputError(f"<{tag}> number {len(found) + 1} has no name. Give it one.")
        if name in found:
            raise InputError(f'{tag} "{name}" is defined twice. Rename or remove one.')
        found[name] = element
    if len(found) > MAX_LINKS:
        raise InputError(f"{len(found)} {tag}s, and the limit is {MAX_LINKS}.")
    return found


def check_tree(links: dict[str, Element], joints: dict[str, Element]) -> str:
    """Return the root link, once sure that the joints join all links into one tree."""
    if not links:
        raise InputError("it has no <link>. If it is a xacro file, name the top one.")
    parents: dict[str, str] = {}
    for name, joint in joints.items():
        for side in ("parent", "child"):
            if end_link(joint, side) not in links:
                raise InputError(
                    f'joint "{name}": its {side} link "{end_link(joint, side)}" is not defined. '
                    "Add the link, or mend the name."
                )
        child = end_link(joint, "child")
        if child in parents:
            raise InputError(f'link "{child}" has two parents. Remove a joint to open the loop.')
        parents[child] = end_link(joint, "parent")
    for link in links:
        seen = set()
        while link in parents:
            if link in seen:
                raise InputError(f'link "{link}" is its own ancestor. Remove a joint of the loop.')
            seen.add(link)
            link = parents[link]
    roots = [name for name in links if name not in parents]
    if len(roots) > 1:
        raise InputError(
            f'links "{roots[0]}" and "{roots[1]}" both have no parent. Join them, or remove one.'
        )
    return roots[0]


def drop_world(root: str, links: dict[str, Element], joints: dict[str, Element]) -> None:
    """Remove a root link that stands for the world, as the model gets its own floating base."""
    held = [name for name, joint in joints.items() if end_link(joint, "parent") == root]
    if len(held) == 1:
        kind = joints[held[0]].get("type")
        if kind == "floating" or (kind == "fixed" and root.lower() == "world"):
            del links[root], joints[held[0]]
