"""From the location of a URDF to a Pinocchio model with a floating base."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pinocchio as pin

from hlipm_controller.common.textfile import MEGABYTE, read_text
from hlipm_controller.errors import InputError
from hlipm_controller.resources import how_to_install
from hlipm_controller.robot.urdf.packages import installed_package, source_package
from hlipm_controller.robot.urdf.repair import JOINT_MARK, repair_urdf
from hlipm_controller.robot.xml_tree import parse_xml
from hlipm_controller.settings.sections.robot import RobotSettings

MAX_URDF_BYTES = 10 * MEGABYTE
_LEAST_MASS = 1e-3  # [kg] for a body that moves
_LEAST_INERTIA = 1e-6  # [kg m^2]
_UNLIMITED = 1e9  # finite, so that arithmetic on the base's limits stays finite
_XACRO_ARGUMENT = r"""(?::arg\s[^<>]*?name\s*=\s*["']|\(arg\s+|\barg\(["'])([\w.-]+)"""
# A file that was expanded may keep a stray tag of xacro's, but none of these.
_XACRO_TAGS = {f"xacro:{tag}" for tag in ("include", "macro", "property", "arg", "if", "unless")}


def find_resource(location: str) -> Path:
    """Return the path meant by a plain path, a file:// URL or a package:// URL."""
    if location.startswith("package://"):
        name, _, rest = location.removeprefix("package://").partition("/")
        return installed_package(name, location) / rest
    if location.startswith("file://"):
        return Path(unquote(location.removeprefix("file://")))
    return Path(os.path.expanduser(location))


def read_urdf(location: str, xacro_args: Iterable[str] = ()) -> str:
    """Return the URDF text at a path or package:// URL, made from xacro or MJCF if need be.

    Each of `xacro_args` is NAME:=VALUE.
    """
    arguments = dict(argument.partition(":=")[::2] for argument in xacro_args)
    path = find_resource(location)
    text = read_text(path, MAX_URDF_BYTES)
    root = None if path.suffix.lower() == ".xacro" else parse_xml(text, str(path))
    if root is None or any(element.tag in _XACRO_TAGS for element in root.iter()):
        return _expand_xacro(path, arguments)
    if arguments:
        raise InputError(f"{path}: it is no xacro file, so it takes no arguments. Leave them out.")
    return _translate_mjcf(path) if root.tag == "mujoco" else text


def mjcf_origin(urdf_text: str) -> dict[str, str]:
    """If a URDF was made from an MJCF file: that `file`, and its gyro's link as `imu`, if any."""
    mark = parse_xml(urdf_text, "the URDF").find("mjcf") if "<mjcf " in urdf_text else None
    return {} if mark is None else mark.attrib


def build_model(
    urdf_text: str, source: str = "robot_description", settings: RobotSettings | None = None
) -> tuple[pin.Model, list[str]]:
    """Return the model of a URDF, and a warning for each thing that had to be repaired.

    The root joint is a free flyer and every other joint has one coordinate, so nq = nv + 1.
    All limits are finite, and every moving body has a physically possible inertia.

    Args:
        urdf_text: The URDF. Its meshes are never opened.
        source: What to call it in error messages.
        settings: They say which joints to fix, and where.
    """
    if len(urdf_text) > MAX_URDF_BYTES:
        raise InputError(f"{source}: larger than the limit of {MAX_URDF_BYTES // MEGABYTE} MB.")
    # Pinocchio sees only checked XML, as its parser reports faults on stderr and carries on.
    repaired, warnings = repair_urdf(urdf_text, source, settings or RobotSettings())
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
    if hasattr(model, "lowerVelocityLimit"):
        # Pinocchio 4.1 reads these as positive, and then refuses to reduce the model.
        model.lowerVelocityLimit = -model.velocityLimit
    return model, warnings


def joint_names(model: pin.Model) -> list[str]:
    """Return the URDF's names of the moving joints. The model's differ where a link has one too."""
    return [name.removesuffix(JOINT_MARK) for name in list(model.names)[2:]]


def _translate_mjcf(path: Path) -> str:
    try:
        from hlipm_controller.robot.mjcf.to_urdf import urdf_of_mjcf
    except ModuleNotFoundError as error:
        if error.name != "mujoco":
            raise
        raise InputError(
            f"{path}: reading MJCF takes MuJoCo, which is not installed. {how_to_install('mujoco')}"
        ) from None
    return urdf_of_mjcf(path)


def _expand_xacro(path: Path, arguments: dict[str, str]) -> str:
    import xacro
    from xacro import substitution_args

    declared: set[str] = set()

    def find(name: str) -> str:
        try:
            return str(installed_package(name, f"$(find {name})"))
        except InputError:
            if (folder := source_package(name, path.resolve().parent)) is None:
                raise
            return str(folder)

    def parse(text: str | None, filename: str = "") -> object:
        if text is None and os.path.isfile(filename):
            text = read_text(filename, MAX_URDF_BYTES).lstrip()
            declared.update(re.findall(_XACRO_ARGUMENT, text))
        return original_parse(text, filename)

    # xacro knows only UTF-8, and only the ament index, which a machine without ROS lacks.
    original_find = substitution_args._eval_find
    original_parse = xacro.parse
    substitution_args._eval_find = find
    xacro.parse = parse
    try:
        text: str = xacro.process_file(str(path), mappings=dict(arguments)).toxml()
    except Exception as error:  # a macro is Python, and can raise anything
        cause = " ".join(str(error).split())
        if "Undefined substitution argument" in cause:
            cause += ". Give it to import-robot as NAME:=VALUE, or in robot.xacro_args."
        raise InputError(f"{path}: xacro cannot expand it: {cause}") from None
    finally:
        substitution_args._eval_find = original_find
        xacro.parse = original_parse
    for name in sorted(arguments.keys() - declared):
        known = ", ".join(sorted(declared)) or "none"
        raise InputError(f'{path}: it has no xacro argument "{name}". Its arguments: {known}.')
    return text
