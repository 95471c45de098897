"""Check a URDF as people export it, and write it again as a plain tree of rigid bodies."""

import math
from xml.etree.ElementTree import Element, SubElement, TreeBuilder, tostring
from xml.parsers import expat

import numpy as np

from hlipm_controller.errors import InputError

MAX_LINKS = 1000
_INERTIA_KEYS = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")
_FREE_RANGE = 1000.0  # [rad or m] each way, for a joint with no stops
_DEFAULT_VELOCITY = 10.0  # [rad/s or m/s]
_DEFAULT_EFFORT_PER_KG = 2.5  # [N m/kg]: the robot's weight on a lever of 0.25 m
_LEAST_SECOND_MOMENT = 1e-7  # [m^2] per kg, so that no body is a point or a line
_PINOCCHIO_NAMES = ("universe", "root_joint")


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


def repair_urdf(text: str, source: str) -> tuple[str, list[str]]:
    """Return a URDF that holds only kinematics, inertias and limits, and what was repaired."""
    robot = parse_xml(text, source)
    warnings: list[str] = []
    try:
        if robot.tag != "robot":
            raise InputError(f"the top element is <{robot.tag}>. A URDF starts with <robot>.")
        links, joints = _by_name(robot, "link"), _by_name(robot, "joint")
        root = _check_tree(links, joints)
        _drop_world(root, links, joints)
        result = Element("robot", name=robot.get("name") or "robot")
        result.extend([_link(name, link, warnings) for name, link in links.items()])
        mass = sum(float(element.attrib["value"]) for element in result.iter("mass"))
        if mass <= 0:
            raise InputError("no link has a mass. Give the links <inertial> elements.")
        for name, joint in joints.items():
            result.append(_joint(name, joint, mass, warnings))
            if result[-1].get("type") == "fixed" and (name in links or name in _PINOCCHIO_NAMES):
                # Both would become frames, and a look-up by that name would be ambiguous.
                result[-1].set("name", f"{name} (joint)")
            elif name in _PINOCCHIO_NAMES:
                raise InputError(f'joint "{name}": Pinocchio reserves this name. Rename it.')
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return tostring(result, encoding="unicode"), warnings


def _by_name(robot: Element, tag: str) -> dict[str, Element]:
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


def _end(joint: Element, side: str) -> str:
    """Return the name of a joint's parent or child link."""
    element = joint.find(side)
    return "" if element is None else element.get("link", "")


def _check_tree(links: dict[str, Element], joints: dict[str, Element]) -> str:
    """Return the root link, once sure that the joints join all links into one tree."""
    if not links:
        raise InputError("it has no <link>. If it is a xacro file, name the top one.")
    parents: dict[str, str] = {}
    for name, joint in joints.items():
        for side in ("parent", "child"):
            if _end(joint, side) not in links:
                raise InputError(
                    f'joint "{name}": its {side} link "{_end(joint, side)}" is not defined. '
                    "Add the link, or mend the name."
                )
        child = _end(joint, "child")
        if child in parents:
            raise InputError(f'link "{child}" has two parents. Remove a joint to open the loop.')
        parents[child] = _end(joint, "parent")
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


def _drop_world(root: str, links: dict[str, Element], joints: dict[str, Element]) -> None:
    """Remove a root link that stands for the world, as the model gets its own floating base."""
    held = [name for name, joint in joints.items() if _end(joint, "parent") == root]
    if len(held) == 1:
        kind = joints[held[0]].get("type")
        if kind == "floating" or (kind == "fixed" and root.lower() == "world"):
            del links[root], joints[held[0]]


def _numbers(element: Element | None, key: str, default: list[float], owner: str) -> list[float]:
    """Return an attribute as finite numbers, as many as `default` has."""
    if element is None or key not in element.attrib:
        return default
    try:
        values = [float(word) for word in element.attrib[key].split()]
    except ValueError:
        values = []
    if len(values) != len(default) or not all(abs(value) < 1e9 for value in values):
        need = "a finite number" if len(default) == 1 else f"{len(default)} finite numbers"
        raise InputError(f'{owner}: <{element.tag} {key}="{element.get(key)}"> must be {need}.')
    return values


def _add(parent: Element, tag: str, **values: float | list[float]) -> None:
    words = {key: " ".join(map(repr, np.ravel(value).tolist())) for key, value in values.items()}
    SubElement(parent, tag, words)


def _copy_origin(source: Element, target: Element, owner: str) -> None:
    origin = source.find("origin")
    xyz, rpy = (_numbers(origin, key, [0.0] * 3, owner) for key in ("xyz", "rpy"))
    _add(target, "origin", xyz=xyz, rpy=rpy)


def _link(name: str, link: Element, warnings: list[str]) -> Element:
    owner = f'link "{name}"'
    result = Element("link", name=name)
    inertial = link.find("inertial")
    if inertial is None:
        return result
    (mass,) = _numbers(inertial.find("mass"), "value", [0.0], owner)
    if mass < 0:
        raise InputError(f"{owner}: its mass is {mass:g} kg. A mass cannot be negative.")
    if mass == 0:
        return result

    given = inertial.find("inertia")
    xx, xy, xz, yy, yz, zz = (_numbers(given, key, [0.0], owner)[0] for key in _INERTIA_KEYS)
    inertia = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
    # A real body has a positive second moment of mass along every axis. This one condition is
    # both positive definiteness and the triangle inequality.
    moments, axes = np.linalg.eigh(np.trace(inertia) / 2 * np.eye(3) - inertia)
    least = max(_LEAST_SECOND_MOMENT * mass, 1e-6 * moments[-1], 1e-12)
    if moments[0] < least:
        if moments[0] < -least or moments[-1] < least:
            warnings.append(f"{owner}: no real body has this inertia; the nearest valid is used")
        second = (axes * np.maximum(moments, least)) @ axes.T
        inertia = np.trace(second) * np.eye(3) - second

    target = SubElement(result, "inertial")
    _copy_origin(inertial, target, owner)
    _add(target, "mass", value=mass)
    _add(target, "inertia", **dict(zip(_INERTIA_KEYS, inertia[np.triu_indices(3)], strict=True)))
    return result


def _joint(name: str, joint: Element, robot_mass: float, warnings: list[str]) -> Element:
    owner = f'joint "{name}"'
    kind = joint.get("type", "")
    if kind not in ("fixed", "revolute", "continuous", "prismatic"):
        raise InputError(
            f'{owner} (to link "{_end(joint, "child")}"): type "{kind}" is not supported. '
            "Use revolute, continuous, prismatic or fixed."
        )
    if kind != "fixed" and joint.find("mimic") is not None:
        warnings.append(f"{owner} mimics another: treated as fixed")
        kind = "fixed"
    # Pinocchio would give a continuous joint two coordinates.
    result = Element("joint", name=name, type="revolute" if kind == "continuous" else kind)
    for side in ("parent", "child"):
        SubElement(result, side, link=_end(joint, side))
    _copy_origin(joint, result, owner)
    if kind == "fixed":
        return result

    axis = _numbers(joint.find("axis"), "xyz", [1.0, 0.0, 0.0], owner)
    length = math.hypot(*axis)
    if length < 1e-9:
        raise InputError(f"{owner}: its axis is zero. Give a direction, or make the joint fixed.")
    _add(result, "axis", xyz=[value / length for value in axis])
    _add(result, "limit", **_limits(joint, robot_mass, owner, warnings))
    dynamics = joint.find("dynamics")
    damping, friction = (_numbers(dynamics, key, [0.0], owner) for key in ("damping", "friction"))
    _add(result, "dynamics", damping=damping, friction=friction)
    return result


def _limits(joint: Element, robot_mass: float, owner: str, warnings: list[str]) -> dict[str, float]:
    element = joint.find("limit")
    limits = {}
    for key in ("lower", "upper", "effort", "velocity"):
        word = "0" if element is None else element.get(key, "0")
        try:
            limits[key] = float(word)
        except ValueError:
            limits[key] = math.nan
        if math.isnan(limits[key]):
            raise InputError(f'{owner}: <limit {key}="{word}"> must be a number.')

    # CAD exporters write zero, -1 or infinity for a limit that nobody filled in.
    if joint.get("type") == "continuous":
        limits.update(lower=-_FREE_RANGE, upper=_FREE_RANGE)
    elif limits["lower"] == limits["upper"] == 0:
        warnings.append(f"{owner} has no position limits: treated as free")
        limits.update(lower=-_FREE_RANGE, upper=_FREE_RANGE)
    limits.update(lower=max(limits["lower"], -_FREE_RANGE), upper=min(limits["upper"], _FREE_RANGE))
    if limits["lower"] >= limits["upper"]:
        raise InputError(
            f"{owner}: its lower limit {limits['lower']:g} is not below its upper limit "
            f"{limits['upper']:g}. Mend them, or make the joint fixed."
        )
    defaults = {"effort": _DEFAULT_EFFORT_PER_KG * robot_mass, "velocity": _DEFAULT_VELOCITY}
    for key, default in defaults.items():
        if not 0 < limits[key] < math.inf:
            warnings.append(f"{owner} has no {key} limit: {default:.3g} is assumed")
            limits[key] = default
    return limits
