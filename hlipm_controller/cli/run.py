"""`hlipm run`: the four controller nodes, for a real robot."""

import re
import time
from typing import Annotated, Any

import typer
from typer import Option

from hlipm_controller.cli import options
from hlipm_controller.cli.output import note, print_result
from hlipm_controller.errors import InputError
from hlipm_controller.options import settings_from_options
from hlipm_controller.ros.bringup import graph
from hlipm_controller.ros.bringup.supervisor import check_sensors, control

_CHECK_TIME = 9.0  # How long --check waits for a robot, including its own start-up [s].


def command(
    robot: options.Robot = "romeo",
    scenario: options.Scenario = "walk",
    driver: Annotated[
        str | None, Option(metavar="unitree", help="Drive a G1 or an H1-2 over its own protocol.")
    ] = None,
    interface: Annotated[
        str | None, Option(metavar="NAME", help="The network interface that leads to that robot.")
    ] = None,
    supported: Annotated[
        bool, Option("--supported", help="The robot is suspended, so take it over without asking.")
    ] = False,
    assignments: options.Assignments = None,
    remap: Annotated[
        list[str] | None, Option(metavar="FROM:=TO", help="Rename a topic. Repeatable.")
    ] = None,
    namespace: Annotated[str, Option(help="Namespace of the nodes and their topics.")] = "",
    use_sim_time: Annotated[
        bool,
        Option("--use-sim-time", help="Measure timeouts on /clock, for an external simulator."),
    ] = False,
    playback: Annotated[
        bool, Option("--playback", help="Follow `ros2 bag play`, and restart when it does.")
    ] = False,
    out: options.Out = None,
    view: options.View = False,
    as_json: options.Json = False,
    check: Annotated[
        bool, Option("--check", help="Only run the preflight checks of `start`. Send no commands.")
    ] = False,
) -> None:
    """Start the controller with no simulator. It sends nothing until the service `start`."""
    deadline = time.monotonic() + _CHECK_TIME
    if check and (playback or out or view):
        raise InputError("--check only listens to a robot. Leave out --playback, --out and --view.")
    mode = "run.playback=true" if playback else "run.hardware=true"
    settings = settings_from_options(
        robot=robot,
        scenario=scenario,
        assignments=[*(assignments or ()), mode],
        driver=driver,
        interface=interface,
        supported=supported or None,
    )
    rules = list(remap or ())
    if namespace:
        rules.append(f"__ns:=/{namespace.strip('/')}")
    for rule in rules:
        if not re.fullmatch(r"[/~]?\w[\w/]*:=[/~]?[A-Za-z_][\w/]*", rule):
            raise InputError(
                f'"{rule}" is no valid name. Write --remap joint_states:=/robot/joints'
            )
    ros_arguments = [word for rule in rules for word in ("-r", rule)]
    if use_sim_time:
        ros_arguments += ["-p", "use_sim_time:=true"]
    out = out and out.absolute()
    graph.prepare(settings, out)
    if check:
        verdict = check_sensors(settings, ros_arguments, deadline)
        print_result(verdict, as_json, _verdict_text(verdict))
        raise typer.Exit(int(not verdict["ready"]))
    if not playback and settings.motors.interface == "position":
        note("After Ctrl-C the servos hold still and no longer balance: support the robot first.")
    elif not playback:
        note("After Ctrl-C the motors no longer hold the robot up: support it first.")
    fault = control(settings, graph.describe(settings, out, view), ros_arguments)
    result = {"outcome": "stopped" if fault else "interrupted", "reason": fault}
    print_result(result, as_json, fault or "Ended.")
    raise typer.Exit(int(bool(fault)))


def _verdict_text(verdict: dict[str, Any]) -> str:
    lines = ["Ready to start." if verdict["ready"] else "Not ready to start:"]
    lines += [f"- {text}." for text in verdict["findings"]]
    lines += [f"Warning: {text}." for text in verdict["warnings"]]
    if verdict["state_rate_hz"]:
        lines.append(
            "joint_states: {state_rate_hz:.0f} Hz, with {state_jitter_ms:.2f} ms of jitter and "
            "gaps of up to {longest_gap_ms:.1f} ms.".format(**verdict)
        )
    if link := verdict.get("link"):
        lines.append("Link: {interface}, DDS domain {domain}.".format(**link))
    if variant := verdict.get("variant"):
        model = f" ({variant['model']})" if variant["model"] else ""
        lines.append(f"Variant: mode_machine {variant['number']}{model}.")
    if latency := verdict.get("latency_ms"):
        lines.append("State to command: {p50:.2f} ms, and {p99:.2f} ms at p99.".format(**latency))
    return "\n".join(lines)
