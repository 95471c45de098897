"""This computer's network interfaces, and how to restrict Cyclone DDS to one of them."""

import fcntl
import socket
import struct
from xml.sax.saxutils import quoteattr

from hlipm_controller.errors import InputError

_GET_FLAGS = 0x8913  # SIOCGIFFLAGS
_GET_ADDRESS = 0x8915  # SIOCGIFADDR
_UP_AND_RUNNING = 0x41


def _ask(name: str, question: int) -> bytes:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as asker:
        return fcntl.ioctl(asker, question, struct.pack("256s", name.encode()))


def address(name: str) -> str:
    """Return an interface's IPv4 address, or raise InputError if the interface is unusable."""
    names = [found for _, found in socket.if_nameindex()]
    if name not in names:
        problem = f'there is no interface "{name}"' if name else "name the robot's interface"
        raise InputError(f"--interface: {problem}. This computer has: {', '.join(names)}.")
    if struct.unpack_from("H", _ask(name, _GET_FLAGS), 16)[0] & _UP_AND_RUNNING != _UP_AND_RUNNING:
        raise InputError(
            f"--interface: {name} is down. Plug the cable in, switch the robot on, and run: "
            f"sudo ip link set {name} up"
        )
    try:
        return socket.inet_ntoa(_ask(name, _GET_ADDRESS)[20:24])
    except OSError:
        raise InputError(
            f"--interface: {name} has no IPv4 address. Give it one in the robot's network, as in: "
            f"sudo ip address add 192.168.123.222/24 dev {name}"
        ) from None


def cyclone_config(name: str) -> str:
    """Return a configuration for this interface alone, which overrides CYCLONEDDS_URI."""
    multicast = "default"
    general = ""
    discovery = ""
    if address(name).startswith("127."):
        # A loopback peer may use multicast or unicast discovery, so both are enabled.
        multicast = "true"
        general = "<AllowMulticast>spdp</AllowMulticast>"
        discovery = (
            "<ParticipantIndex>auto</ParticipantIndex>"
            '<Peers><Peer address="127.0.0.1"/></Peers><SPDPInterval>1s</SPDPInterval>'
        )
    return (
        '<CycloneDDS><Domain id="any"><General><Interfaces>'
        f'<NetworkInterface name={quoteattr(name)} multicast="{multicast}"/></Interfaces>{general}'
        f"</General><Discovery>{discovery}</Discovery></Domain></CycloneDDS>"
    )
