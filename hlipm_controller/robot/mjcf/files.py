"""Gathers an MJCF file and all that it includes into one text that MuJoCo can parse."""

import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element
from xml.sax.saxutils import quoteattr

from hlipm_controller.common.textfile import MEGABYTE, read_text
from hlipm_controller.errors import InputError
from hlipm_controller.robot.xml_tree import MAX_LINKS, parse_xml

MAX_BYTES = 10 * MEGABYTE
MAX_FILES = 100
MAX_ELEMENTS = 50_000
_PART = MAX_LINKS / MAX_ELEMENTS  # Any other replicated element counts as this much of a body.
_MAX_DEPTH = 200  # Largest nesting of elements. MuJoCo's parser has a limit too.
# These do not affect the dynamics, and they often need missing files or old releases.
_UNUSED = {"camera", "light", "texture", "layer", "skin", "flexcomp", "composite"}
_UNUSED_SECTIONS = {"sensor", "keyframe", "visual", "statistic", "size", "custom", "deformable"}
_UNUSED_ATTRIBUTES = {
    "compiler": ("meshdir", "texturedir", "assetdir", "strippath", "convexhull"),
    "option": ("collision", "mpr_iterations", "mpr_tolerance", "apirate"),
    "flag": ("sensornoise",),
    "material": ("texture",),
}
_NUMBERS = re.compile(r"[-+.,\deE\s]+")


class MjcfFiles:
    """The text has one element on each line, so that MuJoCo's line numbers can be traced.

    Attributes:
        text: The XML, with the includes in place and each mesh's file as an absolute path.
        models: The XML of each attached model, by the name that `text` has for it.
        gyro_site: The site of its first gyro, if any.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._bytes = 0
        self._files = 0
        self._places: dict[Element, tuple[Path, int]] = {}
        self._lines: list[Element] = []
        self.models: dict[str, bytes] = {}
        self._meshes: list[Path] = []
        self._attachable: dict[str, float] = {}  # The bodies of each attached model, by name.
        root = self._gather(path, ())
        self.gyro_site = next((gyro.get("site", "") for gyro in root.iter("gyro")), "")
        self.text = self._write(root)

    def digest(self) -> str:
        """Return a hash that changes with any of the files that the physics reads."""
        total = hashlib.sha256(self.text.encode() + b"".join(self.models.values()))
        for mesh in filter(os.path.isfile, self._meshes):
            total.update(f"{mesh.stat().st_size} {mesh.stat().st_mtime_ns}".encode())
        return total.hexdigest()

    def explain(self, error: Exception) -> InputError:
        """Return MuJoCo's error, with the file and the line that caused it."""
        cause = str(error)
        place = str(self._path)
        found = re.search(r",? line (\d+)", cause)
        if found and 0 < int(found[1]) <= len(self._lines):
            place = self._place(self._lines[int(found[1]) - 1])
        cause = re.sub(r"^(XML )?Error: |,? line \d+|, id -?\d+", "", cause.strip())
        cause = ". ".join(line.strip(" .") for line in cause.splitlines() if line.strip())
        return InputError(f"{place}: MuJoCo refuses it: {cause}. Fix the file there.")

    def _place(self, element: Element) -> str:
        return "{}: line {}".format(*self._places[element])

    def _gather(self, path: Path, above: tuple[Path, ...]) -> Element:
        """Read one whole model, either the main one or an attached one."""
        root = self._read(path, path.parent, above)
        options = {k: v for compiler in root.findall("compiler") for k, v in compiler.items()}
        meshdir = _slashed(options.get("meshdir", options.get("assetdir", "")))
        for element in root.findall("asset/*[@file]"):
            name = _slashed(element.attrib["file"])
            own = self._places[element][0]
            if element.tag == "mesh":
                name = os.path.basename(name) if options.get("strippath") == "true" else name
                folders = path.parent / meshdir, own.parent, own.parent / meshdir
                self._meshes.append(_first_file(folders, name))
                element.set("file", str(self._meshes[-1]))
            elif element.tag == "model":
                model = self._gather(_first_file((path.parent, own.parent), name), (*above, path))
                element.set("file", f"model{len(self.models)}.xml")
                self.models[element.attrib["file"]] = self._write(model).encode()
                label = element.get("name") or model.get("model", "MuJoCo Model")
                self._attachable[label] = self._count_bodies(model, 0)
        if self._count_bodies(root, 0) > MAX_LINKS:
            raise InputError(f"{path}: it has more than the limit of {MAX_LINKS} bodies.")
        return root

    def _read(self, path: Path, main_folder: Path, above: tuple[Path, ...]) -> Element:
        text = read_text(path, MAX_BYTES)
        self._bytes = self._bytes + len(text)
        self._files = self._files + 1
        if self._bytes > MAX_BYTES or self._files > MAX_FILES:
            raise InputError(
                f"{self._path}: with what it includes, it is past the limit of "
                f"{MAX_BYTES // MEGABYTE} MB or {MAX_FILES} files. Is it the right file?"
            )
        lines: dict[Element, int] = {}
        root = parse_xml(text, str(path), lines)
        self._places |= {element: (path, line) for element, line in lines.items()}
        if len(self._places) > MAX_ELEMENTS:
            raise InputError(f"{path}: past the limit of {MAX_ELEMENTS} XML elements in all.")
        for parent in [element for element in root.iter() if element.find("include") is not None]:
            parent[:] = list(self._expanded(parent, main_folder, (*above, path)))
        return root

    def _expanded(
        self, parent: Element, main_folder: Path, above: tuple[Path, ...]
    ) -> Iterator[Element]:
        for child in parent:
            if child.tag != "include":
                yield child
                continue
            name = child.get("file", "")
            path = _first_file((main_folder, above[-1].parent), _slashed(name))
            if not os.path.isfile(path):
                raise InputError(
                    f'{self._place(child)}: the included file "{name}" is not there. Fix its path.'
                )
            if any(map(path.samefile, above)):
                raise InputError(f'{self._place(child)}: "{name}" includes itself. Remove this.')
            yield from self._read(path, main_folder, above)

    def _count_bodies(self, element: Element, depth: int) -> float:
        """Count the bodies, with every copy that <replicate> would make."""
        if depth > _MAX_DEPTH:
            raise InputError(f"{self._place(element)}: nested past the limit of {_MAX_DEPTH}.")
        inside = sum([self._count_bodies(child, depth + 1) for child in element])
        if element.tag == "replicate":
            # MuJoCo refuses any other character in the number, so only the digits matter.
            digits = re.sub(r"[^0-9]", "", element.get("count", ""))
            return max(float(digits or 1), 1.0) * max(inside, _PART * max(len(element), 1))
        if element.tag == "attach":
            return self._attachable.get(element.get("model", ""), 1.0)
        return inside + (element.tag == "body")

    def _write(self, root: Element) -> str:
        lines: list[str] = []
        self._lines = []

        def write(element: Element) -> None:
            unused = _UNUSED_ATTRIBUTES.get(element.tag, ())
            kept = {k: _spaced(k, v) for k, v in element.items() if k not in unused}
            words = [f" {key}={quoteattr(value)}" for key, value in kept.items()]
            lines.append(f"<{element.tag}{''.join(words)}>")
            self._lines.append(element)
            for child in element:
                if child.tag not in _UNUSED and (
                    element is not root or child.tag not in _UNUSED_SECTIONS
                ):
                    write(child)
            lines[-1] += f"</{element.tag}>"

        write(root)
        return "\n".join(lines)


def _spaced(key: str, value: str) -> str:
    """Replace the commas in vectors like "0.7, 0, 0.7, 0". A bare comma may be a decimal one."""
    return value.replace(", ", " ") if key != "name" and _NUMBERS.fullmatch(value) else value


def _slashed(name: str) -> str:
    return name.replace("\\", "/")


def _first_file(folders: tuple[Path, ...], name: str) -> Path:
    """Return the file in the first folder that has it, or else where it was expected."""
    paths = [(folder / name).absolute() for folder in folders]
    return Path(os.path.realpath(next(filter(os.path.isfile, paths), paths[0])))
