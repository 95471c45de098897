"""The Unitree emulator's loop, its built-in controller, and the faults that can be injected."""

import math
import struct
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from hlipm_controller.unitree_emulator.body import STEP, Array, Body
from hlipm_controller.unitree_emulator.motor_reports import MotorReports
from hlipm_controller.unitree_emulator.protocol import MOTORS, Port

WORDS = """\
The remote: start, a, b, select, l2+a, l2+b, l2+r2; stick AHEAD LEFT TURN (-1 to 1); remote off|on
The gantry: lower, lift
Faults:     unplug, plug; corrupt (the CRC), fix; heat SLOT CASING WINDING; fault SLOT CODE;
            disable SLOT, enable SLOT; battery PERCENT; variant NUMBER; model h2|r1;
            rival (the built-in controller is back), rival ends"""
_BUTTONS = {"start": 0x4, "select": 0x8, "a": 0x100, "b": 0x200}
_BUTTONS |= {"l2+a": 0x120, "l2+b": 0x220, "l2+r2": 0x30}
PERIOD = STEP  # Between two states [s].
CYCLE = 2  # A controller at 500 Hz answers the ticks that are multiples of this.
_REPEATED = 25  # Each such tick is sent twice, which makes 1,040 states a second.
_BATTERY_PERIOD = 500  # [ms]
_PRESS, _HOLD = 100, 1200  # [ms]
_REPORT = 20  # [ms]
_BACKLOG = 0.02  # Most wall time that the loop catches up on after a stall [s].


class Emulator:
    """The emulated robot. Times are those of its own clock.

    Attributes:
        motors: Their state: "built-in", "none" after its release, "damped" or "driven".
    """

    def __init__(self, body: Body, port: Port) -> None:
        self._body = body
        self._port = port
        slots = list(body.joints)
        self._floats = port.motors.view("<f4")
        self._reports = MotorReports(port.motors, slots)
        self._charge = 90
        self._own: Array = np.zeros((MOTORS, 5))
        self._own[slots, 0], self._own[slots, 3:] = body.posture, (100.0, 2.0)
        self._last = self._own
        self._built_in = True
        self._tick = self._released = self._buttons = self._commands = self._clashes = 0
        self._sticks = (0.0, 0.0, 0.0)
        self._remote = True
        self._plugged = True
        self._corrupt = False
        self._sent = self._overtaken = math.nan
        self._catching_up = False
        self._renewed = 0
        self._stall = 0
        self._answers = 0
        self._latencies: list[int] = []
        self.motors = "built-in"

    def do(self, line: str) -> None:
        """Execute one line of `WORDS`. Raise ValueError for any other."""
        match line.lower().split():
            case [button] if button in _BUTTONS:
                self._buttons = _BUTTONS[button]
                self._released = self._tick + (_HOLD if button == "l2+r2" else _PRESS)
                self._serve_remote(button)
            case ["stick", forward, left, turn]:
                x, y, z = (min(max(float(word), -1.0), 1.0) for word in (forward, left, turn))
                self._sticks = x, y, z
            case ["remote", "on" | "off" as word]:
                self._remote = word == "on"
            case ["lower" | "lift" as word]:
                self._body.lowered = word == "lower"
            case ["plug" | "unplug" as word]:
                self._plugged = word == "plug"
            case ["corrupt" | "fix" | "mend" as word]:  # `mend` is the released name of `fix`.
                self._corrupt = word == "corrupt"
            case ["heat", slot, casing, winding] if int(slot) in self._body.joints:
                degrees = np.clip((int(casing), int(winding)), -99, 999)
                self._reports.temperatures[int(slot)] = degrees
            case ["fault", slot, code] if int(slot) in self._body.joints:
                self._reports.faults[int(slot)] = int(code, 0) % 2**32
            case ["enable" | "disable" as word, slot] if int(slot) in self._body.joints:
                self._reports.enabled[int(slot)] = word == "enable"
            case ["battery", percent]:
                self._charge = min(max(int(percent), 0), 100)
            case ["model", "h2" | "r1" as model]:
                self._reports.pose_as(model)
            case ["variant", number]:
                self._port.variant = int(number) % 256
            case ["rival"]:
                self._built_in = True
            case ["rival", "ends"]:
                self._built_in = False
            case [_, *_]:
                raise ValueError(line)

    def run(self, pace: float, report: Callable[[dict[str, Any]], bool]) -> None:
        """Run by the wall clock, for as long as `report` returns True."""
        due = time.monotonic()
        while True:
            if not self.step(report):
                return
            due = max(due + PERIOD / pace, time.monotonic() - _BACKLOG)
            self.receive(max(due - time.monotonic(), 0.0))
            while (time_remaining := due - time.monotonic()) > 0:
                self.receive(time_remaining)

    def step(self, report: Callable[[dict[str, Any]], bool]) -> bool:
        """Advance by `PERIOD` and publish a state. Return False if `report` ends the run."""
        self._advance()
        return self._tick % _REPORT != 0 or report(self._status())

    def _advance(self) -> None:
        body = self._body
        port = self._port
        if self._built_in and self._tick % CYCLE == 0:
            body.obey(self._own)
            self.motors = "built-in"
        body.advance(1)
        self._tick += 1
        if self._tick % _REPORT == 0:
            self._reports.update(self._tick, _REPORT * STEP, self.motors != "none")
        if not self._plugged:
            return
        if self._built_in and self._tick % CYCLE == 0:
            port.announce(self._own)
        if self._tick % _BATTERY_PERIOD == 1:
            port.publish_battery(self._charge)
        if (
            self._tick % _REPORT == 0
            and port.serve("ai" if self._built_in else "")
            and self._built_in
        ):
            self._built_in = False
            self.motors = "none"
            self._reports.release(self._tick)
            body.obey(self._own * (0, 0, 0, 0, 1))
        forward, left, turn = self._sticks
        buttons = self._buttons if self._tick < self._released else 0
        remote = struct.pack("<2sH2f8xf16x", b"UQ", buttons, -left, -turn, forward)
        if (imu := body.sense(self._floats)) is None:
            return
        port.publish(self._tick, imu, remote if self._remote else bytes(40), self._corrupt)
        if self._tick % _REPEATED == 0:
            port.repeat()
        if self._tick % CYCLE:
            return
        # Latency counts from the oldest cycle without a command.
        if math.isnan(self._sent) or self.motors != "driven":
            self._sent = port.sent
            self._catching_up = False
        elif not self._catching_up:
            self._overtaken = port.sent

    def _serve_remote(self, button: str) -> None:
        """A released robot that nobody commands takes a pose on L2+A, and damps on L2+B."""
        if self.motors == "none" and button in ("l2+a", "l2+b"):
            self._body.obey(self._own if button == "l2+a" else self._own * (0, 0, 0, 0, 1))

    def receive(self, timeout: float) -> bool:
        """Wait up to `timeout` seconds for a command. Return whether a changed one has arrived."""
        command = self._port.command(timeout)
        if command is None or not self._plugged:
            return False
        self._commands += 1
        self._clashes += self._built_in
        motors = "driven" if command[:, 2:4].any() else "damped" if command[:, 4].any() else "none"
        changed = motors != self.motors or not np.array_equal(command, self._last)
        if changed:
            self._answers += 1
            if self.motors == "driven":
                self._stall = max(self._stall, self._tick - self._renewed)
            if not math.isnan(self._sent):
                self._latencies.append(round(1e6 * (self._port.taken - self._sent)))
            self._last = command
            self._renewed = self._tick
            # The command after a late one answers the cycle that had begun meanwhile.
            self._sent = self._overtaken
            self._catching_up = not math.isnan(self._overtaken)
            self._overtaken = math.nan
            self._body.obey(command * self._reports.enabled[:, None])
        self.motors = "built-in" if self._built_in else motors
        return changed

    def _status(self) -> dict[str, Any]:
        """Return one line of the log.

        `clashes` counts the commands that arrived while the built-in controller ran. `answers`
        counts those that were new. `stall` is the longest time between two of these since the last
        line [s].
        """
        latencies = self._latencies
        stall = self._stall
        self._latencies = []
        self._stall = 0
        return {
            "time": self._tick * STEP,
            "wall": time.monotonic(),
            **self._body.truth(),
            "motors": self.motors,
            "commands": self._commands,
            "answers": self._answers,
            "refused": self._port.refused,
            "renewed": self._renewed * STEP,
            "clashes": self._clashes,
            "stall": stall * STEP,
            "latencies_us": latencies,
        }
