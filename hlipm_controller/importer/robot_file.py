"""Derives a robot's settings from its URDF, and validates them in a trial walk."""

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from hlipm_controller.errors import InputError
from hlipm_controller.importer import friction
from hlipm_controller.importer.hands import find_hands
from hlipm_controller.importer.morphology import MorphologyDetector
from hlipm_controller.importer.servos import declared_servos
from hlipm_controller.options import REALISTIC_INTERFACES
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.robot.urdf.model import build_model, find_resource, mjcf_origin, read_urdf
from hlipm_controller.robot.urdf_joints import rotor_inertias
from hlipm_controller.robot.xml_tree import parse_xml
from hlipm_controller.settings.load import from_flat, with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.values import make_layer
from hlipm_controller.signals import LEFT, RIGHT, SIDE_NAMES, Array
from hlipm_controller.simulation.experiments.certification import (
    PushCertificate,
    certify,
    easy_speed,
)
from hlipm_controller.tuning.cma_search import Search
from hlipm_controller.tuning.stance import find_stance
from hlipm_controller.tuning.validation import find_gait

# For these settings the user's joints are merged with the detected ones. Others replace the guess.
_MERGED = ("robot.posture_joints", "robot.posture", "robot.rotor_joints", "robot.rotor_inertias")
_INTERFACES = ("motors.interface", "estimator.contact")
# MJCF has no speed limits. This one is usual for the legs of such robots [rad/s].
_MJCF_SPEED = 20.0


@dataclass(frozen=True)
class Imported:
    """The result of an import.

    `values` holds the robot file's settings, by dotted name, and `plant` those of the trials.
    """

    values: dict[str, Any]
    warnings: list[str]
    limited_by: list[str]
    walked: bool
    trial: str
    plant: dict[str, Any] = field(default_factory=dict)


def import_robot(
    location: str,
    feet: tuple[str, str] | None = None,
    foot_size: tuple[float, float] | None = None,
    report: Callable[[str], None] = lambda _: None,
    given: Mapping[str, object] | None = None,
    thorough: bool = False,
    realistic: bool = False,
) -> Imported:
    """Guess the settings, and slow the gait down until a trial walk succeeds.

    The settings in `given` replace the guesses, and hold in the trial. With `thorough`, a search
    follows, which Ctrl-C cuts short. With `realistic`, the trials have the motors and sensors of
    `hlipm walk --realistic`.
    """
    given = make_layer(given or {}, "--set").values
    if "robot.urdf" in given:
        raise InputError("--set: robot.urdf: the file to import is the first argument. Drop this.")
    chosen = from_flat(
        {k: v for k, v in given.items() if k.startswith(("robot.", "feet."))}, "--set"
    )
    urdf = read_urdf(location, chosen.robot.xacro_args)
    if mjcf_origin(urdf) and "robot.joint_speed" not in given:
        given["robot.joint_speed"] = _MJCF_SPEED
        chosen = with_overrides(chosen, {"robot.joint_speed": _MJCF_SPEED})
    values, upright, warnings = _describe(urdf, location, chosen, feet, foot_size, given)

    # The servos' gains may still be missing, and the stance does not depend on the motors.
    mechanics = {name: value for name, value in given.items() if name not in _INTERFACES}
    source = "--set" if given else location
    hands = find_hands(Robot(from_flat(values | mechanics, source), urdf))
    values |= {f"hands.{SIDE_NAMES[side]}": link for side, link in hands.items()}
    values |= {"hands.hang": True} if hands else {}
    settings = from_flat(values | mechanics, source)
    robot = Robot(settings, urdf)
    values |= declared_servos(robot, given, warnings)
    stance = find_stance(robot, settings, upright, given)
    own = dict(zip(chosen.robot.posture_joints, chosen.robot.posture, strict=True))
    values |= _posture(robot, stance.q, own)
    values |= _rotors(robot, chosen, stance.height, "robot.rotor_inertia" in given, warnings)
    if given.keys().isdisjoint(friction.SETTINGS):
        values |= friction.declared_friction(robot, warnings)
    given = {name: value for name, value in given.items() if name not in _MERGED}

    # An MJCF file specifies joint friction and sole compliance, and the trial should use them.
    plant: dict[str, Any] = {"plant.kind": "mujoco"} if mjcf_origin(urdf) else {}
    plant["plant.drivetrain"] = 1.0
    if realistic and given.get("motors.interface") != "position":
        plant |= REALISTIC_INTERFACES
    gait = find_gait(values | plant, given, urdf, stance, report)
    if not gait.walked and "plant.drivetrain" not in given:
        report("Trying again on rigid joints")
        plant["plant.drivetrain"] = 0.0
        on_gears = gait.trial
        gait = find_gait(values | plant, given, urdf, stance, report)
        if gait.walked:
            warnings.append(f"it walked only on rigid joints. On gears with backlash, {on_gears}")
    if not gait.walked:
        warnings.append(f"no trial walk succeeded. The last: {gait.trial}")
    values |= gait.values | given
    trial = gait.trial
    if thorough and gait.walked:
        found, trial = _searched(values | plant | given, given, urdf, report, trial)
        values = {name: found[name] for name in values}
    return Imported(values, _grouped(warnings), gait.limited_by, gait.walked, trial, plant)


def certified(found: Imported, report: Callable[[str], None]) -> PushCertificate:
    """Compute a quick certificate at an easy speed. `hlipm tune` may prove more."""
    if not found.walked:
        return PushCertificate(reason="no trial walk succeeded")
    report("Certifying a push")
    settings = from_flat(found.plant | found.values, found.values["robot.urdf"])
    try:
        return certify(settings, easy_speed(settings), quick=True)
    except InputError as error:
        return PushCertificate(reason=str(error).rstrip("."))
    except KeyboardInterrupt:  # The file is still useful without a certificate.
        return PushCertificate(reason="it was interrupted")


def _searched(
    values: dict[str, Any],
    given: Collection[str],
    urdf: str,
    report: Callable[[str], None],
    trial: str,
) -> tuple[dict[str, Any], str]:
    """Search for better settings. Return them with their posture, and the new trial text."""
    search = Search(values, given, urdf, report)
    with suppress(KeyboardInterrupt):
        search.run()
    values = search.best
    settings = from_flat(values, values["robot.urdf"])
    robot = Robot(settings, urdf)
    return values | _posture(
        robot, standing_pose(robot, settings), {}
    ), f"{trial}. Search: {search.note}"


def _posture(robot: Robot, q: Array, chosen: dict[str, float]) -> dict[str, Any]:
    posture = dict(zip(robot.joint_names, _rounded(q[7:].tolist()), strict=True)) | chosen
    return {
        "robot.posture_joints": [name for name, position in posture.items() if position],
        "robot.posture": [position for position in posture.values() if position],
    }


def _describe(
    urdf: str,
    location: str,
    chosen: Settings,
    feet: tuple[str, str] | None,
    size: tuple[float, float] | None,
    given: Mapping[str, object],
) -> tuple[dict[str, Any], Array, list[str]]:
    """Return the settings that name the robot's parts, its upright rotation, and warnings."""
    if chosen.feet.left or chosen.feet.right:
        if feet or not (chosen.feet.left and chosen.feet.right):
            raise InputError("--set: name both feet, with feet.left and feet.right or with --feet.")
        feet = chosen.feet.left, chosen.feet.right
    if {"feet.length", "feet.width"} <= given.keys():
        size = chosen.feet.length, chosen.feet.width
    model, warnings = build_model(urdf, location, chosen.robot)
    detector = MorphologyDetector(model, urdf, find_resource(location))
    coupled = [] if "robot.coupled_joints" in given else detector.coupled_joints(feet)
    if coupled:
        moving = chosen.robot.model_copy(update={"coupled_joints": tuple(coupled)})
        model, warnings = build_model(urdf, location, moving)
        detector = MorphologyDetector(model, urdf, find_resource(location))
    try:
        body = detector.examine(feet, size)
    except InputError as error:  # The missing joint may be one that was treated as fixed.
        fixed = _grouped([text for text in warnings if text.endswith("treated as fixed")])
        raise InputError(" ".join([str(error), *(f"Note: {t[:300]}." for t in fixed)])) from None
    warnings += detector.guesses
    imu = mjcf_origin(urdf).get("imu", body.imu)
    if not imu and "robot.imu" not in given:
        warnings.append("no link is named like an IMU: the root link stands in for it")
    values = {
        "robot.urdf": location,
        "robot.torso": body.torso,
        "robot.imu": imu,
        "robot.coupled_joints": coupled,
        "feet.edge": body.edge,
        "feet.loaded": [] if "feet.length" in given else _rounded(body.loaded),
        "feet.left": body.feet[LEFT],
        "feet.right": body.feet[RIGHT],
        "feet.left_offset": _rounded(body.offsets[LEFT]),
        "feet.right_offset": _rounded(body.offsets[RIGHT]),
        "feet.length": max(round(body.size[0], 3), 0.01),
        "feet.width": max(round(body.size[1], 3), 0.01),
    }
    if "robot.locked_joints" not in given:
        named = {*chosen.robot.posture_joints, *chosen.robot.rotor_joints}
        rods = [name for name in body.rods if name not in named]
        warnings += [f'joint "{name}" is locked, as a part of a linkage' for name in rods]
        return values | {"robot.locked_joints": rods}, body.upright, warnings
    return values, body.upright, warnings


def _rotors(
    robot: Robot, chosen: Settings, height: float, has_default: bool, warnings: list[str]
) -> dict[str, Any]:
    """Return each rotor's inertia: the user's value, or else the URDF's, or else a guess."""
    known = {} if has_default else rotor_inertias(parse_xml(robot.urdf, "the URDF"))
    known |= zip(chosen.robot.rotor_joints, chosen.robot.rotor_inertias, strict=True)
    known = {name: float(f"{known[name]:.6g}") for name in robot.joint_names if name in known}
    guess = float(f"{min(1e-3 * robot.mass * height**2, 10):.2g}")
    if not has_default and len(known) < len(robot.joint_names):
        which = (
            f" for the {len(robot.joint_names) - len(known)} joints that have none" if known else ""
        )
        warnings.append(f"the rotor inertia is guessed as {guess:g} kg m^2{which}")
    return {
        "robot.rotor_inertia": guess,
        "robot.rotor_joints": list(known),
        "robot.rotor_inertias": list(known.values()),
    }


def _grouped(warnings: list[str]) -> list[str]:
    """Merge the warnings of all links or joints that have the same problem into one line."""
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
