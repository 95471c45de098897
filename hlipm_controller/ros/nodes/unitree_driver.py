"""The node that bridges a Unitree robot's own protocol and the controller's topics."""

import json
import sys
import time
from contextlib import closing
from pathlib import Path

from hlipm_controller.drivers.command_gate import Phase
from hlipm_controller.drivers.interface import Driver, LinkCheck, OperatorInput
from hlipm_controller.drivers.unitree.check import UnitreeLinkCheck
from hlipm_controller.drivers.unitree.driver import UnitreeDriver
from hlipm_controller.drivers.unitree.link import Link
from hlipm_controller.drivers.unitree.operator_input import UnitreeOperatorInput
from hlipm_controller.errors import HlipmError, InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros import topics
from hlipm_controller.ros.io.controller_link import ControllerLink
from hlipm_controller.ros.io.operator_interface import OperatorInterface
from hlipm_controller.ros.runtime.description import load_robot
from hlipm_controller.ros.runtime.node import NodeRuntime, run_node
from hlipm_controller.ros.runtime.scheduling import is_real_time
from hlipm_controller.signals import Command
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import pack

_SERVICE_PERIOD = 0.02  # Period of the service calls and other housekeeping [s].


class DriverNode:
    """Connects a `Driver` to the controller. It waits in turn for a state and its command."""

    def __init__(self, runtime: NodeRuntime, robot: Robot, driver: Driver) -> None:
        self._runtime = runtime
        self._driver = driver
        runtime.require_sole_publisher(layout.JOINT_STATES, "another driver, or a simulation")
        self._controller = ControllerLink(runtime, robot, driver)
        self._targets = runtime.create_raw_publisher(topics.JOINT_TARGETS)

    def drive(self, operator_input: OperatorInput) -> None:
        """Drive until the node exits. The motors are left damped, whatever the cause."""
        runtime = self._runtime
        driver = self._driver
        controller = self._controller
        operator = OperatorInterface(runtime, driver, operator_input)
        pending_stamp = 0.0  # The stamp of the newest state, until its command arrives.
        last_poll = 0.0  # The wall time of the last poll for a state.
        with closing(driver):
            while runtime.running:
                driving = driver.gate.phase == Phase.DRIVING
                taken = self._take(expected=bool(pending_stamp) and driving)
                wall = time.monotonic()
                # A prompt command is sent first. After a stall, the state must be read first.
                if taken is not None and wall - last_poll < 2 * driver.period:
                    sensors = None
                else:
                    sensors = driver.sense(wall)
                    last_poll = wall
                if taken is not None:
                    driver.command(*taken, wall)
                    if not taken[0].time < pending_stamp - 1e-5:
                        pending_stamp = 0.0
                if sensors is not None:
                    controller.send(sensors, answered=driving)
                    pending_stamp = sensors.time
                else:
                    controller.publish()
                driver.keep_alive(wall, sensors is not None)
                # Between a command and the next state there is time to spare.
                if runtime.spin_services(_SERVICE_PERIOD, busy=bool(pending_stamp) and driving):
                    controller.update(wall)
                    driver.update_ownership(wall)
                    operator.update(wall, controller.warning)
                    self._forward_joint_targets()
        if operator.fault:
            raise HlipmError(operator.fault)

    def check(self, check: LinkCheck, result: Path) -> None:
        """Forward the states and time the trial commands, until the node exits."""
        runtime = self._runtime
        sensors = None
        wall = 0.0
        while runtime.running:
            if (taken := self._take(expected=sensors is not None)) is not None:
                check.record_command(taken[0].time, time.monotonic())
            wall = time.monotonic()
            if (sensors := self._driver.sense(wall)) is not None:
                self._controller.send(sensors, answered=False)
            check.record_state(wall)
            if runtime.spin_services(_SERVICE_PERIOD):
                self._controller.accept()
                check.poll(wall)
        result.write_text(json.dumps(check.verdict(is_real_time(), wall)), encoding="utf-8")

    def _take(self, expected: bool) -> tuple[Command, bool] | None:
        """Return the newest command. First wait for one if `expected`, or else for a state."""
        if expected:
            self._controller.wait(self._driver.period)
        else:
            self._driver.wait(self._driver.period)
        return self._controller.take()

    def _forward_joint_targets(self) -> None:
        if targets := self._driver.joint_targets():
            names = tuple(targets)
            positions = list(targets.values())
            self._targets(
                pack(layout.JOINT_STATE, self._driver.time, name=names, position=positions)
            )


def _run(runtime: NodeRuntime) -> None:
    settings = runtime.settings
    if not settings.has_driver or settings.motors.interface != "impedance":
        raise InputError(
            "this node needs driver.kind=unitree, run.hardware=true and motors.interface=impedance."
        )
    if (robot := load_robot(runtime)) is None:
        return
    result_file = runtime.options["result_file"]
    link = Link(settings.driver.interface, settings.driver.domain, commands=not result_file)
    driver = UnitreeDriver(robot, settings, link)
    node = DriverNode(runtime, robot, driver)
    if result_file:
        node.check(UnitreeLinkCheck(driver, settings), Path(result_file))
    else:
        node.drive(UnitreeOperatorInput(driver, settings))


def main() -> int:
    """Run the node. With a `result_file` it only checks, and cannot command the motors."""
    return run_node("unitree_driver", _run, result_file="")


if __name__ == "__main__":
    sys.exit(main())
