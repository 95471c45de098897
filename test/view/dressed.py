"""Romeo with other visuals, and what a picture of it holds."""

import io
from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

import numpy as np
import trimesh
from helpers import settings
from PIL import Image

from hlipm_controller.robot.model import Robot

MARKUP = '</script><img src=x onerror="window.hit=1">{window.hit=1}**b**'
BRICK = (0.3, 0.4, 0.35)


def dress(folder, meshes, rename=None, scale="1 1 1", rgba="1 0 1 1"):
    """Write a URDF in which these links have these meshes as visuals. Returns its settings."""
    text = Robot(settings()).urdf
    robot = ElementTree.fromstring(text)
    for name, location in meshes.items():
        link = robot.find(f"link[@name='{name}']")
        link[:] = [element for element in link if element.tag != "visual"]
        visual = SubElement(link, "visual")
        SubElement(SubElement(visual, "geometry"), "mesh", filename=str(location), scale=scale)
        if rgba:
            SubElement(SubElement(visual, "material", name="paint"), "color", rgba=rgba)
    for element in robot.iter():
        for key in ("name", "link"):
            if element.get(key) in (rename or {}):
                element.set(key, rename[element.get(key)])
    path = folder / "robot.urdf"
    path.write_text(ElementTree.tostring(robot, encoding="unicode"))
    return settings("stand", robot__urdf=str(path), run__duration=0.05, run__pace=0)


def half_dressed(folder):
    """A magenta brick for a torso, and a left thigh whose name is markup and whose mesh is gone."""
    (folder / "meshes").mkdir()
    trimesh.creation.box(BRICK).export(folder / "meshes" / "brick.stl")
    meshes = {"torso": "package://unbuilt/meshes/brick.stl", "LHipPitchLink": "meshes/gone.stl"}
    return dress(folder, meshes, {"LHipPitchLink": MARKUP})


def colours(png, width=None):
    """How many pixels are magenta, as the brick, and orange, as a stand-in in a left leg."""
    red, green, blue = np.array(Image.open(io.BytesIO(png)).convert("RGB"), int)[:, :width].T
    magenta = np.minimum(red, blue) > green + 70
    orange = (red > green + 35) & (green > blue + 35) & (red - green > 0.6 * (green - blue))
    return int(magenta.sum()), int(orange.sum())
