"""From the location of a URDF to a Pinocchio model with a floating base."""

import os
import sys
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.resources import PACKAGE, how_to_install, share_dir
from hlipm_controller.robot.urdf_repair import parse_xml, repair_urdf
from hlipm_controller.textfile import MEGABYTE, read_text

MAX_URDF_BYTES = 10 * MEGABYTE
_LEAST_MASS = 1e-3  # [kg] for a body that moves
_LEAST_INERTIA = 1e-6  # [kg m^2]
_UNLIMITED = 1e9  # finite, so that arithmetic on the base's limits stays finite


def find_resource(location: str) -> Path:
    """Return the path meant by a plain path, a file:// URL or a package:// URL."""
    if location.startswith("package://"):
        name, _, rest = location.removeprefix("package://").partition("/")
        return _package_dir(name, location) / rest
    if location.startswith("file://"):
        return Path(unquote(location.removeprefix("file://")))
    return Path(os.path.expanduser(location))


def read_urdf(location: str) -> str:
    """Return the URDF text at a path or package:// URL, with any xacro expanded."""
    path = find_resource(location)
    text = read_text(path, MAX_URDF_BYTES)
    if path.suffix.lower() == ".xacro" or any(
        element.tag.startswith("xacro:") for element in parse_xml(text, str(path)).iter()
    ):
        return _expand_xacro(path)
    return text


def build_model(urdf_text: str, source: str = "robot_description") -> tuple[pin.Model, list[str]]:
    """Return the model of a URDF, and a warning for each thing that had to be repaired.

    The root joint is a free flyer and every other joint has one coordinate, so nq = nv + 1.
    All limits are finite, and every moving body has a physically possible inertia.

    Args:
        urdf_text: The URDF. Its meshes are never opened.
        source: What to call it in error messages.
    """
    if len(urdf_text) > MAX_URDF_BYTES:
        raise InputError(f"{source}: larger than the limit of {MAX_URDF_BYTES // MEGABYTE} MB.")
    # Pinocchio sees only checked XML, as its parser reports faults on stderr and carries on.
    repaired, warnings = repair_urdf(urdf_text, source)
    try:
        model = pin.buildModelFromXML(repaired, pin.JointModelFreeFlyer())
    except (ValueError, RuntimeError) as error:
        raise InputError(f"{source}: Pinocchio cannot load it: {error}") from None

    # Only now, with fixed links merged, is it known which moving bodies have no mass.
    for joint in range(1, model.njoints):
        body = model.inertias[joint]
        if body.mass < _LEAST_MASS / 1000:
            model.inertias[joint] = pin.Inertia(
                _LEAST_MASS, np.zeros(3), _LEAST_INERTIA * np.eye(3)
            )
            link = next(
                frame.name
                for frame in model.frames
                if frame.parentJoint == joint and frame.type == pin.FrameType.BODY
            )
            warnings.append(f'link "{link}" moves but has no mass: given {_LEAST_MASS:g} kg')

    for name, size, value in (
        ("lowerPositionLimit", 7, -_UNLIMITED),
        ("upperPositionLimit", 7, _UNLIMITED),
        ("velocityLimit", 6, _UNLIMITED),
        ("effortLimit", 6, _UNLIMITED),
    ):
        limits = np.array(getattr(model, name))
        limits[:size] = value
        setattr(model, name, limits)
    return model, warnings


def _package_dir(name: str, location: str) -> Path:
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


def _path_list(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _expand_xacro(path: Path) -> str:
    import xacro
    from xacro import substitution_args

    def find(name: str) -> str:
        try:
            return str(_package_dir(name, f"$(find {name})"))
        except InputError:
            # A description that was cloned but never built holds its own files.
            for folder in path.resolve().parents:
                if folder.name == name:
                    return str(folder)
            raise

    def parse(text: str | None, filename: str = "") -> object:
        if text is None and os.path.isfile(filename):
            text = read_text(filename, MAX_URDF_BYTES).lstrip()
        return original_parse(text, filename)

    # xacro knows only UTF-8, and only the ament index, which a machine without ROS lacks.
    original_find, original_parse = substitution_args._eval_find, xacro.parse
    substitution_args._eval_find, xacro.parse = find, parse
    try:
        text: str = xacro.process_file(str(path)).toxml()
    except Exception as error:  # a macro is Python, and can raise anything
        cause = " ".join(str(error).split())
        raise InputError(f"{path}: xacro cannot expand it: {cause}") from None
    finally:
        substitution_args._eval_find, xacro.parse = original_find, original_parse
    return text
