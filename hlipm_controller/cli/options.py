"""The options that several commands share, and the settings that they describe.

Typer takes defaults from the signature: `robot: Robot = "romeo"`, `scenario: Scenario = "walk"`,
False for the flags and None for the rest.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Option

from hlipm_controller.errors import InputError
from hlipm_controller.settings.catalog import COLUMNS
from hlipm_controller.settings.load import load_settings, parse_assignment
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.values import make_layer

Scenario = Annotated[
    str, Option("--scenario", metavar="NAME|FILE", help="walk, stand, paper, or a scenario file.")
]
Robot = Annotated[
    str, Option("--robot", metavar="NAME|FILE", help="romeo, talos, g1, or a robot file.")
]
Plant = Annotated[
    str | None,
    Option("--plant", metavar="pinocchio|mujoco|ideal", help="The physics; pinocchio by default."),
]
Planner = Annotated[
    str | None,
    Option(
        "--planner",
        metavar="paper|adaptive|fixed",
        help="The published law, that law extended, or classic MPC with fixed timing.",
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


def parse_assignments(assignments: Sequence[str] | None) -> dict[str, object]:
    """Return the values of the --set options by dotted name. The last one for a name wins."""
    values: dict[str, object] = {}
    for text in assignments or ():
        name, value = parse_assignment(text)
        values |= make_layer({name: value}, "--set").values
    return values


def settings_from_options(
    *,
    robot: str = "romeo",
    scenario: str = "walk",
    plant: str | None = None,
    planner: str | None = None,
    duration: float | None = None,
    commands: Sequence[str] | None = None,
    pushes: Sequence[str] | None = None,
    assignments: Sequence[str] | None = None,
) -> Settings:
    """Return the settings that the options of `hlipm walk` describe."""
    overrides = parse_assignments(assignments)
    for flag, name, value in (
        ("--plant", "plant.kind", plant),
        ("--planner", "planner.kind", planner),
        ("--duration", "run.duration", duration),
        ("--command", "run.commands", _rows("--command", "run.commands", commands)),
        ("--push", "run.pushes", _rows("--push", "run.pushes", pushes)),
    ):
        if value is not None:
            typed = make_layer({name: value}, flag).values[name]
            if overrides.setdefault(name, typed) != typed:
                raise InputError(f"{flag} and --set {name} disagree. Give one of them.")
    return load_settings(robot, scenario, overrides, source="command line")


def _rows(flag: str, name: str, texts: Sequence[str] | None) -> list[object] | None:
    """Return the rows of a repeated option, in the order of their times."""
    if not texts:
        return None
    rows = []
    for text in texts:
        cells = text.strip("[]() ").split(",")
        if len(cells) != len(COLUMNS[name]):
            raise InputError(
                f"{flag}={text}: it needs {len(COLUMNS[name])} numbers. "
                f"Write {flag}={','.join(COLUMNS[name])}."
            )
        make_layer({name: cells}, f"{flag}={text}")
        rows.append([float(cell) for cell in cells])
    return [*sorted(rows, key=lambda row: row[0])]
