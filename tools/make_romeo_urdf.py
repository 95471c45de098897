"""Write urdf/romeo.urdf: the Romeo of example-robot-data, with primitive shapes for its meshes.

Run `python tools/make_romeo_urdf.py` with the extra `robots` installed.
"""

import math
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from hlipm_controller.robot.urdf.model import read_urdf

SOURCE = "package://example-robot-data/robots/romeo_description/urdf/romeo_small.urdf"
TARGET = Path(__file__).resolve().parent.parent / "urdf" / "romeo.urdf"
HEADER = """<?xml version="1.0"?>
<!-- Aldebaran's Romeo, from romeo_small.urdf in example-robot-data (BSD; see NOTICE).
     Written by tools/make_romeo_urdf.py: edit that, not this file. -->
"""
COLOURS = {"shell": "0.88 0.89 0.91 1", "blue": "0.16 0.42 0.72 1", "dark": "0.2 0.22 0.26 1"}
UNUSED_FRAMES = ("Fsr", "Camera", "HeadTouch", "ImuHead")
# In the source, one moment of each is ten times too small. The left arm has the right values.
MIRRORED = {"RShoulderYawLink": "LShoulderYawLink", "RElbowYawLink": "LElbowYawLink"}

Vector = tuple[float, float, float]
Shape = tuple[str, dict[str, str], Vector, Vector, str]  # tag, size, position, rpy, colour


def words(*values: float) -> str:
    return " ".join(f"{value:g}" for value in values)


def box(size: Vector, at: Vector, colour: str = "shell") -> Shape:
    return "box", {"size": words(*size)}, at, (0, 0, 0), colour


def ball(radius: float, at: Vector = (0, 0, 0), colour: str = "dark") -> Shape:
    return "sphere", {"radius": words(radius)}, at, (0, 0, 0), colour


def rod(radius: float, length: float, axis: str, at: Vector, colour: str = "shell") -> Shape:
    rpy = {"x": (0, math.pi / 2, 0), "y": (math.pi / 2, 0, 0), "z": (0, 0, 0)}[axis]
    return "cylinder", {"radius": words(radius), "length": words(length)}, at, rpy, colour


def pill(radius: float, length: float, axis: str, at: Vector, colour: str = "shell") -> list[Shape]:
    """A rod with round ends. `length` is between their centres."""
    along = [length / 2 * (axis == name) for name in "xyz"]
    ends = [(at[0] + k * along[0], at[1] + k * along[1], at[2] + k * along[2]) for k in (-1, 1)]
    return [rod(radius, length, axis, at, colour), *(ball(radius, end, colour) for end in ends)]


def cushion(radius: float, width: float, top: float, bottom: float) -> list[Shape]:
    """All within `radius` of an upright rectangle that faces ahead."""
    middle, height = (top + bottom) / 2, top - bottom
    return [
        box((2 * radius, width, height), (0, 0, middle)),
        *(shape for z in (top, bottom) for shape in pill(radius, width, "y", (0, 0, z))),
        *(rod(radius, height, "z", (0, y, middle)) for y in (-width / 2, width / 2)),
    ]


def shapes() -> dict[str, list[Shape]]:
    """Return the shapes of each link, in its frame [m]."""
    result = {
        "body": [
            *pill(0.074, 0.13, "y", (0, 0, -0.155), "blue"),
            rod(0.066, 0.14, "z", (0, 0, -0.06), "dark"),
        ],
        "torso": [
            *cushion(0.088, 0.11, -0.035, -0.15),
            rod(0.036, 0.36, "y", (0, 0, 0), "dark"),
            rod(0.03, 0.02, "x", (0.082, 0, -0.07), "blue"),
        ],
        "NeckYawLink": [rod(0.032, 0.13, "z", (0, 0, 0.01), "dark")],
        "HeadRollLink": [
            ball(0.1, (0.015, 0, 0.03), "shell"),
            *pill(0.042, 0.05, "y", (0.076, 0, 0.042), "dark"),
            rod(0.034, 0.208, "y", (0.01, 0, 0.03), "blue"),
        ],
    }
    for upper, lower in ("Ll", "Rr"):
        result |= {
            f"{upper}HipRollLink": [ball(0.058)],
            f"{upper}HipPitchLink": pill(0.061, 0.165, "z", (0, 0, -0.155)),
            f"{upper}KneePitchLink": [
                ball(0.052, colour="blue"),
                *pill(0.048, 0.15, "z", (0, 0, -0.145)),
            ],
            f"{lower}_ankle": [ball(0.04), box((0.11, 0.08, 0.03), (0, 0, -0.035))],
            f"{lower}_sole": [box((0.15, 0.10, 0.02), (0, 0, 0.01), "blue")],
            f"{upper}ShoulderYawLink": [
                ball(0.055, colour="blue"),
                *pill(0.039, 0.1, "x", (0.105, 0, 0)),
            ],
            f"{upper}ElbowYawLink": [ball(0.034), *pill(0.033, 0.085, "x", (0.092, 0, 0))],
            f"{lower}_wrist": [ball(0.023), *pill(0.028, 0.045, "x", (0.06, 0, 0), "blue")],
        }
    return result


def add_shape(link: Element, role: str, shape: Shape) -> None:
    tag, size, position, rpy, colour = shape
    element = SubElement(link, role)
    SubElement(element, "origin", xyz=words(*position), rpy=words(*rpy))
    SubElement(SubElement(element, "geometry"), tag, size)
    if role == "visual":
        SubElement(element, "material", name=colour)


def make_urdf() -> str:
    """Return the text of romeo.urdf."""
    source = ElementTree.fromstring(read_urdf(SOURCE))
    for right, left in MIRRORED.items():
        (wrong,) = source.findall(f"link[@name='{right}']/inertial/inertia")
        (model,) = source.findall(f"link[@name='{left}']/inertial/inertia")
        for key, value in model.attrib.items():
            wrong.set(key, repr(-float(value)) if key in ("ixy", "iyz") else value)

    robot = Element("robot", name="romeo")
    for name, rgba in COLOURS.items():
        SubElement(SubElement(robot, "material", name=name), "color", rgba=rgba)
    link_shapes = shapes()
    for element in source:
        name = element.attrib["name"]
        if any(part in name for part in UNUSED_FRAMES):
            continue
        robot.append(element)
        if element.tag == "link":
            element[:] = element.findall("inertial")
            for shape in link_shapes.get(name, []):
                add_shape(element, "visual", shape)
                if name.endswith("_sole"):
                    add_shape(element, "collision", shape)
    ElementTree.indent(robot)
    return HEADER + ElementTree.tostring(robot, encoding="unicode") + "\n"


if __name__ == "__main__":
    TARGET.write_text(make_urdf(), encoding="utf-8")
