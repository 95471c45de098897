"""`hlipm walk`: a simulation, through the five nodes or the direct loop."""

import contextlib
import importlib.util
import shutil
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hlipm_controller.cli import options
from hlipm_controller.cli.output import note, print_result, progress, summary_text, to_json
from hlipm_controller.errors import HlipmError, InputError
from hlipm_controller.options import settings_from_options
from hlipm_controller.ros.bringup import graph
from hlipm_controller.settings.schema import Settings

if TYPE_CHECKING:
    from hlipm_controller.robot.model import Robot
    from hlipm_controller.simulation.direct import Frame, Observer

Show = Callable[[float], None]  # Takes the simulated time that has been reached.
Run = Callable[[Show], dict[str, Any]]  # Runs a simulation, and returns its summary.
Stay = Callable[[], None]  # Keeps the page open after that run.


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
    nodes = graph.without(graph.describe(settings, out, view, scripted=as_json), without or ())
    graph.prepare(settings, out)
    if not settings.plant.enforce_limits:
        note("The robot's torque and joint limits are off in this run.")

    from hlipm_controller.ros.bringup.supervisor import ViewedSimulation, simulate

    with contextlib.ExitStack() as cleanup:
        run: Run = partial(simulate, settings, nodes)
        stay: Stay | None = None
        if direct and view:
            attended = graph.is_attended() and not as_json
            run, stay = _viewed_direct(settings, out, attended, cleanup)
        elif direct:
            run = partial(_direct, settings, out)
        elif view:
            simulation = ViewedSimulation(settings, nodes, cleanup)
            run = partial(simulation.run, nodes)
            unrecorded = graph.without(graph.describe(settings), without or ())
            stay = partial(simulation.stay, unrecorded)
        with progress("Walking", settings.run.duration or None) as show:
            result = run(show)
        _conclude(result, out, as_json)
        if stay is not None and result["outcome"] != "interrupted":
            stay()
    raise typer.Exit(int(result["outcome"] != "completed"))


def _conclude(result: Mapping[str, Any], out: Path | None, as_json: bool) -> None:
    if result["outcome"] == "interrupted" and not result["sim_time_s"]:
        _abandon(result, out, as_json)
        return
    if out is not None:
        try:
            (out / "summary.json").write_text(to_json(result, indent=1) + "\n", encoding="utf-8")
        except OSError as error:
            raise HlipmError(
                f"{out}: the results cannot be written: {error.strerror}. Free some space, or "
                "choose another --out."
            ) from None
    if result["outcome"] != "completed":
        note(f"hlipm: {result['outcome']}: {result['reason']}")
    try:
        if out is not None:
            _report(result, out)
    finally:
        print_result(result, as_json, summary_text(result))


def _abandon(result: Mapping[str, Any], out: Path | None, as_json: bool) -> None:
    """End a run that never began, and leave its folder free for the next."""
    if out is not None:
        shutil.rmtree(out / "bag", ignore_errors=True)
        (out / "summary.json").unlink(missing_ok=True)
    note(f"hlipm: the run had not begun: {result['reason']}.")
    if as_json:
        print_result(result, as_json)


def _direct(settings: Settings, out: Path | None, show: Show) -> dict[str, Any]:
    from hlipm_controller.robot.model import Robot
    from hlipm_controller.ros.bringup.supervisor import interrupts
    from hlipm_controller.simulation.direct import walk

    robot = Robot(settings)
    with interrupts() as signals:
        return _recorded(partial(walk, settings, robot=robot), robot, settings, out, show, signals)


def _viewed_direct(
    settings: Settings, out: Path | None, attended: bool, cleanup: contextlib.ExitStack
) -> tuple[Run, Stay]:
    """Serve the page until `cleanup` closes."""
    from hlipm_controller.robot.model import Robot
    from hlipm_controller.ros.bringup.supervisor import interrupts
    from hlipm_controller.view.live.audience import Audience
    from hlipm_controller.view.live.direct import DirectView
    from hlipm_controller.view.live.page import FRAME_PERIOD, LiveView

    robot = Robot(settings)
    view = cleanup.enter_context(contextlib.closing(LiveView(robot, settings)))
    loop = DirectView(view, robot, settings)
    audience = Audience(view.pages, attended)

    def run(show: Show) -> dict[str, Any]:
        with interrupts() as signals:
            note(f"{view.invitation}\n{audience.waiting_note}")
            while not (signals or audience.has_arrived()):
                time.sleep(FRAME_PERIOD)
            return _recorded(loop.walk, robot, settings, out, show, signals)

    def stay() -> None:
        with interrupts() as signals:
            if not audience.has_left():
                note(audience.staying_note)
            loop.stay(audience, lambda: not signals)

    return run, stay


def _recorded(
    walk: Callable[[list["Observer"]], dict[str, Any]],
    robot: "Robot",
    settings: Settings,
    out: Path | None,
    show: Show,
    signals: list[int],
) -> dict[str, Any]:
    """Run the direct loop into the bag, if there is one, until its end or a signal."""

    def watch(frame: "Frame") -> None:
        show(frame.time)
        if signals:  # between two ticks, so that the bag stays whole
            raise KeyboardInterrupt

    if out is None:
        return walk([watch])
    from hlipm_controller.bags.recording import BagRecorder

    recorder = BagRecorder(out / "bag", robot, settings)
    result = None
    try:
        result = walk([recorder, watch])
    finally:
        recorder.close(result)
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
