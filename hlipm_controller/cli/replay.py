"""`hlipm replay`: feed recorded measurements through the controller again."""

from pathlib import Path
from typing import Annotated

import typer

from hlipm_controller import __version__
from hlipm_controller.cli import options
from hlipm_controller.cli.output import note, print_result, progress
from hlipm_controller.errors import InputError
from hlipm_controller.options import parse_assignments
from hlipm_controller.settings.load import with_overrides


def command(
    bag: Annotated[Path, typer.Argument(metavar="BAG", help="A bag's folder or file.")],
    assignments: options.Assignments = None,
    robot: options.BagRobot = None,
    as_json: options.Json = False,
    topics: options.Topics = None,
) -> None:
    """Compare the torques in a bag with those recomputed from its measurements.

    With --set, see where other settings change the commands. The exit code is 1 if they differ.
    """
    from hlipm_controller.bags.replay import replay
    from hlipm_controller.bags.run import load_run
    from hlipm_controller.bags.topics import parse_choices

    changes = parse_assignments(assignments)
    with progress(f"Reading {bag}", 1.0) as show:
        run = load_run(bag, robot, show, exact=True, topics=parse_choices(topics))
    if run.settings.planner.is_custom and "planner.kind" not in changes:
        raise InputError(
            f"{bag}: it names a planner's code, which a bag may not run by itself. If you trust "
            f"it, add --set planner.kind={run.settings.planner.kind}"
        )
    if run.version not in ("", __version__):
        note(f"Version {run.version[:20]} recorded it, not {__version__}: the torques may differ.")
    try:
        with progress("Replaying", run.span[1]) as show:
            result = replay(run, with_overrides(run.settings, changes, source="--set"), show)
    finally:
        for text in run.notes:
            note(f"{bag}: {text}.")
    if result["why_inexact"]:
        note(f"The torques may differ, as {result['why_inexact']}.")
    largest = result["max_differences"]
    # Servos follow the position, and their commands need not hold an effort.
    if run.settings.motors.interface == "position":
        difference = f"targets differ by {largest['position']:.3g} rad"
    else:
        difference = f"torques differ by {largest['effort']:.3g} N m"
    lines = [f"{result['ticks']} ticks; {difference} at most"]
    if "kp" in largest:
        form = (
            "targets by {position:.3g} rad and {velocity:.3g} rad/s, kp by {kp:.3g}, kd by {kd:.3g}"
        )
        lines.append(form.format(**largest))
    if (first := result["first_difference_s"]) is not None:
        field = result["first_difference_field"]
        where = result["first_difference_joint"]
        if field != "effort":
            where = f"the {field} of {where}"
        lines.append(f"first at {first:.3f} s, in {where}")
    if step := result["first_other_step"]:
        form = "in {residual_time_s:.3f} s to x = {landing_x_m:.3f} m"
        new, old = (form.format(**step[name]) for name in ("replayed", "recorded"))
        lines.append(f"at {step['time_s']:.3f} s it plans to step {new}, and not {old}")
    print_result(result, as_json, "\n".join(lines))
    raise typer.Exit(int(first is not None))
