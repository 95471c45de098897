"""The simulated Unitree robot and `hlipm run` beside it, worked as a user would work them."""

import contextlib
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

HLIPM = [sys.executable, "-m", "hlipm_controller"]
_SILENT = 90  # [s] of wall time without news from the robot


def robot_domain() -> int:
    """Never 0, never that of ROS, and seldom that of another run."""
    return 130 + int(os.environ["ROS_DOMAIN_ID"]) % 101


class Rig(contextlib.AbstractContextManager):
    """All waits are by the robot's own clock.

    Attributes:
        history: The robot's log so far.
    """

    def __init__(self, folder: Path, pace: float = 1.0, robot: str = "g1", *words: str) -> None:
        self.link = [f"--robot={robot}", "--interface=lo", f"--set=driver.domain={robot_domain()}"]
        self._folder = folder
        self._processes: list[psutil.Popen] = []
        self._rest = ""
        self.history: list[dict[str, Any]] = []
        log = folder / "robot.jsonl"
        words = (*HLIPM, "stand-in", *self.link, f"--pace={pace}", f"--log={log}", *words)
        self.robot = self.start("robot", *words)
        self.program: Any = None
        self._log: Any = None

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                for member in (*process.children(recursive=True), process):
                    member.kill()
            with contextlib.suppress(OSError, ValueError):
                process.communicate()
        if self._log:
            self._log.close()

    def start(self, name: str, *words: str) -> psutil.Popen:
        """A process that ends with the rig. What it says goes to NAME.txt."""
        with (self._folder / f"{name}.txt").open("w") as said:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": said}
            self._processes.append(psutil.Popen(words, text=True, bufsize=1, **pipes))
        return self._processes[-1]

    def run(self, *words: str) -> None:
        """Start `hlipm run`."""
        self.program = self.start("run", *HLIPM, "run", "--driver=unitree", *self.link, *words)

    def end(self) -> tuple[int, dict[str, Any]]:
        """Interrupt a run with --json, and return its exit code and its result."""
        with contextlib.suppress(psutil.NoSuchProcess):
            self.program.terminate()
        result = self.program.stdout.read()
        return self.program.wait(60), json.loads(result)

    def node(self, name: str) -> psutil.Process:
        """One of its nodes."""
        return next(p for p in self.program.children() if f".{name} " in " ".join(p.cmdline()))

    def said(self) -> str:
        """All that it has told the user."""
        path = self._folder / "run.txt"
        return path.read_text() if path.exists() else ""

    def do(self, *lines: str) -> None:
        """Type into the robot's terminal."""
        self.robot.stdin.write("".join(f"{line}\n" for line in lines))

    @property
    def now(self) -> dict[str, Any]:
        """The newest line of the robot's log."""
        deadline, path = time.monotonic() + _SILENT, self._folder / "robot.jsonl"
        while True:
            if self._log is None and path.exists():
                self._log = path.open()
            *lines, self._rest = (self._rest + (self._log.read() if self._log else "")).split("\n")
            self.history += map(json.loads, lines)
            alive = self.robot.poll() is None and time.monotonic() < deadline
            assert alive, (self._folder / "robot.txt").read_text()
            if self.history:
                return self.history[-1]
            time.sleep(0.05)

    def until(self, condition: Callable[[dict[str, Any]], object], within: float = 10) -> None:
        """Wait for this, at most so many seconds."""
        deadline = self.now["time"] + within
        while not condition(now := self.now):
            assert now["time"] < deadline, f"{now}\n{self.said()}"
            assert time.monotonic() < now["wall"] + _SILENT
            time.sleep(0.03)

    def wait(self, seconds: float) -> None:
        """Let time pass."""
        end = self.now["time"] + seconds
        self.until(lambda now: now["time"] >= end, seconds + 1e3)

    def hears(self, text: str, within: float = 10, times: int = 1) -> None:
        """Wait until the user has been told this."""

        def told(_: object) -> bool:
            return self.program.poll() is not None or self.said().count(text) >= times

        self.until(told, within)
        assert self.said().count(text) >= times, self.said()

    def take_over(self) -> None:
        """Confirm when asked, and wait until the controller holds the legs."""
        self.hears("type yes", 60)
        self.program.stdin.write("yes\n")
        self.hears("Lower the robot", 20)

    def stand_up(self) -> None:
        """From the gantry onto its feet."""
        self.do("lower")
        self.hears("Balancing")
        self.until(lambda now: not now["rope"])

    def comes_to_rest(self, meanwhile: Callable[[], None] = lambda: None) -> None:
        """Wait until it has stood still for half a second."""
        self.until(lambda _: meanwhile() or max(x["speed"] for x in self.history[-25:]) < 0.04)

    def upright_since(self, start: float) -> bool:
        """Whether the controller alone has kept it up."""
        lines = [line for line in self.history if line["time"] >= start]
        return all(not x["rope"] and x["motors"] == "driven" and x["tilt"] < 0.3 for x in lines)

    def tour(self, distance: float, turn: float) -> None:
        """By the remote: walk ahead, turn left, and stop."""
        start = self.now
        self.do("a", "stick 1 0 0")
        origin = start["x"], start["y"]
        self.until(lambda now: math.dist((now["x"], now["y"]), origin) > distance, 5 + 5 * distance)
        yaw = self.now["yaw"]
        self.do("stick 0.3 0 1")
        self.until(lambda now: now["yaw"] - yaw > turn)
        self.do("b", "stick 0 0 0")
        self.comes_to_rest()
        assert self.upright_since(start["time"]), self.said()
