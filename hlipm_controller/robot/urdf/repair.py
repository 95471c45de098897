"""Check a URDF as people export it, and write it again as a plain tree of rigid bodies."""

import math
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.robot.urdf_joints import end_link, held_position, mimic_of
from hlipm_controller.robot.xml_tree import add_numbers, by_name, check_tree, drop_world, parse_xml
from hlipm_controller.settings.sections.robot import RobotSettings

JOINT_MARK = " (joint)"  # ends the name of a joint that a link or Pinocchio has taken
_INERTIA_KEYS = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")
_FREE_RANGE = 1000.0  # [rad or m] each way, for a joint with no stops
_DEFAULT_EFFORT_PER_KG = 2.5  # [N m/kg]: the robot's weight on a lever of 0.25 m
_LEAST_SECOND_MOMENT = 1e-7  # [m^2] per kg, so that no body is a point or a line
_PINOCCHIO_NAMES = ("universe", "root_joint")


def repair_urdf(text: str, source: str, settings: RobotSettings) -> tuple[str, list[str]]:
    """Return a URDF that holds only kinematics, inertias and limits, and what was repaired."""
    robot = parse_xml(text, source)
    warnings = [note.get("text", "") for note in robot.iterfind("mjcf/note")]
    try:
        if robot.tag != "robot":
            raise InputError(
                f"the top element is <{robot.tag}>. A URDF starts with <robot>, "
                "and MJCF with <mujoco>."
            )
        for rod in robot.iter("drake:joint"):
            if rod.get("type") in ("ball", "universal"):
                rod.tag = "joint"
                rod.attrib["type"] = "fixed"
                warnings.append(f'joint "{rod.get("name")}" is a rod\'s end: treated as fixed')
        links = by_name(robot, "link")
        joints = by_name(robot, "joint")
        root = check_tree(links, joints)
        drop_world(root, links, joints)
        for name in (name for name in settings.locked_joints if name not in joints):
            raise InputError(f'robot.locked_joints: it has no joint "{name}". Fix the name.')
        result = Element("robot", name=robot.get("name") or "robot")
        result.extend([_link(name, link, warnings) for name, link in links.items()])
        mass = sum(float(element.attrib["value"]) for element in result.iter("mass"))
        if mass <= 0:
            raise InputError("no link has a mass. Give the links <inertial> elements.")
        defaults = {"effort": _DEFAULT_EFFORT_PER_KG * mass, "velocity": settings.joint_speed}
        posture = dict(zip(settings.posture_joints, settings.posture, strict=True))
        for name, joint in joints.items():
            held = 0.0 if name in settings.locked_joints else None
            if held is None and mimic_of(joint) is not None and name not in settings.coupled_joints:
                held = held_position(name, joints, posture) * settings.mimic_offsets
                warnings.append(f'joint "{name}" mimics another: treated as fixed')
            result.append(_joint(name, joint, defaults, held, warnings))
            if name in links or name in _PINOCCHIO_NAMES:
                # Both would become frames, and a look-up by that name would be ambiguous.
                result[-1].set("name", name + JOINT_MARK)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return tostring(result, encoding="unicode"), warnings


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


def _origin(element: Element, owner: str) -> list[list[float]]:
    return [_numbers(element.find("origin"), key, [0.0] * 3, owner) for key in ("xyz", "rpy")]


def _axis(joint: Element, owner: str) -> list[float]:
    axis = _numbers(joint.find("axis"), "xyz", [1.0, 0.0, 0.0], owner)
    length = math.hypot(*axis)
    if length < 1e-9:
        raise InputError(f"{owner}: its axis is zero. Give a direction, or make the joint fixed.")
    return [value / length for value in axis]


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
    xyz, rpy = _origin(inertial, owner)
    add_numbers(target, "origin", xyz=xyz, rpy=rpy)
    add_numbers(target, "mass", value=mass)
    add_numbers(
        target, "inertia", **dict(zip(_INERTIA_KEYS, inertia[np.triu_indices(3)], strict=True))
    )
    return result


def _joint(
    name: str, joint: Element, defaults: dict[str, float], held: float | None, warnings: list[str]
) -> Element:
    """`defaults` stand in for missing limits. `held` is the position at which to fix it, if any."""
    owner = f'joint "{name}"'
    kind = joint.get("type", "")
    if kind not in ("fixed", "revolute", "continuous", "prismatic"):
        raise InputError(
            f'{owner} (to link "{end_link(joint, "child")}"): type "{kind}" is not supported. '
            "Use revolute, continuous, prismatic or fixed."
        )
    fixed = kind == "fixed" or held is not None
    # Pinocchio would give a continuous joint two coordinates.
    result = Element(
        "joint", name=name, type="fixed" if fixed else kind.replace("continuous", "revolute")
    )
    for side in ("parent", "child"):
        SubElement(result, side, link=end_link(joint, side))
    xyz, rpy = _origin(joint, owner)
    if held and kind != "fixed":
        twist = np.outer((kind == "prismatic", kind != "prismatic"), _axis(joint, owner)).ravel()
        place = pin.SE3(pin.rpy.rpyToMatrix(*rpy), np.array(xyz)) * pin.exp6(held * twist)
        xyz = place.translation.tolist()
        rpy = pin.rpy.matrixToRpy(place.rotation).tolist()
    add_numbers(result, "origin", xyz=xyz, rpy=rpy)
    if fixed:
        return result

    add_numbers(result, "axis", xyz=_axis(joint, owner))
    add_numbers(result, "limit", **_limits(joint, defaults, owner, warnings))
    dynamics = joint.find("dynamics")
    damping, friction = (_numbers(dynamics, key, [0.0], owner) for key in ("damping", "friction"))
    add_numbers(result, "dynamics", damping=damping, friction=friction)
    return result


def _limits(
    joint: Element, defaults: dict[str, float], owner: str, warnings: list[str]
) -> dict[str, float]:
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
            f"{limits['upper']:g}. Fix them, or make the joint fixed."
        )
    for key, default in defaults.items():
        if not 0 < limits[key] < math.inf:
            warnings.append(f"{owner} has no {key} limit: {default:.3g} is assumed")
            limits[key] = default
    return limits
