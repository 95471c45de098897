"""The node between a Unitree robot's own protocol and the controller's topics."""

import json
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

from hlipm_controller.drivers.command_gate import Phase
from hlipm_controller.drivers.unitree.check import LinkCheck
from hlipm_controller.drivers.unitree.driver import PERIOD, Driver
from hlipm_controller.drivers.unitree.link import Link
from hlipm_controller.errors import HlipmError, InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros import topics
from hlipm_controller.ros.io.operator_interface import OperatorInterface
from hlipm_controller.ros.runtime.description import load_robot
from hlipm_controller.ros.runtime.node import NodeRuntime, run_node
from hlipm_controller.ros.runtime.scheduling import is_real_time
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.impedance import ImpedanceDecoder
from hlipm_controller.wire.messages import Encoder

_CHORES = 0.02  # [s]


class DriverNode:
    """A shell round `Driver`. One thread waits in turn for a state, and for its command."""

    def __init__(self, runtime: NodeRuntime, robot: Robot, checking: bool) -> None:
        settings = runtime.settings
        self._link = Link(settings.driver.interface, settings.driver.domain, not checking)
        self._runtime = runtime
        self.driver = Driver(robot, settings, self._link)
        self._encoder = Encoder(robot, settings)
        self._decoder = ImpedanceDecoder(robot.joint_names)
        runtime.require_sole_publisher(layout.JOINT_STATES, "another driver, or a simulation")
        self._joints = runtime.create_raw_publisher(layout.JOINT_STATES)
        self._imu = runtime.create_raw_publisher(layout.IMU)
        self._commands = runtime.listen(topics.TRIAL if checking else layout.IMPEDANCE_COMMANDS)

    def drive(self) -> None:
        """Until the node is ended. However that comes about, the motors are left damped."""
        runtime = self._runtime
        driver = self.driver
        desk = OperatorInterface(self._runtime, self.driver)
        owed = 0.0  # the stamp of the newest state, until its command comes
        looked = 0.0  # when it last looked for a state
        with closing(driver):
            while runtime.running:
                raw = self._take(expected=bool(owed) and driver.guard.phase == Phase.DRIVING)
                wall = time.monotonic()
                # A prompt command goes out first. After a stall, the state must be seen first.
                if raw is not None and wall - looked < 2 * PERIOD:
                    sensors = None
                else:
                    sensors = driver.sense(wall)
                    looked = wall
                if raw is not None:
                    with suppress(MalformedMessage):  # as if it were lost
                        command = self._decoder(raw)
                        driver.command(command, self._decoder.marked, wall)
                        owed *= command.time < owed - 1e-5
                if sensors is not None:
                    self._publish(*self._encoder.sensors(sensors))
                    owed = sensors.time
                driver.keep(wall, sensors is not None)
                # Between a command and the next state there is time to spare.
                if runtime.spin_services(
                    _CHORES, busy=bool(owed) and driver.guard.phase == Phase.DRIVING
                ):
                    driver.look_round(wall)
                    desk.attend(wall)
        if desk.fault:
            raise HlipmError(desk.fault)

    def check(self, result: Path) -> None:
        """Pass the states on and time the trial commands, until the node is ended."""
        runtime = self._runtime
        driver = self.driver
        check = LinkCheck(driver, runtime.settings)
        sensors = None
        wall = 0.0
        while runtime.running:
            if (raw := self._take(expected=sensors is not None)) is not None:
                check.answered(self._decoder(raw).time, time.monotonic())
            wall = time.monotonic()
            if (sensors := driver.sense(wall)) is not None:
                self._publish(*self._encoder.sensors(sensors))
            check.note(wall)
            if runtime.spin_services(_CHORES):
                driver.listen(wall)
        result.write_text(json.dumps(check.verdict(is_real_time(), wall)), encoding="utf-8")

    def _take(self, expected: bool) -> bytes | None:
        """The newest command, after a wait for one if it is `expected`, or else for a state."""
        if expected:
            self._runtime.wait((self._commands,), PERIOD)
        else:
            self._link.wait(PERIOD)
        raw: bytes | None = self._commands.take()
        return raw

    def _publish(self, joints: bytes, imu: bytes) -> None:
        self._imu(imu)  # first, as the joint states set the controller going
        self._joints(joints)


def _run(runtime: NodeRuntime) -> None:
    settings = runtime.settings
    if not settings.driven or settings.motors.interface != "impedance":
        raise InputError(
            "this node needs driver.kind=unitree, run.hardware=true and motors.interface=impedance."
        )
    if (robot := load_robot(runtime)) is None:
        return
    node = DriverNode(runtime, robot, checking=bool(runtime.options["result_file"]))
    if runtime.options["result_file"]:
        node.check(Path(runtime.options["result_file"]))
    else:
        node.drive()


def main() -> int:
    """The executable. With a `result_file` it only checks, and can send the motors nothing."""
    return run_node("unitree_driver", _run, result_file="")


if __name__ == "__main__":
    sys.exit(main())
