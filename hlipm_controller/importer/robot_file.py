"""From a URDF to the settings of a robot that has walked with them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from hlipm_controller.errors import InputError
from hlipm_controller.importer.anatomy import Examiner
from hlipm_controller.importer.stance import find_stance
from hlipm_controller.importer.trial import find_gait
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.urdf import build_model, find_resource, read_urdf
from hlipm_controller.settings.load import from_flat
from hlipm_controller.settings.values import make_layer
from hlipm_controller.signals import LEFT, RIGHT


@dataclass(frozen=True)
class Imported:
    """Attributes: values: The robot file's settings, by dotted name."""

    values: dict[str, Any]
    warnings: list[str]
    limited_by: list[str]
    walked: bool
    trial: str


def import_robot(
    location: str,
    feet: tuple[str, str] | None = None,
    foot_size: tuple[float, float] | None = None,
    tell: Callable[[str], None] = lambda _: None,
    given: Mapping[str, object] | None = None,
) -> Imported:
    """Guess the settings, and slow the gait down until a trial walk succeeds.

    The settings in `given` replace the guesses, and hold in the trial.
    """
    given = make_layer(given or {}, "--set").values
    if "robot.urdf" in given:
        raise InputError("--set: robot.urdf: the file to import is the first argument. Drop this.")
    urdf = read_urdf(location)
    model, warnings = build_model(urdf, location)
    examiner = Examiner(model, urdf, find_resource(location))
    body = examiner.examine(feet, foot_size)
    warnings += examiner.guesses
    values: dict[str, Any] = {
        "robot.urdf": location,
        "robot.torso": body.torso,
        "robot.imu": body.imu,
        "feet.left": body.feet[LEFT],
        "feet.right": body.feet[RIGHT],
        "feet.left_offset": _rounded(body.offsets[LEFT]),
        "feet.right_offset": _rounded(body.offsets[RIGHT]),
        "feet.length": round(body.size[0], 3),
        "feet.width": round(body.size[1], 3),
    }
    settings = from_flat(values | given, "--set" if given else location)
    robot = Robot(settings, urdf)
    stance = find_stance(robot, settings, body.upright)
    posture = dict(zip(robot.joint_names, _rounded(stance.q[7:].tolist()), strict=True))
    values["robot.posture_joints"] = [name for name, position in posture.items() if position]
    values["robot.posture"] = [position for position in posture.values() if position]
    values["robot.rotor_inertia"] = float(f"{1e-3 * robot.mass * stance.height**2:.2g}")
    if "robot.rotor_inertia" not in given:
        warnings.append(f"the rotor inertia is guessed as {values['robot.rotor_inertia']:g} kg m^2")

    gait = find_gait(values, given, urdf, stance, tell)
    if not gait.walked:
        warnings.append(f"no trial walk succeeded. The last: {gait.trial}")
    values |= gait.values | given
    return Imported(values, _grouped(warnings), gait.limited_by, gait.walked, gait.trial)


def _grouped(warnings: list[str]) -> list[str]:
    """One line for all the links or joints that have the same fault."""
    groups: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        named = re.fullmatch('(link|joint) ("[^"]*")(.*)', warning)
        group = groups.setdefault(named[1] + named[3] if named else warning, [])
        group.append(named[2] if named and group else warning)
    return [
        f"{first}. So too {', '.join(rest)}" if rest else first for first, *rest in groups.values()
    ]


def _rounded(values: list[float]) -> list[float]:
    return [round(value, 4) + 0.0 for value in values]
