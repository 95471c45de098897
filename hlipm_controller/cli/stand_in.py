"""`hlipm stand-in`: a simulated Unitree robot, to rehearse `hlipm run --driver unitree` on."""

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

_LISTENING = 1.0  # [s] for a real robot
# The network brings a delay of its own.
_DEFAULTS = "plant.kind=mujoco", "plant.drivetrain=1", "plant.delay=0", "estimator.contact=torques"
_UNKNOWN = 6  # the variant of a model that names none
_ABOVE_THE_NODES = 5  # in priority, as a robot has a computer of its own


def command(
    robot: options.Robot = "g1",
    interface: Annotated[
        str, Option(metavar="NAME", help="The network interface: lo, for this computer alone.")
    ] = "",
    assignments: options.Assignments = None,
    pace: Annotated[
        float, Option(min=0.02, max=1, help="Share of real time, for a slow computer.")
    ] = 1.0,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="A new file for the truth, as lines of JSON.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Simulate a Unitree robot that speaks the vendor's protocol. Type to work its remote."""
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
        session.machine.run(pace, session.report)
    print_result(session.status, as_json, "Ended.")


class _Session:
    """The terminal's side."""

    def __init__(self, machine: Emulator, log: Any) -> None:
        self.machine = machine
        self._log = log
        self._keyboard = Keyboard()
        self.status: dict[str, Any] = {}
        self._running = True
        self._said = ""
        self._when = 0.0
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: setattr(self, "_running", False))

    def report(self, status: dict[str, Any]) -> bool:
        self.status = status
        for line in self._keyboard.lines():
            try:
                self.machine.do(line)
            except ValueError:
                note(f'"{line}" is none of these:\n{WORDS}')
        if self._log:
            self._log.write(json.dumps(status) + "\n")
        if status["time"] - self._when >= 1:
            place = f"on its feet at x {status['x']:.1f} m, y {status['y']:.1f} m"
            text = f"motors: {status['motors']}; {'on the rope' if status['rope'] else place}"
            if text != self._said:
                note(f"{status['time']:5.0f} s  {text}")
                self._said = text
                self._when = status["time"]
        return self._running
