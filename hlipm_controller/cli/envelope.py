"""`hlipm envelope`: the largest push that the robot survives."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hlipm_controller.cli import options
from hlipm_controller.cli.output import note, print_result, progress, to_json
from hlipm_controller.errors import InputError
from hlipm_controller.options import settings_from_options
from hlipm_controller.ros.bringup.graph import prepare
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.settings.schema import Settings

if TYPE_CHECKING:
    from hlipm_controller.simulation.experiments.certification import PushCertificate


def command(
    scenario: options.Scenario = "walk",
    robot: options.Robot = "romeo",
    plant: options.Plant = None,
    planner: options.Planner = None,
    commands: options.Commands = None,
    assignments: options.Assignments = None,
    out: options.Out = None,
    directions: Annotated[
        int, Option(help="Number of evenly spaced push directions: 2, 4 or 8.")
    ] = 8,
    moments: Annotated[
        int, Option(min=1, max=64, help="Number of push times in a stride of two steps.")
    ] = 8,
    resolution: Annotated[float, Option(help="Resolution of the impulse [N s].")] = 1.0,
    jobs: Annotated[int, Option(min=0, help="Number of processes. 0: one per core.")] = 0,
    direct: Annotated[bool, Option("--direct", hidden=True)] = False,
    duration: Annotated[float | None, Option(hidden=True)] = None,
    as_json: options.Json = False,
    realistic: options.Realistic = False,
) -> None:
    """Find the largest push survived at the worst moment of a stride, from each direction.

    It compares all three planners, unless --planner names one, and always runs the direct loop.
    The plot, which also has the certified push, is envelope.png, in --out or else in this folder.
    """
    from hlipm_controller.analysis.envelope_plot import plot_envelope
    from hlipm_controller.robot.model import Robot
    from hlipm_controller.simulation.envelope import DIRECTIONS, envelope

    if directions not in (2, 4, 8):
        raise InputError(f"--directions {directions}: it must be 2, 4 or 8.")
    if not 0.01 <= resolution <= 100:
        raise InputError(f"--resolution {resolution:g}: it must be from 0.01 to 100 N s.")
    settings = settings_from_options(
        robot=robot,
        scenario=scenario,
        plant=plant,
        planner=planner,
        realistic=realistic,
        commands=commands,
        assignments=assignments,
        open_ended=True,
    )
    if duration is not None:
        note("--duration is not used: each trial runs until the robot has recovered or fallen.")
    folder = out or Path()
    if out is not None and (out / "envelope.json").exists():
        raise InputError(f"{out}: it holds an envelope already. Choose another folder.")
    kinds = [settings.planner.kind, *(() if planner else ("adaptive", "paper", "fixed"))]
    variants = {kind: with_overrides(settings, {"planner.kind": kind}) for kind in kinds}
    for variant in variants.values():
        prepare(variant, None)
    options.make_folder(folder)
    names = list(DIRECTIONS)[:: 8 // directions]
    cases = [(variant, DIRECTIONS[name]) for variant in variants.values() for name in names]
    with progress("Pushing", len(cases)) as show:
        sweeps = iter(envelope(cases, moments, resolution, jobs or -1, show))
    found = {kind: {name: next(sweeps) for name in names} for kind in variants}
    worst = {kind: {name: row[-1] for name, row in rows.items()} for kind, rows in found.items()}
    certificate = _certificate(variants.get("adaptive", settings))
    plot_envelope(worst, settings, Robot(settings).mass, folder / "envelope.png", certificate.push)
    result = {
        "max_impulse_ns": worst[settings.planner.kind],
        "planners": worst,
        "worst_moment": {
            kind: {name: row.index(row[-1]) / moments for name, row in rows.items()}
            for kind, rows in found.items()
        },
        "certified_push_ns": certificate.push,
        "figure": folder / "envelope.png",
    }
    if out is not None:
        (out / "envelope.json").write_text(to_json(result, indent=1) + "\n", encoding="utf-8")
    lines = [f"{'N s':<16}" + "".join(f"{kind:>10}" for kind in worst)]
    lines += [
        f"{name:<16}" + "".join(f"{row[name]:>10g}" for row in worst.values()) for name in names
    ]
    lines.append(f"Certified push: {certificate}.")
    print_result(result, as_json, "\n".join(lines))
    note(f"Plot: {folder / 'envelope.png'}")


def _certificate(settings: Settings) -> "PushCertificate":
    """Return the push certificate of the scenario's walk, which must be straight."""
    from hlipm_controller.simulation.experiments.certification import PushCertificate, certify

    commands = settings.run.commands
    speed = min(commands[1], settings.limits.forward_speed) if len(commands) == 4 else 0.0
    if speed <= 0 or any(commands[2:]):
        return PushCertificate(reason="only a straight walk ahead, on one command, is certified")
    return certify(settings, speed)
