"""Lists the executables of a run, for both the launch files and `hlipm walk`."""

import fcntl
import functools
import importlib.util
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hlipm_controller.common.console import in_foreground
from hlipm_controller.common.network import address
from hlipm_controller.errors import InputError
from hlipm_controller.resources import how_to_install
from hlipm_controller.ros.bringup import localhost
from hlipm_controller.settings.schema import Settings

PLANNER_NODES = ("longitudinal_planner", "lateral_mpc", "swing_foot")
CONTROLLER_NODES = (*PLANNER_NODES, "tsid_controller")
WATCHDOG = "command_watchdog"
DRIVER = "unitree_driver"
ERROR_MARK = "error: "  # Prefix of the line in which a node explains its exit.
PARENT_VARIABLE = "HLIPM_PARENT_PID"  # A node exits when this process is gone.
RUN_FILES = ("bag", "summary.json", "report.html")


@dataclass(frozen=True)
class NodeSpec:
    """An executable of this package, which is also the node's name.

    Attributes:
        options: The node's own parameters, in addition to the shared settings.
        vital: Whether the run ends when this node exits.
    """

    name: str
    options: dict[str, object] = field(default_factory=dict)
    vital: bool = True


def is_attended() -> bool:
    """Return whether a person is at the terminal, who can end a wait with Ctrl-C."""
    return os.isatty(0) and os.isatty(2) and in_foreground()


def describe(
    settings: Settings,
    out: Path | None = None,
    view: bool = False,
    markers: bool = False,
    scripted: bool = False,
) -> list[NodeSpec]:
    """List the nodes of a run that records into `out` and is shown in a browser or in RViz.

    A simulation with `view` waits for its page. If it is `scripted`, it does so only for a while.
    """
    waits = view and settings.simulated
    # On a robot the torque controller keeps running if a planner dies, to stop the robot.
    nodes = [NodeSpec(name, vital=not settings.run.hardware) for name in CONTROLLER_NODES]
    if not settings.dry_run:
        nodes.append(NodeSpec(WATCHDOG, vital=False))
    if settings.has_driver:
        nodes.append(NodeSpec(DRIVER))
    if settings.simulated:
        options: dict[str, object] = {}
        if out is not None:
            options = {"summary_file": str(out / "summary.json"), "wait_for_recorder": True}
        if waits:
            options["wait_for_viewer"] = True
        nodes.append(NodeSpec("simulator", options))
    if out is not None:
        options = {"bag": str(out / "bag"), "bundled": settings.simulated}
        nodes.append(NodeSpec("recorder", options, not settings.run.hardware))
    if view or markers:
        options = {"browser": view, "markers": markers}
        if waits:
            options |= {"holds_simulator": True, "attended": is_attended() and not scripted}
        nodes.append(NodeSpec("viewer", options, vital=waits))
    return nodes


def without(nodes: list[NodeSpec], names: Sequence[str]) -> list[NodeSpec]:
    """Return `nodes` without the planners that the user supplies."""
    if unknown := [name for name in names if name not in PLANNER_NODES]:
        raise InputError(f"--without {unknown[0]}: choose from {', '.join(PLANNER_NODES)}.")
    return [node for node in nodes if node.name not in names]


def environment(settings: Settings) -> dict[str, str]:
    """Return the environment variables that the nodes need in addition to the user's."""
    return {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | localhost.confinement(settings)


def prepare(settings: Settings, out: Path | None) -> None:
    """Validate all input before any node starts, design the gains, and create `out`."""
    from hlipm_controller.planning.interfaces import load_planner
    from hlipm_controller.planning.longitudinal.gains import walking_gains
    from hlipm_controller.robot.model import Robot
    from hlipm_controller.robot.pose import standing_pose
    from hlipm_controller.simulation.initial_state import initial_state

    localhost.check_middleware(settings, os.environ.get("RMW_IMPLEMENTATION", ""))
    if names := ", ".join(localhost.set_aside(settings)):
        print(
            f"To stay on this host, this run ignores {names}: see ros.discovery.", file=sys.stderr
        )
    if out is not None:
        _require_unused(out)
    if settings.robot.urdf or settings.simulated:
        robot = Robot(settings)
        standing_pose(robot, settings)
        if settings.simulated:
            initial_state(robot, settings)
    if settings.has_driver:
        _prepare_driver(settings)
    if settings.planner.is_custom:
        load_planner(settings)
    elif settings.planner.kind != "fixed":
        walking_gains(settings)
    if out is not None:
        _claim(out.resolve())
        _require_unused(out)


def _require_unused(out: Path) -> None:
    if taken := [name for name in RUN_FILES if (out / name).exists()]:
        raise InputError(f"{out}: it holds a run already ({taken[0]}). Choose another folder.")


@functools.cache
def _claim(out: Path) -> None:
    """Make the folder, and lock it until this process ends, as two runs may start together."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        folder = os.open(out, os.O_RDONLY)
    except OSError as error:
        raise InputError(f"{out}: cannot be made: {error.strerror}.") from None
    try:
        fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{out}: another run is writing to it. Choose another folder.") from None
    except OSError:  # Some network file systems have no locks.
        pass


def _prepare_driver(settings: Settings) -> None:
    from hlipm_controller.drivers.unitree.variants import identify
    from hlipm_controller.robot.model import Robot

    if importlib.util.find_spec("cyclonedds") is None:
        raise InputError(f"cyclonedds is not installed. {how_to_install('unitree')}")
    address(settings.driver.interface)
    if settings.robot.urdf:
        identify(Robot(settings), settings.driver.variant)
    if domain := localhost.other_domain(settings):
        print(
            f"The robot has DDS domain {settings.driver.domain}, so ROS uses {domain}. In your "
            f"other terminals: export ROS_DOMAIN_ID={domain}",
            file=sys.stderr,
        )
