"""Write urdf/romeo.urdf: the Romeo of example-robot-data, with primitive shapes for its meshes.

Run `python tools/make_romeo_urdf.py` with the extra `robots` installed.
"""

import math
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from hlipm_controller.robot.urdf import read_urdf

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


def shapes() -> dict[str, list[Shape]]:
    """Return the shapes of each link, in its frame [m]."""
    result = {
        "body": [box((0.16, 0.24, 0.11), (0, 0, -0.14), "blue"), ball(0.075, (0, 0, -0.07))],
        "torso": [box((0.18, 0.28, 0.24), (0, 0, -0.08)), rod(0.04, 0.36, "y", (0, 0, 0), "dark")],
        "NeckYawLink": [rod(0.03, 0.13, "z", (0, 0, 0.01), "dark")],
        "HeadRollLink": [
            ball(0.1, (0.015, 0, 0.04), "shell"),
            ball(0.016, (0.1, 0.032, 0.054), "blue"),
            ball(0.016, (0.1, -0.032, 0.054), "blue"),
        ],
    }
    for upper, lower in ("Ll", "Rr"):
        result |= {
            f"{upper}HipRollLink": [ball(0.065)],
            f"{upper}HipPitchLink": [rod(0.058, 0.25, "z", (0, 0, -0.16))],
            f"{upper}KneePitchLink": [
                rod(0.055, 0.11, "y", (0, 0, 0), "blue"),
                rod(0.044, 0.23, "z", (0, 0, -0.145)),
            ],
            f"{lower}_ankle": [ball(0.042), box((0.11, 0.08, 0.03), (0, 0, -0.035))],
            f"{lower}_sole": [box((0.15, 0.10, 0.02), (0, 0, 0.01), "blue")],
            f"{upper}ShoulderYawLink": [
                ball(0.055, colour="blue"),
                rod(0.038, 0.17, "x", (0.1, 0, 0)),
            ],
            f"{upper}ElbowYawLink": [ball(0.04), rod(0.031, 0.15, "x", (0.095, 0, 0))],
            f"{lower}_wrist": [ball(0.028), box((0.1, 0.065, 0.028), (0.07, 0, 0), "blue")],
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
