"""The robot's DDS topics, on one interface."""

from contextlib import suppress
from typing import Any

from cyclonedds.core import DDSException, DDSStatus, Policy, Qos, WaitSet
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic

from hlipm_controller.common.network import cyclone_config
from hlipm_controller.drivers.unitree.idl import BmsState, LowCmd, LowState, Request, Response
from hlipm_controller.errors import InputError

_SWITCHER = "rt/api/motion_switcher/"


class Link:
    """The DDS readers and writers. Only `wait` blocks, and only the newest state is kept."""

    def __init__(self, interface: str, domain: int, commands: bool = True) -> None:
        """Open the topics. Without `commands`, no writer for motor commands is created."""
        try:
            self._domain = Domain(domain, cyclone_config(interface))
            self._participant = own = DomainParticipant(domain)
        except DDSException as error:
            raise InputError(
                f"--interface: DDS cannot use {interface} in domain {domain}: {error}"
            ) from None
        orders = Topic(own, "rt/lowcmd", LowCmd)
        self._states = DataReader(own, Topic(own, "rt/lowstate", LowState))
        self._rivals = DataReader(own, orders, Qos(Policy.IgnoreLocal.Participant))
        self._arm_commands = DataReader(own, Topic(own, "rt/arm_sdk", LowCmd))
        self._batteries = DataReader(own, Topic(own, "rt/lf/bmsstate", BmsState))
        self._commands = DataWriter(own, orders) if commands else None
        self._requests = DataWriter(own, Topic(own, _SWITCHER + "request", Request))
        responses = Topic(own, _SWITCHER + "response", Response)
        self._responses = DataReader(own, responses, Qos(Policy.History.KeepLast(16)))
        self._states.set_status_mask(DDSStatus.DataAvailable)
        self._news = WaitSet(own)
        self._news.attach(self._states)

    def wait(self, timeout: float) -> None:
        """Sleep until there is a state, at most `timeout` seconds."""
        self._news.wait(int(timeout * 1e9))

    def state(self) -> bytes | None:
        """Return a new serialised LowState_, if there is one."""
        for message in self._states.take():
            if isinstance(message, LowState):
                return message.raw
        return None

    def rival(self) -> bool:
        """Return whether another program has published a command since the last call."""
        return any(isinstance(message, LowCmd) for message in self._rivals.take())

    def arm_command(self) -> bytes | None:
        """Return the newest serialised LowCmd_ on rt/arm_sdk, if there is a new one."""
        found = (m.raw for m in self._arm_commands.take() if isinstance(m, LowCmd))
        return next(found, None)

    def battery(self) -> int | None:
        """Return the battery's charge [%], if there is news of it."""
        return next((m.charge for m in self._batteries.take() if isinstance(m, BmsState)), None)

    def send(self, raw: bytes) -> None:
        """Publish a LowCmd_."""
        assert self._commands is not None
        # Treat the command as lost, because the driver must keep running.
        with suppress(DDSException):
            self._commands.write(LowCmd.deserialize(raw))

    def send_request(self, request: Request) -> None:
        """Call the motion switcher."""
        with suppress(DDSException):
            self._requests.write(request)

    def responses(self) -> list[Any]:
        """Return the motion switcher's new responses, including those to other clients."""
        return [found for found in self._responses.take(16) if isinstance(found, Response)]
