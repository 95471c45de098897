"""The options that several commands share.

Typer takes defaults from the signature: `robot: Robot = "romeo"`, `scenario: Scenario = "walk"`,
False for the flags and None for the rest.
"""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

from hlipm_controller.errors import InputError

Scenario = Annotated[
    str, Option("--scenario", metavar="NAME|FILE", help="walk, stand, paper, or a scenario file.")
]
Robot = Annotated[
    str, Option("--robot", metavar="NAME|FILE", help="romeo, talos, g1, or a robot file.")
]
BagRobot = Annotated[
    str | None,
    Option("--robot", metavar="NAME|FILE", help="The robot, for a bag that does not describe it."),
]
Topics = Annotated[
    list[str] | None,
    Option(
        "--topic",
        metavar="ROLE=TOPIC",
        help="The topic to read where a bag has several, as in imu=/pelvis/imu. Repeatable.",
    ),
]
Plant = Annotated[
    str | None,
    Option(
        "--plant",
        metavar="pinocchio|mujoco|ideal",
        help="The physics engine. By default, pinocchio.",
    ),
]
Planner = Annotated[
    str | None,
    Option(
        "--planner",
        metavar="paper|adaptive|fixed|MODULE:CLASS",
        help="The published law, that law extended, classic MPC with fixed timing, or your own.",
    ),
]
Realistic = Annotated[
    bool,
    Option(
        "--realistic",
        help="Simulate a typical commercial robot: no foot sensors, joint PD motors, gears with "
        "backlash and flex, and model and sensor errors. --set overrides each.",
    ),
]
Direct = Annotated[
    bool, Option("--direct", help="Run a plain loop in one process, in place of the five nodes.")
]
Duration = Annotated[float | None, Option("--duration", metavar="S", help="Simulated seconds.")]
Commands = Annotated[
    list[str] | None,
    Option(
        "--command",
        metavar="T,VX,VY,WZ",
        help="From time T, walk at this velocity in the robot's frame [s, m/s, m/s, rad/s]. "
        "Repeatable; replaces the scenario's.",
    ),
]
Pushes = Annotated[
    list[str] | None,
    Option(
        "--push",
        metavar="T,IX,IY",
        help="An impulse on the pelvis in the world frame, over 0.1 s from time T [s, N s, N s]. "
        "Repeatable.",
    ),
]
Goal = Annotated[
    str | None,
    Option("--goal", metavar="X,Y,YAW", help="Walk to this pose in `odom` [m, m, rad], and stand."),
]
Footsteps = Annotated[
    str | None,
    Option(
        "--footsteps",
        metavar="FILE",
        help="Take these steps: a CSV file headed foot,x,y,z,yaw, or the example `stairs`.",
    ),
]
Assignments = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Any setting in docs/settings.md; the value is YAML. Repeatable.",
    ),
]
Out = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Write the results here. A run is never overwritten."),
]
View = Annotated[bool, Option("--view", help="Show the robot in the browser, in real time.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the summary.")]


def require_new(file: Path) -> None:
    """Raise InputError if the file of --out exists."""
    if os.path.lexists(file):
        raise InputError(
            f"{file}: it exists, and is never overwritten. Remove it, or choose another."
        )


def make_folder(folder: Path) -> None:
    """Create the folder of --out, or raise InputError with the cause."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {error.strerror}. Choose another.") from None
