"""`hlipm stand-in`: the Unitree emulator, for testing `hlipm run --driver unitree`."""

import contextlib
import gc
import json
import signal
import time
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from hlipm_controller.cli import options
from hlipm_controller.cli.output import note, print_result
from hlipm_controller.common.console import Keyboard
from hlipm_controller.common.network import cyclone_config
from hlipm_controller.drivers.unitree.variants import identify
from hlipm_controller.errors import InputError
from hlipm_controller.options import settings_from_options
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.runtime.scheduling import favour_latency
from hlipm_controller.simulation.free_running import FreeRunningRobot
from hlipm_controller.unitree_emulator.body import CLEARANCE, Body
from hlipm_controller.unitree_emulator.emulator import WORDS, Emulator
from hlipm_controller.unitree_emulator.protocol import Port

_LISTENING = 1.0  # How long to listen for a real robot on the network [s].
# The network brings a delay of its own.
_DEFAULTS = "plant.kind=mujoco", "plant.drivetrain=1", "plant.delay=0", "estimator.contact=torques"
_UNKNOWN = 6  # The `mode_machine` of a model whose name gives none.
_ABOVE_THE_NODES = 5  # Extra priority, because a real robot has its own computer.


def command(
    robot: options.Robot = "g1",
    interface: Annotated[
        str, Option(metavar="NAME", help="The network interface: lo, for this computer alone.")
    ] = "",
    assignments: options.Assignments = None,
    pace: Annotated[
        float, Option(min=0.02, max=1, help="Real-time factor, for a slow computer.")
    ] = 1.0,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="A new file for the ground truth, as JSON lines.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Emulate a Unitree robot on the vendor's protocol. Typed commands operate its remote."""
    settings = settings_from_options(robot=robot, assignments=[*_DEFAULTS, *(assignments or ())])
    driver = settings.driver
    model = Robot(settings)
    config = cyclone_config(interface or driver.interface)
    known = identify(model).number
    body = Body(FreeRunningRobot(model, settings, CLEARANCE))
    port = Port(driver.domain, config, driver.variant or known or _UNKNOWN)
    time.sleep(_LISTENING)
    if port.hears_a_robot():
        raise InputError(
            f"a robot already publishes its state on {interface or driver.interface}, in domain "
            f"{driver.domain}. Use --interface lo, or another driver.domain."
        )
    with contextlib.ExitStack() as stack:
        session = _Session(Emulator(body, port), log and stack.enter_context(log.open("x", 1)))
        note(f"The robot hangs on its gantry. Type one of these, and Enter:\n{WORDS}")
        favour_latency(driver.priority and driver.priority + _ABOVE_THE_NODES)
        gc.freeze()
        session.emulator.run(pace, session.report)
    print_result(session.status, as_json, "Ended.")


class _Session:
    """Passes typed commands to the emulator, and prints and logs its status."""

    def __init__(self, emulator: Emulator, log: Any) -> None:
        self.emulator = emulator
        self._log = log
        self._keyboard = Keyboard()
        self.status: dict[str, Any] = {}
        self._running = True
        self._last_text = ""
        self._last_time = 0.0
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: setattr(self, "_running", False))

    def report(self, status: dict[str, Any]) -> bool:
        self.status = status
        for line in self._keyboard.lines():
            try:
                self.emulator.do(line)
            except ValueError:
                note(f'"{line}" is none of these:\n{WORDS}')
        if self._log:
            self._log.write(json.dumps(status) + "\n")
        if status["time"] - self._last_time >= 1:
            place = f"on its feet at x {status['x']:.1f} m, y {status['y']:.1f} m"
            text = f"motors: {status['motors']}; {'on the rope' if status['rope'] else place}"
            if text != self._last_text:
                note(f"{status['time']:5.0f} s  {text}")
                self._last_text = text
                self._last_time = status["time"]
        return self._running
