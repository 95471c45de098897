"""Read a URDF's mimic joints, rotor inertias and joint friction."""

import math
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from hlipm_controller.errors import InputError

_LOSSES = "friction", "damping"


def end_link(joint: Element, side: str) -> str:
    """Return the name of a joint's `parent` or `child` link."""
    element = joint.find(side)
    return "" if element is None else element.get("link", "")


def mimic_of(joint: Element) -> Element | None:
    """Return the <mimic> element of a moving joint, if it has one."""
    return None if joint.get("type") == "fixed" else joint.find("mimic")


def mimics_above(robot: Element, link: str) -> dict[str, str]:
    """Return the mimic joints between a link and the root, each with its leader."""
    joints = {end_link(joint, "child"): joint for joint in robot.findall("joint")}
    found = {}
    while (joint := joints.pop(link, None)) is not None:
        if (mimic := mimic_of(joint)) is not None:
            found[joint.attrib["name"]] = mimic.get("joint", "")
        link = end_link(joint, "parent")
    return found


def held_position(name: str, joints: Mapping[str, Element], posture: Mapping[str, float]) -> float:
    """Return a joint's position in this posture, which is multiplier * leader + offset if mimic."""
    position = 0.0
    gain = 1.0
    seen = set()
    while name in joints and (mimic := mimic_of(joints[name])) is not None:
        if name in seen:
            return position
        seen.add(name)
        position += gain * _number(mimic, "offset", 0.0, name)
        gain *= _number(mimic, "multiplier", 1.0, name)
        name = mimic.get("joint", "")
    return position + gain * posture.get(name, 0.0)


def mimic_laws(robot: Element) -> dict[str, tuple[str, float, float]]:
    """Return each mimic joint's actuated leader, multiplier and offset."""
    joints = {joint.get("name", ""): joint for joint in robot.findall("joint")}
    laws = {}
    for name in (name for name, joint in joints.items() if mimic_of(joint) is not None):
        leader = name
        seen = set()
        while leader in joints and (mimic := mimic_of(joints[leader])) is not None:
            if leader in seen:
                raise InputError(f'joint "{name}": its <mimic> leads in a circle. Fix that.')
            seen.add(leader)
            leader = mimic.get("joint", "")
        offset = held_position(name, joints, {})
        laws[name] = leader, held_position(name, joints, {leader: 1.0}) - offset, offset
    return laws


def rotor_inertias(robot: Element) -> dict[str, float]:
    """Return the reflected inertia [kg m^2] of each joint for which the URDF gives one.

    URDF has no tag for it. Files use MuJoCo's word, as `<dynamics armature>`, or Drake's two tags
    in a transmission, where it is the rotor's inertia times the square of the gear ratio.
    """
    found = {}
    for transmission in robot.findall("transmission"):
        joint = transmission.find("joint")
        name = "" if joint is None else joint.get("name", "")
        tags = {element.tag: element for element in transmission.iterfind("actuator/*")}
        ratio = _number(tags.get("drake:gear_ratio"), "value", 1.0, name)
        found[name] = _number(tags.get("drake:rotor_inertia"), "value", 0.0, name) * ratio**2
    for joint in robot.findall("joint"):
        name = joint.get("name", "")
        found[name] = _number(joint.find("dynamics"), "armature", 0.0, name) or found.get(name, 0.0)
    return {name: inertia for name, inertia in found.items() if inertia > 0}


def joint_losses(robot: Element) -> dict[str, tuple[float, float]]:
    """Return the dry friction [N m] and damping [N m s/rad] of each joint that declares any."""
    found = {}
    for joint in robot.findall("joint"):
        name = joint.get("name", "")
        dynamics = joint.find("dynamics")
        friction, damping = (max(_number(dynamics, key, 0.0, name), 0.0) for key in _LOSSES)
        if friction or damping:
            found[name] = friction, damping
    return found


def _number(element: Element | None, key: str, default: float, joint: str) -> float:
    if element is None or key not in element.attrib:
        return default
    try:
        value = float(element.attrib[key])
    except ValueError:
        value = math.nan
    if not abs(value) < 1e9:
        raise InputError(
            f'joint "{joint}": <{element.tag} {key}="{element.get(key)}"> must be a finite number.'
        )
    return value
