"""Finds ROS packages: installed ones, and the sources of those that were never built."""

import contextlib
import itertools
import os
import sys
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from hlipm_controller.common.textfile import MEGABYTE, read_text
from hlipm_controller.errors import InputError
from hlipm_controller.resources import PACKAGE, how_to_install, share_dir

_LEVELS_UP = 3  # The search for sources begins up to this far above the model's own package.
_MOST_FOLDERS = 2000  # It gives up on each level after this many folders.


def installed_package(name: str, location: str) -> Path:
    """Return the share folder of a ROS package, or of example-robot-data from pip."""
    if name == PACKAGE:
        return share_dir()
    folders = [Path(entry, "cmeel.prefix", "share", name) for entry in sys.path if entry]
    folders += [Path(entry, "share", name) for entry in _path_list("AMENT_PREFIX_PATH")]
    for entry in _path_list("ROS_PACKAGE_PATH"):
        folders += [entry, entry / name] if entry.name == name else [entry / name]
    for folder in folders:
        if name and os.path.isdir(folder):
            return folder
    if name == "example-robot-data":
        raise InputError(
            f"{location}: example-robot-data is not installed. {how_to_install('robots')}"
        )
    raise InputError(
        f'{location}: no package "{name}" on AMENT_PREFIX_PATH or ROS_PACKAGE_PATH. '
        "Source its workspace, or give the path of the file."
    )


def source_package(name: str, folder: Path) -> Path | None:
    """Return the nearest sources of a package to a model in `folder`, if there are any.

    A package has the name in its package.xml. A folder with no such file has its own name.
    """
    above = [folder.resolve(), *folder.resolve().parents]
    for parent in above:
        if (_package_name(parent) or parent.name) == name:
            return parent
    own = next((index for index, parent in enumerate(above) if _package_name(parent)), None)
    if own is None:
        return None
    for parent in above[own + 1 : own + 1 + _LEVELS_UP]:
        for candidate in itertools.islice(_folders_under(parent), _MOST_FOLDERS):
            if _package_name(candidate) == name:
                return candidate
    return None


def _folders_under(root: Path) -> Iterator[Path]:
    """Yield the nearest folders first. As colcon does, pass over what is inside a package."""
    queue = deque([root])
    while queue:
        folder = queue.popleft()
        if os.path.exists(folder / "COLCON_IGNORE"):
            continue
        yield folder
        if not os.path.isfile(folder / "package.xml"):
            with contextlib.suppress(OSError), os.scandir(folder) as entries:
                names = [entry.name for entry in entries if entry.is_dir()]
                queue.extend(folder / name for name in sorted(names) if not name.startswith("."))


def _package_name(folder: Path) -> str:
    manifest = folder / "package.xml"
    if os.path.isfile(manifest):
        with contextlib.suppress(InputError, ElementTree.ParseError):
            root = ElementTree.fromstring(read_text(manifest, MEGABYTE).lstrip())
            return root.findtext("name", "").strip()
    return ""


def _path_list(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]
