"""Computes what a launch starts, in a subprocess whose Python has this package's dependencies."""

import dataclasses
import json
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hlipm_controller.common.venv_reexec import hand_over, module_command
from hlipm_controller.errors import HlipmError, InputError
from hlipm_controller.ros.bringup.launch_arguments import flag, path, settings_from_arguments


def ask_for_plan(given: Mapping[str, str], hardware: bool, folder: Path) -> dict[str, Any]:
    """Run `make_plan` from any Python. On an error, exit after its one-line message."""
    (folder / "request.json").write_text(json.dumps({"given": given, "hardware": hardware}))
    if code := subprocess.run([*module_command(__name__), folder]).returncode:
        raise SystemExit(code)  # Launch would print a traceback for any other exception.
    return json.loads((folder / "plan.json").read_text())


def make_plan(given: Mapping[str, str], hardware: bool, folder: Path) -> dict[str, Any]:
    """Check the arguments, write the settings into `folder`, and return the plan as plain data."""
    from hlipm_controller.robot.model import Robot
    from hlipm_controller.ros.bringup import graph
    from hlipm_controller.settings.parameters import write_parameters
    from hlipm_controller.view.description import describe

    settings = settings_from_arguments(given, hardware)
    out = path(given, "out")
    rviz = flag(given, "rviz")
    use_sim_time = hardware and flag(given, "use_sim_time")
    nodes = graph.describe(settings, out, flag(given, "view"), rviz)
    variables = graph.environment(settings)
    graph.prepare(settings, out)
    write_parameters(settings, folder / "settings.yaml")
    urdf = None
    # A robot with a ROS driver of its own has its own robot_state_publisher too.
    if rviz and (settings.simulated or (settings.has_driver and settings.robot.urdf)):
        urdf, note = describe(Robot(settings), settings)
        if note:
            print(f"Note: {note}.", file=sys.stderr)
    return {
        "settings": str(folder / "settings.yaml"),
        "nodes": [dataclasses.asdict(node) for node in nodes],
        "environment": variables,
        "out": out and str(out),
        "use_sim_time": use_sim_time,
        "simulated": settings.simulated,
        "rviz": rviz,
        "urdf": urdf,
    }


def main(folder: Path) -> int:
    """Read request.json in `folder` and write plan.json, or print an error. Return an exit code."""
    hand_over()
    request = json.loads((folder / "request.json").read_text())
    try:
        plan = make_plan(request["given"], request["hardware"], folder)
    except HlipmError as error:
        print(f"hlipm: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    (folder / "plan.json").write_text(json.dumps(plan))
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
