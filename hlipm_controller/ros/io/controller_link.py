"""The driver's way to the controller: the direct link if one asks for it, or else the topics."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress

from hlipm_controller.drivers.command_gate import Event
from hlipm_controller.drivers.direct_link import DriverEnd
from hlipm_controller.drivers.interface import Driver
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.bringup.graph import WATCHDOG
from hlipm_controller.ros.io.direct_input import link_address
from hlipm_controller.ros.runtime.node import NodeRuntime, RawSubscription
from hlipm_controller.signals import Command, Sensors
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage, nanoseconds, stamp_ns
from hlipm_controller.wire.impedance import ImpedanceDecoder
from hlipm_controller.wire.messages import Encoder

_DEPTH = 50
_UNNAMED = "_NODE_NAME_UNKNOWN_"
_REMEMBERED = 1000  # Of the linked controller's commands, whose copies are still to come.
_WARNING_TIME = 3.0  # For which a second publisher is reported after its last message [s].


class ControllerLink:
    """While a controller is linked, a command on the topic counts only if it damps.

    Attributes:
        warning: Names a second publisher whose commands are ignored, or is empty.
    """

    def __init__(self, runtime: NodeRuntime, robot: Robot, driver: Driver) -> None:
        self._runtime = runtime
        self._driver = driver
        self._encoder = Encoder(robot, runtime.settings)
        self._decoder = ImpedanceDecoder(robot.joint_names)
        try:
            self._link = DriverEnd(link_address(runtime, robot), len(robot.joint_names))
        except OSError:
            raise InputError("another driver runs in this ROS domain. Stop it.") from None
        self._joints = runtime.create_raw_publisher(layout.JOINT_STATES)
        self._imu = runtime.create_raw_publisher(layout.IMU)
        self._name = runtime.node.resolve_topic_name(layout.IMPEDANCE_COMMANDS.name)
        self._topic: RawSubscription | None = runtime.listen(layout.IMPEDANCE_COMMANDS, _DEPTH)
        self._count = 0
        self._others: set[str] = set()  # The topic's publishers, other than this package's nodes.
        self._unpublished: Sensors | None = None
        self._expected: dict[int, int] = {}  # The number of copies to come, by their stamp.
        self._unexplained: list[bytes] = []
        self._warned = -math.inf
        self.warning = ""

    def send(self, sensors: Sensors, answered: bool) -> None:
        """Pass measurements on. If a command is `answered` directly, `publish` follows it."""
        self.publish()
        self._link.send(sensors)
        self._unpublished = sensors
        if not (answered and self._link.linked):
            self.publish()

    def publish(self) -> None:
        """Publish the measurements that have not been yet."""
        if self._unpublished is not None:
            joints, imu = self._encoder.sensors(self._unpublished)
            self._unpublished = None
            self._imu(imu)  # The IMU goes first, because the joint states wake a controller.
            self._joints(joints)

    def wait(self, timeout: float) -> None:
        """Sleep until a command arrives, for at most `timeout` seconds."""
        if self._link.linked or self._topic is None:
            self._link.wait(timeout)
        else:
            self._runtime.wait((self._topic,), timeout)

    def take(self) -> tuple[Command, bool] | None:
        """Return the newest command, if there is one, and whether it is marked as simulated."""
        if self._link.linked or self._topic is None:
            commands = self._link.receive()
            for command in commands:
                if math.isfinite(command.time):
                    stamp = nanoseconds(command.time)
                    self._expected[stamp] = self._expected.get(stamp, 0) + 1
            return (commands[-1], False) if commands else None
        if (raw := self._topic.newest()) is None or self._is_copy(raw):
            return None
        try:
            command = self._decoder(raw)
        except MalformedMessage:  # It is treated as lost.
            return None
        if self._decoder.missing:
            reason = f"a command was refused, as it {self._lack()}. {self._publishers()}"
            self._driver.gate.on(Event.FAULT, reason)
            return None
        return command, self._decoder.marked

    def accept(self) -> None:
        """Link to a controller that asks for it."""
        self._link.connect()

    def update(self, wall: float) -> None:
        """Accept a controller, and watch the topic. Call it some fifty times a second."""
        self.accept()
        if wall > self._warned + _WARNING_TIME:
            self.warning = ""
        self._subscribe_if_needed()
        while len(self._expected) > _REMEMBERED:
            del self._expected[next(iter(self._expected))]
        if not self._link.linked or self._topic is None:
            return
        # A copy may come before its original has been read, so it gets until the next call.
        for _ in self._decoded(raw for raw in self._unexplained if not self._is_copy(raw)):
            if not self.warning:
                lack = f", which {self._lack()}," if self._decoder.missing else ""
                self.warning = (
                    f"a second publisher's command{lack} is ignored. {self._publishers()}. "
                    "To move the arms, publish on joint_targets"
                )
            self._warned = wall
        self._unexplained = [raw for raw in iter(self._topic.take, None) if not self._is_copy(raw)]
        for command in self._decoded(self._unexplained):
            if command.kp is not None and not (command.kp.any() or self._decoder.marked):
                self._driver.command(command, False, wall)

    def _subscribe_if_needed(self) -> None:
        """Receiving only the copies of the linked controller's commands would waste time."""
        node = self._runtime.node
        count = node.count_publishers(self._name)
        # A publisher is discovered before the name of its node.
        if count != self._count or _UNNAMED in self._others:
            self._count = count
            self._others = self._publisher_names() - {"tsid_controller"}
        needed = bool(self._others) or not self._link.linked
        if needed and self._topic is None:
            self._topic = self._runtime.listen(layout.IMPEDANCE_COMMANDS, _DEPTH)
        elif not needed and self._topic is not None:
            self._topic.close()
            self._topic = None

    def _decoded(self, raws: Iterable[bytes]) -> Iterator[Command]:
        for raw in raws:
            with suppress(MalformedMessage):
                yield self._decoder(raw)

    def _is_copy(self, raw: bytes) -> bool:
        """Whether the linked controller has sent this command already. Each counts once."""
        try:
            stamp = stamp_ns(raw)
        except MalformedMessage:
            return False
        count = self._expected.pop(stamp, 0)
        if count > 1:
            self._expected[stamp] = count - 1
        return count > 0

    def _lack(self) -> str:
        first, *others = self._decoder.missing
        return f"lacks {first}" + (f" and {len(others)} more names" if others else "")

    def _publishers(self) -> str:
        names = ", ".join(sorted(self._publisher_names()))
        return f"The publishers of {self._name} are {names or 'gone'}"

    def _publisher_names(self) -> set[str]:
        ends = self._runtime.node.get_publishers_info_by_topic(self._name)
        return {end.node_name for end in ends} - {WATCHDOG}
