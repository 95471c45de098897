"""The settings that command-line options or launch arguments describe."""

import logging
import operator
from collections.abc import Iterator, Sequence

from hlipm_controller.errors import InputError
from hlipm_controller.footsteps.csv_file import read_footsteps
from hlipm_controller.footsteps.footstep import first_refusal, given_footsteps, starting_feet
from hlipm_controller.settings.catalog import COLUMNS
from hlipm_controller.settings.load import load_settings, parse_assignment, with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.values import make_layer

REALISTIC_INTERFACES = {"estimator.contact": "torques", "motors.interface": "impedance"}
REALISTIC = REALISTIC_INTERFACES | {"plant.imperfection": 1.0, "plant.drivetrain": 1.0}
_TIMED = {"run.pushes": "push", "run.commands": "command", "plant.dropouts": "dropout"}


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
    goal: str | None = None,
    footsteps: str | None = None,
    assignments: Sequence[str] | None = None,
    open_ended: bool = False,
    driver: str | None = None,
    interface: str | None = None,
    supported: bool | None = None,
    realistic: bool = False,
) -> Settings:
    """Return the settings that the options of `hlipm walk` describe.

    Logs a warning for what is timed after the run's end, unless the run is `open_ended`.
    """
    overrides = parse_assignments(assignments)
    plan = [] if footsteps is None else read_footsteps(footsteps)
    for flag, name, value in (
        ("--goal", "run.goal", _goal(goal)),
        ("--footsteps", "run.footsteps", [step for _, step in plan] or None),
        ("--plant", "plant.kind", plant),
        ("--planner", "planner.kind", planner),
        ("--driver", "driver.kind", driver),
        ("--interface", "driver.interface", interface),
        ("--supported", "driver.supported", supported),
        ("--duration", "run.duration", duration),
        ("--command", "run.commands", _rows("--command", "run.commands", commands)),
        ("--push", "run.pushes", _rows("--push", "run.pushes", pushes)),
    ):
        if value is not None:
            typed = make_layer({name: value}, flag).values[name]
            if overrides.setdefault(name, typed) != typed:
                raise InputError(f"{flag} and --set {name} disagree. Give one of them.")
    if realistic:
        overrides = _realistic(robot, scenario, overrides) | overrides
    settings = load_settings(robot, scenario, overrides, source="command line")
    if settings.driver.kind != "none":
        settings = _with_driver_interfaces(settings, overrides)
    elif interface or supported:
        raise InputError("--interface and --supported are for a driver. Add --driver unitree.")
    _check_route(settings, [where for where, _ in plan])
    if settings.simulated and settings.run.duration and not open_ended:
        for warning in _after_the_end(settings):
            logging.getLogger(__name__).warning(warning)
    return settings


def _realistic(robot: str, scenario: str, overrides: dict[str, object]) -> dict[str, object]:
    """Return the settings of --realistic. A robot on servos keeps its motors and sensors."""
    motors = load_settings(robot, scenario, overrides, source="command line").motors
    kept = REALISTIC_INTERFACES if motors.interface == "position" else {}
    return {name: value for name, value in REALISTIC.items() if name not in kept}


def _with_driver_interfaces(settings: Settings, overrides: dict[str, object]) -> Settings:
    """Return the settings for the built-in driver: no foot sensors, and joint PD motors."""
    if settings.run.playback and "driver.kind" in overrides:
        raise InputError("a playback must not reach a robot. Leave out --driver or --playback.")
    for name, value in REALISTIC_INTERFACES.items():
        if overrides.get(name, value) != value:
            raise InputError(f"--set {name}: with a driver it is {value}. Leave it out.")
    return with_overrides(settings, REALISTIC_INTERFACES)


def _goal(text: str | None) -> list[str] | None:
    cells = None if text is None else text.strip("[]() ").split(",")
    if cells is not None and len(cells) != 3:
        raise InputError(f"--goal={text}: it needs 3 numbers. Write --goal=X,Y,YAW.")
    return cells


def _check_route(settings: Settings, names: Sequence[str]) -> None:
    """Check the goal and the footsteps. `names` labels the rows that came from a file."""
    steps = given_footsteps(settings)
    if settings.run.hardware and (steps or settings.run.goal):
        raise InputError(
            "run.goal and run.footsteps are for a simulation. Send a robot's on the topics "
            "goal_pose and footsteps."
        )
    if (steps or settings.run.goal) and settings.plant.kind == "ideal":
        raise InputError("a goal and footsteps need real contact. Choose another --plant.")
    if found := first_refusal(settings, starting_feet(settings), steps):
        index, cause = found
        where = names[index] if names else f"run.footsteps: row {index + 1}"
        raise InputError(f"{where}: {cause}.")
    plant = settings.plant
    level = not (plant.stairs or plant.patches or plant.slope)
    if level and any(abs(step.z) > settings.gait.step_height for step in steps):
        logging.getLogger(__name__).warning(
            "the footsteps leave the floor, but it is level. Build stairs with "
            "--set 'plant.stairs=[FIRST_X,RISE,RUN,COUNT]'."
        )


def _after_the_end(settings: Settings) -> Iterator[str]:
    end = settings.run.duration
    for name, word in _TIMED.items():
        times = operator.attrgetter(name)(settings)[:: len(COLUMNS[name])]
        if late := [time for time in times if time >= end]:
            text = f"The run ends at {end:g} s, so the {word} at {late[0]:g} s never happens"
            if len(late) > 1:
                text += f", nor do {len(late) - 1} more"
            yield f"{text}. Give a longer duration, or an earlier time."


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
