"""`hlipm import-robot`: make a robot file from a URDF."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from hlipm_controller.cli import options
from hlipm_controller.cli.output import note, print_result
from hlipm_controller.errors import InputError
from hlipm_controller.settings.load import parse_assignment
from hlipm_controller.settings.yaml_writer import commented_parameters


def command(
    urdf: Annotated[
        str, Argument(metavar="URDF", help="A URDF, xacro or MJCF file, or a package:// URL.")
    ],
    out: Annotated[Path, Option(metavar="FILE", help="The robot file to write.")],
    xacro_args: Annotated[
        list[str] | None, Argument(metavar="[NAME:=VALUE]...", help="A xacro file's arguments.")
    ] = None,
    feet: Annotated[
        str | None,
        Option(metavar="LEFT,RIGHT", help="The links of the feet, if the guess is wrong."),
    ] = None,
    foot_size: Annotated[
        str | None,
        Option(metavar="LENGTH,WIDTH", help="The size of a sole [m], if the guess is wrong."),
    ] = None,
    thorough: Annotated[
        bool,
        Option(
            "--thorough",
            help="Also optimise the gait, which takes minutes. Ctrl-C keeps the best one so far.",
        ),
    ] = False,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
    realistic: Annotated[
        bool,
        Option("--realistic", help="Try it with the motors and sensors of `walk --realistic`."),
    ] = False,
) -> None:
    """Find a biped's feet, pose, gait and gains, try a walk, and write its robot file."""
    from hlipm_controller.importer.robot_file import certified, import_robot

    options.require_new(out)
    size = None
    if foot_size is not None:
        try:
            length, width = map(float, foot_size.split(","))
        except ValueError:
            length = width = 0.0
        if not (0.01 <= length <= 1 and 0.01 <= width <= 1):
            raise InputError(f"--foot-size {foot_size}: give metres from 0.01 to 1, as in 0.2,0.1")
        size = length, width
    names = None
    if feet is not None:
        left, _, right = (word.strip() for word in feet.partition(","))
        if not left or not right or "," in right or left == right:
            raise InputError(f"--feet {feet}: name two links, as in l_sole,r_sole")
        names = left, right
    given = dict(map(parse_assignment, assignments or ()))
    for word in xacro_args or ():
        if not all(word.partition(":=")[:2]):
            raise InputError(f'"{word}": after the file come only xacro arguments, as NAME:=VALUE.')
    if xacro_args:
        given["robot.xacro_args"] = xacro_args
    options.make_folder(out.parent)

    found = import_robot(urdf, names, size, note, given, thorough, realistic)
    values = dict(found.values)
    if "://" not in urdf:
        # A model under the robot file's folder gets a relative path, so the two can move together.
        path = Path(urdf).expanduser().resolve()
        folder = out.parent.resolve()
        values["robot.urdf"] = str(
            path.relative_to(folder) if path.is_relative_to(folder) else path
        )
    lines = [f"Trial: {found.trial}."]
    certificate = certified(found, note)
    if certificate.bounds.speed and not any(name.startswith("bounds.") for name in values):
        values |= {
            f"bounds.{name}": value
            for name, value in certificate.bounds.model_dump(mode="json").items()
        }
    lines.insert(0, f"Certified push: {certificate}.")
    lines += [f"Limit: {text}." for text in found.limited_by]
    lines += [f"Check: {text}." for text in found.warnings]
    heading = ["Made by `hlipm import-robot`. docs/settings.md explains every setting.", *lines]
    out.write_text(commented_parameters(values, heading), encoding="utf-8")
    summary = (
        f"Feet: {values['feet.left']} and {values['feet.right']}, {values['feet.length']:g} x "
        f"{values['feet.width']:g} m. Torso: {values['robot.torso']}. "
        f"CoM height: {values['gait.com_height']:g} m."
    )
    result = {
        "robot_file": out,
        "warnings": found.warnings,
        "limited_by": found.limited_by,
        "walked": found.walked,
        "trial": found.trial,
        "certified_push_ns": certificate.push,
    }
    walk = f"hlipm walk --robot {out}{' --realistic' if realistic else ''}"
    print_result(result, as_json, "\n".join([summary, *lines, f"Next: {walk}"]))
    raise typer.Exit(int(not found.walked))
