"""`hlipm nav2-params`: write Nav2's parameters for a robot."""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

from hlipm_controller.cli import options
from hlipm_controller.cli.output import print_result
from hlipm_controller.errors import InputError
from hlipm_controller.options import settings_from_options

_INCOMPLETE = (
    "Nav2 is not installed here, so the file holds only the robot's own values. For a file that "
    "Nav2 can start from, give its nav2_params.yaml as --base."
)


def command(
    out: Annotated[Path, Option(metavar="FILE", help="The parameter file to write.")],
    robot: options.Robot = "romeo",
    base: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Nav2 parameters that give all other values. By default, those of the installed "
            "nav2_bringup.",
        ),
    ] = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
) -> None:
    """Write Nav2's parameters for a robot: its speeds, footprint, frames and odometry topic."""
    from hlipm_controller.robot.model import Robot
    from hlipm_controller.ros.bringup import nav2

    if os.path.lexists(out):
        raise InputError(
            f"{out}: it exists, and is never overwritten. Remove it, or choose another."
        )
    settings = settings_from_options(robot=robot, assignments=assignments, open_ended=True)
    footprint = nav2.footprint(Robot(settings), settings)
    own = nav2.robot_parameters(settings, footprint)
    base = base or nav2.installed_parameters()
    text = nav2.dump(own if base is None else nav2.merged(nav2.read_parameters(base), own))
    options.make_folder(out.parent)
    out.write_text(text, encoding="utf-8")
    warnings = [_INCOMPLETE] if base is None else []
    result = {
        "params_file": out,
        "base": base,
        "footprint_m": footprint,
        "parameters": own,
        "warnings": warnings,
    }
    length, width = (max(values) - min(values) for values in zip(*footprint, strict=True))
    lines = [f"Wrote {out}, with a footprint of {length:.2f} x {width:.2f} m.", *warnings]
    if base is not None:
        lines.append(f"The other values are those of {base}.")
        lines.append(f"Next: ros2 launch nav2_bringup navigation_launch.py params_file:={out}")
    print_result(result, as_json, "\n".join(lines))
