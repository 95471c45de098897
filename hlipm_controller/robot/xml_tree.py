"""Reads a URDF's XML, and checks that its joints make one tree of its links."""

import re
from xml.etree.ElementTree import Element, SubElement, TreeBuilder
from xml.parsers import expat

import numpy as np
from numpy.typing import ArrayLike

from hlipm_controller.errors import InputError
from hlipm_controller.robot.lenient_xml import well_formed
from hlipm_controller.robot.urdf_joints import end_link

MAX_LINKS = 1000
PIVOT = "_pivot"  # ends the name of a link that stands for no body of an MJCF file
_END_TAGS = re.compile(r"\s*(</[\w:]+>\s*)+")


def parse_xml(text: str, source: str, lines: dict[Element, int] | None = None) -> Element:
    """Parse XML as urdfdom and MuJoCo do, and note each element's line in `lines`.

    A prefix needs no namespace, special characters need no escape, the end tag may be doubled, and
    there are no entities.
    """

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(f'{source}: declares the XML entity "{name}". Write its value in place.')

    def start(tag: str, attributes: dict[str, str]) -> None:
        started.append(builder.start(tag, attributes))
        if lines is not None:
            lines[started[-1]] = parser.CurrentLineNumber

    started: list[Element] = []
    ended: list[Element] = []
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: ended.append(builder.end(tag))
    parser.EntityDeclHandler = refuse_entity
    body = well_formed(text)
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        rest = "\n".join(body.split("\n")[error.lineno - 1 :])[max(error.offset - 1, 0) :]
        if started and ended[-1:] == started[:1] and _END_TAGS.fullmatch(rest):
            return started[0]
        raise InputError(
            f"{source}: line {error.lineno}: not valid XML ({expat.ErrorString(error.code)}). "
            "A URDF, xacro or MJCF file is needed."
        ) from None
    return builder.close()


def add_numbers(parent: Element, tag: str, **values: ArrayLike) -> Element:
    """Add an element whose attributes are numbers, to the last digit, and return it."""
    words = {key: " ".join(map(repr, np.ravel(value).tolist())) for key, value in values.items()}
    return SubElement(parent, tag, words)


def by_name(robot: Element, tag: str) -> dict[str, Element]:
    """Return the links or the joints by name, after checking that the names are unique."""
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
    """Return the root link, after checking that the joints join all links into one tree."""
    if not links:
        raise InputError("it has no <link>. If it is a xacro file, name the top one.")
    parents: dict[str, str] = {}
    for name, joint in joints.items():
        for side in ("parent", "child"):
            if end_link(joint, side) not in links:
                raise InputError(
                    f'joint "{name}": its {side} link "{end_link(joint, side)}" is not defined. '
                    "Add the link, or fix the name."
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
