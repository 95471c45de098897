"""`hlipm compare`: several variants of the settings, walked side by side."""

import csv
import math
import os
import re
from collections.abc import Mapping
from typing import Annotated, Any

from typer import Option

from hlipm_controller.cli import options
from hlipm_controller.cli.output import note, print_result, progress
from hlipm_controller.errors import InputError
from hlipm_controller.options import parse_assignments, settings_from_options
from hlipm_controller.ros.bringup.graph import prepare
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.settings.schema import Settings

_FILES = "compare.csv", "compare.png"
_MOST_RUNS = 100_000


def command(
    variants: Annotated[
        list[str],
        Option(
            "--variant",
            metavar="NAME:KEY=VALUE[,KEY=VALUE]",
            help="A name, and the settings in which this variant differs. Repeatable.",
        ),
    ],
    seeds: Annotated[int, Option(min=1, help="Number of random seeds for each variant.")] = 5,
    moments: Annotated[
        int, Option(min=1, max=64, help="Moments in a stride at which each --push is tried.")
    ] = 4,
    scenario: options.Scenario = "walk",
    robot: options.Robot = "romeo",
    plant: options.Plant = None,
    planner: options.Planner = None,
    realistic: options.Realistic = False,
    duration: options.Duration = None,
    commands: options.Commands = None,
    pushes: options.Pushes = None,
    goal: options.Goal = None,
    footsteps: options.Footsteps = None,
    assignments: options.Assignments = None,
    out: options.Out = None,
    jobs: Annotated[int, Option(min=0, help="Number of processes. 0: one per core.")] = 0,
    direct: Annotated[bool, Option("--direct", hidden=True)] = False,
    as_json: options.Json = False,
) -> None:
    """Walk each variant on the same seeds, and print its survival, errors and cost of transport.

    It always runs the direct loop. With --out, it writes compare.csv and compare.png there.
    """
    from hlipm_controller.analysis.comparison_plot import plot_comparison
    from hlipm_controller.simulation.experiments.comparison import Result, compare, summarise

    base = settings_from_options(
        robot=robot,
        scenario=scenario,
        plant=plant,
        planner=planner,
        realistic=realistic,
        duration=duration,
        commands=commands,
        pushes=pushes,
        goal=goal,
        footsteps=footsteps,
        assignments=assignments,
    )
    chosen = _variants(base, variants)
    moments = moments if any(each.run.pushes for each in chosen.values()) else 1
    if (total := len(chosen) * seeds * moments) > _MOST_RUNS:
        raise InputError(f"that would be {total} walks, and the most is {_MOST_RUNS}. Use fewer.")
    if out is not None:
        if taken := [name for name in _FILES if os.path.lexists(out / name)]:
            raise InputError(f"{out}: it holds {taken[0]} already. Choose another folder.")
        options.make_folder(out)
    for settings in chosen.values():
        prepare(settings, None)
    plants = [each.plant for each in chosen.values()]
    if seeds > 1 and not any(p.sensor_noise or p.imperfection or p.drivetrain for p in plants):
        note("Without noise, every seed gives the same walk. Add --set plant.sensor_noise=1.")

    with progress("Walking", total) as show:
        results = compare(chosen, seeds, moments, jobs or -1, show)
    if out is not None:
        with (out / _FILES[0]).open("w", newline="", encoding="utf-8") as file:
            cells = [["" if value != value else value for value in row] for row in results]
            csv.writer(file).writerows([Result._fields, *cells])
        plot_comparison(results, out / _FILES[1])
    summaries = summarise(results)
    print_result({"variants": summaries}, as_json, _table(summaries))


def _variants(base: Settings, texts: list[str]) -> dict[str, Settings]:
    variants: dict[str, Settings] = {}
    for text in texts:
        name, _, changes = text.partition(":")
        # A name that starts with a letter or a digit is never a spreadsheet's formula.
        if not re.fullmatch(r"\w[\w .+-]{0,39}", name):
            raise InputError(
                f"--variant {text}: start it with a name of up to 40 letters and digits, as in "
                "low:gait.com_height=0.66"
            )
        if name in variants:
            raise InputError(f'--variant {text}: the name "{name}" is taken. Choose another.')
        words = re.split(r",(?=\s*[\w.]+\s*=)", changes) if changes else []
        settings = with_overrides(base, parse_assignments(words), source=f"--variant {name}")
        if not (settings.simulated and settings.run.duration):
            raise InputError(f"--variant {name}: it needs a simulation that ends. Give --duration.")
        variants[name] = settings
    return variants


def _table(summaries: Mapping[str, Mapping[str, Any]]) -> str:
    def number(value: float, digits: int) -> str:
        return f"{value:.{digits}f}" if math.isfinite(value) else "-"

    rows = [["variant", "survival", "95 %", "speed error [m/s]", "CoP error [m]", "cost"]]
    for name, summary in summaries.items():
        low, high = summary["survival_interval"]
        rows.append(
            [
                name,
                f"{summary['completed']}/{summary['runs']}",
                f"{low:.0%} to {high:.0%}",
                number(summary["speed_error_mps"], 3),
                number(summary["cop_error_m"], 4),
                number(summary["cost_of_transport"], 2),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
