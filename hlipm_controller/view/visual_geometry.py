"""Choose a robot's shapes: its visuals, else its collision shapes, else fallback shapes."""

from collections.abc import Callable
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.urdf.mesh_urls import mesh_folder
from hlipm_controller.robot.xml_tree import parse_xml
from hlipm_controller.settings.schema import Settings
from hlipm_controller.view.fallback_shapes import fallback_shapes
from hlipm_controller.view.shapes import Colour, Shape, read_colour, read_shape

MAX_SHAPES = 2000
# The density of steel [kg/m^3]. Shapes that imply a denser body are only markers.
_DENSITY = 8000.0
_LONGEST_CAUSE = 400


class VisualGeometry:
    """The shapes of a robot.

    Attributes:
        folder: Where meshes are looked for.
        own: The shapes from the URDF that can be drawn, by link.
        added: The fallback shapes for the other bodies.
        note: One sentence on all that could not be drawn, or empty.
    """

    def __init__(
        self, robot: Robot, settings: Settings, check: Callable[[Shape], object] = lambda _: None
    ) -> None:
        """`check` raises InputError for a shape that its caller cannot draw."""
        self.folder = mesh_folder(settings)
        urdf = parse_xml(robot.urdf, "the URDF")
        self._check = check
        self._count = 0
        self._materials = {
            material.get("name"): colour
            for material in urdf.iter("material")
            if material.get("name") and (colour := read_colour(material))
        }
        frames = {f.name: f for f in robot.model.frames if f.type == pin.FrameType.BODY}
        self.own: dict[str, list[Shape]] = {}
        faults: dict[str, str] = {}
        for link in urdf.findall("link"):
            if (name := link.get("name", "")) in frames:
                self.own[name], fault = self._link_shapes(link, frames[name])
                faults |= {name: fault} if fault else {}
        self.added = self._fill(robot, settings, {frames[name].parentJoint for name in faults})
        self.note = _note(faults)

    def _link_shapes(self, link: Element, frame: pin.Frame) -> tuple[list[Shape], str]:
        """Return the drawable shapes of a link, and the first error."""
        shapes = []
        faults = []
        colour = None
        for role in ("visual", "collision"):
            for element in link.findall(role):
                if role == "visual":
                    colour = self._colour(element.find("material"))
                try:
                    if self._count >= MAX_SHAPES:
                        raise InputError(f"the robot has more than {MAX_SHAPES} shapes")
                    self._count += 1
                    shape = read_shape(element, frame, self.folder, colour)
                    self._check(shape)
                    shapes.append(shape)
                except InputError as error:
                    faults.append(str(error))
            if shapes and not faults:
                break
        return shapes, next(iter(faults), "")

    def _colour(self, material: Element | None) -> Colour | None:
        if material is None:
            return None
        return read_colour(material) or self._materials.get(material.get("name"))

    def _fill(self, robot: Robot, settings: Settings, damaged: set[int]) -> list[Shape]:
        model = robot.model
        height = settings.gait.com_height
        masses = np.array([body.mass for body in model.inertias])
        room = np.zeros(model.njoints)
        for shape in (shape for shapes in self.own.values() for shape in shapes):
            room[shape.joint] += np.inf if shape.file else _DENSITY * shape.size.prod()
        bare = room < masses
        sketch = masses[bare].sum() > robot.mass / 3
        added = []
        for joint in map(int, np.flatnonzero(bare[1:]) + 1):
            # If the robot has visuals, a short link without any is meant to be hidden.
            reach = [model.jointPlacements[child].translation for child in model.children[joint]]
            long = any(np.linalg.norm(tip) > 0.25 * height for tip in reach)
            if sketch or long or joint in damaged:
                added += fallback_shapes(robot, joint, height)
        return added


def _note(faults: dict[str, str]) -> str:
    if not faults:
        return ""
    link, cause = next(iter(faults.items()))
    first = " ".join(f'link "{link}": {cause}'.split()).rstrip(".")
    if len(first) > _LONGEST_CAUSE:
        first = first[:_LONGEST_CAUSE] + "..."
    if len(faults) == 1:
        return f"simpler shapes stand in for {first}"
    return f"simpler shapes stand in for {len(faults)} links. The first is {first}"
