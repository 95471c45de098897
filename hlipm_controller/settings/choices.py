"""The settings that command-line options or launch arguments describe."""

from collections.abc import Sequence

from hlipm_controller.errors import InputError
from hlipm_controller.settings.catalog import COLUMNS
from hlipm_controller.settings.load import load_settings, parse_assignment
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.values import make_layer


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
    duration: float | str | None = None,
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
