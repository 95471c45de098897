"""Starts, monitors and stops the nodes without `ros2 launch`."""

import contextlib
import fcntl
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hlipm_controller.common.console import in_foreground
from hlipm_controller.common.venv_reexec import module_command
from hlipm_controller.errors import HlipmError, InputError
from hlipm_controller.ros.bringup.graph import (
    DRIVER,
    ERROR_MARK,
    PARENT_VARIABLE,
    NodeSpec,
    environment,
)
from hlipm_controller.ros.bringup.progress import EndingFile, ProgressFile
from hlipm_controller.settings.parameters import write_parameters
from hlipm_controller.settings.schema import Settings
from hlipm_controller.simulation.summary import Summary

_GRACE = 1.3  # Time between asking the nodes to exit and killing them [s].
_POLL = 0.03
_BY_THE_USER = "interrupted by the user"
_CHECK_MARGIN = 2.5  # Time past its deadline in which a check may write its result [s].


class ProcessGroup:
    """The processes of one run.

    Attributes:
        progress: Returns the simulator's summary so far.
    """

    def __init__(
        self, settings: Settings, nodes: Sequence[NodeSpec], folder: Path, ros_args: Sequence[str]
    ) -> None:
        self._folder = folder
        self._nodes = {node.name: node for node in nodes}
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._gone: set[str] = set()
        progress_file = folder / "progress.jsonl"
        self.progress = ProgressFile(progress_file).read
        write_parameters(settings, folder / "settings.yaml")
        variables = os.environ | environment(settings) | {PARENT_VARIABLE: str(os.getpid())}
        for node in nodes:
            options = dict(node.options)
            if node.name == "simulator":
                options["progress_file"] = str(progress_file)
            own = folder / f"{node.name}.yaml"
            own.write_text(json.dumps({"/**": {"ros__parameters": options}}, ensure_ascii=False))
            files = [folder / "settings.yaml"]
            if options:
                files.append(own)
            words = module_command(f"hlipm_controller.ros.nodes.{node.name}")
            words += ["--ros-args", *(w for path in files for w in ("--params-file", str(path)))]
            with (folder / f"{node.name}.log").open("wb") as log:
                # Each node gets its own session, so that Ctrl-C reaches only this process.
                self._processes[node.name] = subprocess.Popen(
                    [*words, *ros_args],
                    env=variables,
                    stdin=None if node.name == DRIVER and in_foreground() else subprocess.DEVNULL,
                    stdout=sys.stderr
                    if node.name in ("viewer", "tsid_controller", DRIVER)
                    else log,
                    stderr=log,
                    start_new_session=True,
                )

    def newly_ended(self) -> NodeSpec | None:
        """Return a node that has exited since the last call. The simulator is reported first."""
        for name in sorted(self._processes, key=lambda name: name != "simulator"):
            if name not in self._gone and self._processes[name].poll() is not None:
                self._gone.add(name)
                return self._nodes[name]
        return None

    def alive(self, name: str) -> bool:
        """Return whether this node is still running."""
        return self._processes[name].poll() is None

    def failed(self, name: str) -> bool:
        """Return whether this node has exited with an error of its own."""
        return name in self._processes and (self._processes[name].poll() or 0) > 0

    def explain(self, name: str) -> HlipmError:
        """Return a one-line error that says why a node exited."""
        code = self._processes[name].returncode
        lines = (self._folder / f"{name}.log").read_text(errors="replace").strip().splitlines()
        if marked := [line for line in lines if line.startswith(ERROR_MARK)]:
            return (InputError if code == 2 else HlipmError)(marked[-1].removeprefix(ERROR_MARK))
        if code < 0:
            return HlipmError(f"the node {name} was killed by {signal.Signals(-code).name}")
        return HlipmError(
            f"the node {name} " + (f"failed: {lines[-1]}" if code and lines else "was ended")
        )

    def end(self) -> None:
        """Ask every node to exit, and kill those that do not."""
        for process in self._processes.values():
            process.terminate()
        deadline = time.monotonic() + _GRACE
        for name, process in self._processes.items():
            # Only the recorder gets extra time: if it has a backlog, its messages would be lost.
            extra = 10.0 if name == "recorder" else 0.0
            try:
                process.wait(max(deadline + extra - time.monotonic(), 0.0))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


@contextlib.contextmanager
def interrupts() -> Iterator[list[int]]:
    """Catch the signals that end a program. Yield a list that gains an entry at each one."""
    signals: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = [signal.signal(number, lambda got, _: signals.append(got)) for number in numbers]
    try:
        yield signals
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextlib.contextmanager
def _started(
    settings: Settings, nodes: Sequence[NodeSpec], ros_args: Sequence[str] = ()
) -> Iterator[ProcessGroup]:
    with tempfile.TemporaryDirectory(prefix="hlipm-") as folder:
        graph = ProcessGroup(settings, nodes, Path(folder), ros_args)
        try:
            yield graph
        finally:
            graph.end()


@contextlib.contextmanager
def _running(
    settings: Settings, nodes: Sequence[NodeSpec], ros_args: Sequence[str]
) -> Iterator[tuple[ProcessGroup, list[int]]]:
    """Run the nodes. Yield their group and a list that gains an entry at each interrupt."""
    with interrupts() as signals, _started(settings, nodes, ros_args) as graph:
        yield graph, signals


@contextlib.contextmanager
def _only_simulator() -> Iterator[None]:
    """Hold a lock that allows one simulator per ROS domain.

    The nodes check the ROS graph too, but two that start together would not see each other.
    """
    domain = os.environ.get("ROS_DOMAIN_ID", "0").strip() or "0"
    if not (domain.isdecimal() and int(domain) <= 232):
        raise InputError(f'ROS_DOMAIN_ID is "{domain}". Set it to a number from 0 to 232.')
    path = Path(tempfile.gettempdir(), f"hlipm-{os.getuid()}-domain-{int(domain)}.lock")
    with path.open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another simulator runs in ROS domain {domain}. "
                "Stop it, or set another ROS_DOMAIN_ID."
            ) from None
        yield


def simulate(
    settings: Settings, nodes: Sequence[NodeSpec], show: Callable[[float], None]
) -> dict[str, Any]:
    """Run a simulation through the nodes, and return its summary. `show` gets the time reached."""
    with _only_simulator():
        return _simulate(settings, nodes, show)


def _simulate(
    settings: Settings,
    nodes: Sequence[NodeSpec],
    show: Callable[[float], None],
    viewer: ProcessGroup | None = None,
) -> dict[str, Any]:
    with _running(settings, nodes, ()) as (graph, signals):
        failure = None
        while not signals:
            time.sleep(_POLL)
            show((graph.progress() or {}).get("sim_time_s", 0.0))
            if viewer is not None and not viewer.alive("viewer"):
                failure = viewer.explain("viewer")
                break
            if (node := graph.newly_ended()) is not None:
                failure = graph.explain(node.name)
                if node.vital or isinstance(failure, InputError):
                    break
                print(f"hlipm: {failure}", file=sys.stderr)
                failure = None
        graph.end()
        if isinstance(failure, InputError):
            raise failure
        result = graph.progress() or Summary().result("interrupted", None, (0.0, 0.0, 0.0))
        if result["outcome"] == "interrupted":
            # The simulator's own reason takes precedence, whichever node was seen to exit first.
            own = result["reason"] if result["reason"] != _BY_THE_USER else ""
            result["reason"] = own or str(failure or _BY_THE_USER)
        return result


class ViewedSimulation:
    """Simulations through the nodes, behind one viewer that outlives each of them."""

    def __init__(
        self, settings: Settings, nodes: Sequence[NodeSpec], cleanup: contextlib.ExitStack
    ) -> None:
        """Start the viewer among `nodes`. It runs until `cleanup` closes."""
        self._settings = settings
        cleanup.enter_context(_only_simulator())
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="hlipm-"))
        self._ending = EndingFile(Path(folder, "ending.json"))
        (viewer,) = (node for node in nodes if node.name == "viewer")
        viewer = replace(viewer, options=viewer.options | {"ending_file": str(self._ending.path)})
        self._viewer = cleanup.enter_context(_started(settings, [viewer]))

    def run(self, nodes: Sequence[NodeSpec], show: Callable[[float], None]) -> dict[str, Any]:
        """Run these nodes as `simulate` does, and tell the viewer how the run ended."""
        others = [node for node in nodes if node.name != "viewer"]
        result = _simulate(self._settings, others, show, self._viewer)
        if result["outcome"] != "interrupted":
            self._ending.write(result)
        return result

    def stay(self, nodes: Sequence[NodeSpec]) -> None:
        """Run these nodes whenever the page asks, until an interrupt or the viewer's exit."""
        with interrupts() as signals:
            while not signals and self._viewer.alive("viewer"):
                time.sleep(_POLL)
                if self._ending.read() is None:
                    result = self.run(nodes, lambda _: None)
                    if result["outcome"] == "interrupted":
                        print(f"hlipm: {result['reason']}", file=sys.stderr)
                        return


def control(settings: Settings, nodes: Sequence[NodeSpec], ros_args: Sequence[str]) -> str:
    """Run the controller until the user interrupts it. Return the failure, or an empty string."""
    with _running(settings, nodes, ros_args) as (graph, signals):
        first = ""
        while not signals:
            time.sleep(_POLL)
            if (node := graph.newly_ended()) is None:
                continue
            failure = graph.explain(node.name)
            if isinstance(failure, InputError):
                raise failure
            first = first or str(failure)
            if node.vital:
                break
            if not graph.alive("tsid_controller"):
                time.sleep(1.0)  # Give the watchdog time to remove the torque.
                break
            print(f"hlipm: {failure}. The others go on until Ctrl-C.", file=sys.stderr)
        graph.end()
        return first or (str(graph.explain(DRIVER)) if graph.failed(DRIVER) else "")


def check_sensors(settings: Settings, ros_args: Sequence[str], deadline: float) -> dict[str, Any]:
    """Check the sensors and the built-in driver's link before the monotonic `deadline`."""
    with tempfile.TemporaryDirectory(prefix="hlipm-") as folder:
        path = Path(folder, "check.json")
        link = Path(folder, "link.json")
        drivers = [NodeSpec(DRIVER, {"result_file": str(link)})] if settings.has_driver else []
        checker = NodeSpec("sensor_check", {"result_file": str(path), "deadline": deadline})
        with _running(settings, [checker, *drivers], ros_args) as (graph, signals):
            while (node := graph.newly_ended()) is None:
                if signals:
                    raise KeyboardInterrupt
                if time.monotonic() > deadline + _CHECK_MARGIN:
                    raise HlipmError("the check did not end in time: is this computer overloaded?")
                time.sleep(_POLL)
            if node != checker or not path.exists():
                raise graph.explain(node.name)
        no_statistics = {"state_rate_hz": 0.0, "state_jitter_ms": None, "longest_gap_ms": None}
        found: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        found = {"ready": False, **no_statistics, "findings": [], "warnings": []} | found
        if drivers and not link.exists():
            raise graph.explain(DRIVER)
        return _with_link(found, json.loads(link.read_text(encoding="utf-8"))) if drivers else found


def _with_link(sensors: dict[str, Any], link: dict[str, Any]) -> dict[str, Any]:
    """Merge the results, with the link's findings first. If no state came, keep only those."""
    received = "state_rate_hz" in link
    lists = {
        key: link[key] + (sensors[key] if received else []) for key in ("findings", "warnings")
    }
    return sensors | link | lists | {"ready": not lists["findings"]}
