"""A local socket between a driver and the torque controller, for the newest state and command.

Two hops through ROS take longer than the controller's tick. Both ends still publish their topics,
once the command has gone. Neither ever blocks on the other, and only one user's processes link.
"""

import contextlib
import hashlib
import os
import select
import socket
import struct
from collections.abc import Iterable, Iterator

import numpy as np

from hlipm_controller.signals import Array, Command, Sensors

_CREDENTIALS = struct.Struct("3i")  # The process, the user and the group.
_KIND = socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK


def address(names: Iterable[str]) -> bytes:
    """Return the abstract address of the two ends that agree on all of these names."""
    digest = hashlib.sha256("\n".join(names).encode()).hexdigest()[:32]
    return f"\0hlipm-{os.getuid()}-{digest}".encode()


class _End:
    """A packet is a time and then arrays, all as doubles."""

    def __init__(self, joints: int) -> None:
        self._joints = joints
        self._socket: socket.socket | None = None

    @property
    def linked(self) -> bool:
        """Whether the other end is there."""
        return self._socket is not None

    def wait(self, timeout: float) -> None:
        """Sleep until a packet arrives, for at most `timeout` seconds."""
        select.select([] if self._socket is None else [self._socket], [], [], timeout)

    def close(self) -> None:
        """End the link."""
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def _adopt(self, peer: socket.socket) -> None:
        credentials = peer.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
        if _CREDENTIALS.unpack(credentials)[1] == os.getuid():
            peer.setblocking(False)
            self._socket = peer
        else:
            peer.close()

    def _send(self, time: float, *arrays: Array) -> None:
        if self._socket is not None:
            # A packet for a peer that is frozen or dead is lost, which the timeouts detect.
            with contextlib.suppress(OSError):
                self._socket.send(np.concatenate(((time,), *arrays), dtype=float).data)

    def _packets(self, size: int) -> Iterator[Array]:
        while self._socket is not None:
            try:
                raw = self._socket.recv(8 * size + 1)
            except BlockingIOError:
                return
            except OSError:
                raw = b""
            if len(raw) == 8 * size:
                yield np.frombuffer(raw).copy()
            else:
                self.close()


class DriverEnd(_End):
    """Sends states, and receives commands."""

    def __init__(self, name: bytes, joints: int) -> None:
        """Raise OSError if another driver has this address."""
        super().__init__(joints)
        self._listener = socket.socket(socket.AF_UNIX, _KIND)
        self._listener.bind(name)
        self._listener.listen(1)

    def connect(self) -> None:
        """Accept a controller, if there is none and one asks."""
        if not self.linked:
            with contextlib.suppress(OSError):
                self._adopt(self._listener.accept()[0])

    def send(self, sensors: Sensors) -> None:
        """Send measurements that have efforts, and no wrenches."""
        assert sensors.effort is not None
        joints = sensors.position, sensors.velocity, sensors.effort
        self._send(sensors.time, *joints, sensors.gyro, sensors.accelerometer)

    def receive(self) -> list[Command]:
        """Return the new commands, with the newest last."""
        commands = []
        for values in self._packets(1 + 5 * self._joints):
            effort, position, velocity, kp, kd = values[1:].reshape(5, -1)
            commands.append(Command(values.item(0), effort, position, velocity, None, kp, kd))
        return commands


class ControllerEnd(_End):
    """Receives states, and sends commands."""

    def __init__(self, name: bytes, joints: int) -> None:
        super().__init__(joints)
        self._name = name

    def connect(self) -> None:
        """Link to the driver, if it runs."""
        if self.linked:
            return
        peer = socket.socket(socket.AF_UNIX, _KIND)
        if peer.connect_ex(self._name):
            peer.close()
        else:
            self._adopt(peer)

    def send(self, command: Command) -> None:
        """Send a command that has gains."""
        assert command.kp is not None and command.kd is not None
        targets = command.effort, command.position, command.velocity
        self._send(command.time, *targets, command.kp, command.kd)

    def receive(self) -> Sensors | None:
        """Return the newest measurements, if there are new ones."""
        if not (packets := list(self._packets(7 + 3 * self._joints))):
            return None
        values = packets[-1]
        position, velocity, effort = values[1:-6].reshape(3, -1)
        inertial = values[-6:-3], values[-3:]
        return Sensors(values.item(0), position, velocity, *inertial, None, None, None, effort)
