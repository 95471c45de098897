"""The node of `hlipm run --check`. It checks the sensors as `start` would, and moves nothing."""

import json
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

from hlipm_controller.control.controller import Controller
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.io.direct_input import DirectSensorInput, has_direct_link
from hlipm_controller.ros.io.sensor_input import AsyncSensorInput
from hlipm_controller.ros.io.topic_diagnostics import ArrivalStatistics, explain_silence
from hlipm_controller.ros.runtime.description import load_robot
from hlipm_controller.ros.runtime.node import NodeRuntime, run_node
from hlipm_controller.signals import Order, Sensors
from hlipm_controller.wire import layout

_LISTENING = 2.0  # Duration of the check, from the first complete set of measurements [s].
_TRIAL = 1.0  # Duration of the trial commands, which the driver only times [s].
_RARE = 0.05  # Up to this fraction of the ticks may lack a sensor with only a warning.


def _listen(runtime: NodeRuntime, robot: Robot, deadline: float) -> dict[str, Any]:
    controller = Controller(robot, runtime.settings)
    direct = DirectSensorInput(runtime, robot) if has_direct_link(runtime) else None
    feed = direct or AsyncSensorInput(runtime, robot)
    arrivals = ArrivalStatistics(runtime, robot)
    problems = Counter[str]()
    ticks = 0
    while runtime.running and time.monotonic() < deadline:
        sample = feed.take()
        arrivals.take()
        runtime.spin_services()
        if isinstance(sample, Sensors):
            deadline = deadline if ticks else min(deadline, time.monotonic() + _LISTENING)
            controller.tick(sample)
            ticks += 1
        elif sample is not None and ticks and feed.problem and not runtime.settings.has_driver:
            problems[feed.problem] += 1

    timeout = runtime.settings.safety.state_timeout
    warnings = list[str]()
    findings = arrivals.findings(timeout)
    if not ticks:
        findings = findings or explain_silence(runtime, feed)
    elif not findings:
        findings = controller.findings()
        for problem, count in problems.items():
            (findings if count > _RARE * ticks else warnings).append(
                f"at times, {problem}, which latches a running robot. Send it faster and more "
                "steadily, or raise safety.state_timeout"
            )
    verdict = {"ready": not findings, "findings": findings, "warnings": warnings}
    verdict |= arrivals.figures()
    if direct is not None and not findings and controller.order(Order.START)[0]:
        end = time.monotonic() + _TRIAL
        while runtime.running and time.monotonic() < end:
            if isinstance(sample := feed.take(), Sensors) and (
                command := controller.tick(sample)[0]
            ):
                direct.link.send(command)
    return verdict


def _run(runtime: NodeRuntime) -> None:
    deadline = float(runtime.options["deadline"])
    if (robot := load_robot(runtime, deadline)) is not None:
        result = _listen(runtime, robot, deadline)
    else:
        result = {
            "findings": [
                f"no message on {layout.DESCRIPTION.name}. Start robot_state_publisher, or set "
                "robot.urdf"
            ]
        }
    Path(runtime.options["result_file"]).write_text(json.dumps(result), encoding="utf-8")


def main() -> int:
    """Run the node. Its `deadline` parameter is a time of the monotonic clock [s]."""
    return run_node("sensor_check", _run, result_file="", deadline=0.0)


if __name__ == "__main__":
    sys.exit(main())
