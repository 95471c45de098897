"""Mesh locations that other tools resolve. They know file:// and the ament index, and no more."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.dom.expatbuilder import parseString

from hlipm_controller.errors import InputError
from hlipm_controller.robot.lenient_xml import well_formed
from hlipm_controller.robot.urdf.model import find_resource
from hlipm_controller.robot.urdf.shapes import find_mesh
from hlipm_controller.settings.schema import Settings


def mesh_folder(settings: Settings) -> Path:
    """Return the folder of the robot's URDF, near which its meshes are sought."""
    if settings.robot.urdf:
        with contextlib.suppress(InputError):  # a bag from a machine that has the package
            return find_resource(settings.robot.urdf).absolute().parent
    return Path.cwd()


class Document:
    """A checked URDF to edit. ElementTree would lose comments, and refuse an undeclared prefix.

    Attributes:
        links: The DOM element of each link, by name.
    """

    def __init__(self, urdf: str) -> None:
        self._urdf = urdf
        self._dom: Any = parseString(well_formed(urdf), namespaces=False)
        self._before = self._dom.toxml()
        links = children(self._dom.documentElement, "link")
        self.links = {link.getAttribute("name"): link for link in links}

    def meshes(self) -> Iterator[tuple[Any, Any]]:
        """Yield each <visual> or <collision> that has a <mesh>, together with that mesh."""
        for link in self.links.values():
            for shape in children(link, "visual") + children(link, "collision"):
                yield from ((shape, mesh) for mesh in shape.getElementsByTagName("mesh")[:1])

    def text(self) -> str:
        """Return the XML. It is the original text if nothing has changed."""
        after: str = self._dom.toxml()
        return self._urdf if after == self._before else after


def children(parent: Any, tag: str) -> list[Any]:
    """Return the direct children of `parent` that have this tag."""
    return [node for node in parent.childNodes if node.nodeName == tag]


def with_mesh_urls(urdf: str, settings: Settings) -> str:
    """Return the URDF with a URL for each mesh that was found. The others are unchanged."""
    if "<mesh" not in urdf:
        return urdf
    document = Document(urdf)
    folder = mesh_folder(settings)
    for _, mesh in document.meshes():
        with contextlib.suppress(InputError, OSError, ValueError):
            mesh.setAttribute("filename", _url(mesh.getAttribute("filename"), folder))
    return document.text()


def _url(location: str, folder: Path) -> str:
    """Return a mesh's URL. A valid package:// URL is kept, as it also works on another host."""
    path = find_mesh(location, folder).absolute()
    package, _, rest = location.removeprefix("package://").partition("/")
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        share = Path(prefix, "share")
        indexed = os.path.isfile(share / "ament_index" / "resource_index" / "packages" / package)
        if location.startswith("package://") and indexed:
            return (
                location if (share / package / rest).resolve() == path.resolve() else path.as_uri()
            )
    return path.as_uri()
