"""`hlipm walk`: a simulation, through the five nodes or the direct loop."""

import contextlib
import importlib.util
import signal
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from hlipm_controller.cli import options
from hlipm_controller.cli.output import note, print_result, progress, summary_text, to_json
from hlipm_controller.errors import InputError
from hlipm_controller.options import settings_from_options
from hlipm_controller.ros.bringup import graph
from hlipm_controller.settings.schema import Settings


def command(
    scenario: options.Scenario = "walk",
    robot: options.Robot = "romeo",
    plant: options.Plant = None,
    planner: options.Planner = None,
    direct: options.Direct = False,
    duration: options.Duration = None,
    commands: options.Commands = None,
    pushes: options.Pushes = None,
    goal: options.Goal = None,
    footsteps: options.Footsteps = None,
    assignments: options.Assignments = None,
    out: options.Out = None,
    view: options.View = False,
    as_json: options.Json = False,
    realistic: options.Realistic = False,
    without: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NODE", help="Leave out this planner's node, for your own. Repeatable."
        ),
    ] = None,
) -> None:
    """Walk a robot in simulation, and print a summary from the ground truth."""
    pacing = ["run.pace=1"] if view else []
    settings = settings_from_options(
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
        assignments=[*pacing, *(assignments or ())],
    )
    if not settings.simulated:
        raise InputError("run.hardware and run.playback are for `hlipm run`. Leave them out here.")
    if direct and not (settings.run.duration or settings.run.ends_on_arrival or view):
        raise InputError(
            "the direct loop receives no cmd_vel, so it needs an end. Give --duration."
        )
    for module, wanted in (("viser", view), ("mujoco", settings.plant.kind == "mujoco")):
        if wanted and importlib.util.find_spec(module) is None:
            raise ModuleNotFoundError(name=module)
    out = out and out.absolute()
    if direct and without:
        raise InputError(
            "--direct has no nodes. Leave out --without, or use --planner MODULE:CLASS."
        )
    nodes = graph.without(graph.describe(settings, out, view), without or ())
    graph.prepare(settings, out)
    if not settings.plant.enforce_limits:
        note("The robot's torque and joint limits are off in this run.")

    with progress("Walking", settings.run.duration or None) as show:
        if direct:
            result = _direct(settings, out, view, show)
        else:
            from hlipm_controller.ros.bringup.supervisor import simulate

            result = simulate(settings, nodes, show)
    if out is not None:
        (out / "summary.json").write_text(to_json(result, indent=1) + "\n", encoding="utf-8")
    if result["outcome"] != "completed":
        note(f"hlipm: {result['outcome']}: {result['reason']}")
    try:
        if out is not None:
            _report(result, out)
    finally:
        print_result(result, as_json, summary_text(result))
    raise typer.Exit(int(result["outcome"] != "completed"))


def _direct(
    settings: Settings, out: Path | None, view: bool, show: Callable[[float], None]
) -> dict[str, Any]:
    from hlipm_controller.robot.model import Robot
    from hlipm_controller.simulation.direct import Frame, Observer, walk

    robot = Robot(settings)
    signals = list[int]()
    result = None

    def watch(frame: Frame) -> None:
        show(frame.time)
        if signals:  # between two ticks, so that the bag stays whole
            raise KeyboardInterrupt

    observers: list[Observer] = []
    with contextlib.ExitStack() as cleanup:
        for number in (signal.SIGINT, signal.SIGTERM):
            before = signal.signal(number, lambda got, _: signals.append(got))
            cleanup.callback(signal.signal, number, before)
        if out is not None:
            from hlipm_controller.bags.recording import BagRecorder

            recorder = BagRecorder(out / "bag", robot, settings)
            cleanup.callback(lambda: recorder.close(result))
            observers.append(recorder)
        if view:
            from hlipm_controller.view.live import DirectView

            observers.append(cleanup.enter_context(contextlib.closing(DirectView(robot, settings))))
        result = walk(settings, [*observers, watch], robot)
    return result


def _report(result: Mapping[str, Any], out: Path) -> None:
    if result["outcome"] == "interrupted":  # After Ctrl-C, exit without the slow report.
        note(f"For the report: hlipm analyze {out / 'bag'} --out {out}")
        return
    from hlipm_controller.analysis.findings import Findings
    from hlipm_controller.analysis.report.page import write_report
    from hlipm_controller.bags.run import load_run

    with progress("Reading the bag", 1.0) as show:
        notes = write_report([Findings(load_run(out / "bag", show=show))], out / "report.html")
    for text in notes:
        note(f"Note: {text}.")
    note(f"Report: {out / 'report.html'}")
