"""Keeps a simulation or a playback on this host, whatever the user's shell says.

The discovery range alone is not enough: LOCALHOST stops a node from calling other hosts, but it
still answers one that calls it, and a profile or a discovery server adds hosts to call.
"""

import importlib.metadata
import os

from hlipm_controller.errors import InputError
from hlipm_controller.resources import share_dir
from hlipm_controller.settings.schema import Settings

_IRON, _KILTED = 4, 9  # major versions of rclpy: the discovery range came, and Fast DDS 3
_CONFINABLE = ("rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp", "rmw_cyclonedds_cpp")
_CYCLONE_ON_LOOPBACK = (
    '<CycloneDDS><Domain><General><Interfaces><NetworkInterface address="127.0.0.1"/>'
    "</Interfaces></General></Domain></CycloneDDS>"
)
# Each of these can lead to another host.
_USERS_OWN = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "FASTDDS_ENVIRONMENT_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


def confined(settings: Settings) -> bool:
    """Whether the run must stay on this host."""
    return settings.rehearsal and settings.ros.discovery == "host"


def confinement(settings: Settings) -> dict[str, str]:
    """The variables that keep this run on this host. An empty one counts as unset."""
    if not confined(settings):
        return {}
    variables = dict.fromkeys(_USERS_OWN, "")
    variables["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    variables["SKIP_DEFAULT_XML_FILE"] = "1"  # Fast DDS reads one in the working directory
    version, config = _rclpy_version(), share_dir() / "config"
    if version < _IRON:
        variables["ROS_LOCALHOST_ONLY"] = "1"  # which binds both middlewares to the loopback
    else:
        variables["CYCLONEDDS_URI"] = _CYCLONE_ON_LOOPBACK
    if version < _KILTED:
        variables["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(config / "fastdds_2.xml")
    else:
        variables["FASTDDS_DEFAULT_PROFILES_FILE"] = str(config / "fastdds.xml")
    return variables


def set_aside(settings: Settings) -> list[str]:
    """The user's variables that this run will not follow."""
    ours = confinement(settings)
    return [
        name for name in _USERS_OWN if ours and os.environ.get(name, "") not in ("", ours[name])
    ]


def check_middleware(settings: Settings, middleware: str) -> None:
    """Refuse one that cannot be kept on this host. Empty is the default, Fast DDS."""
    if confined(settings) and middleware and middleware not in _CONFINABLE:
        raise InputError(
            f"ros.discovery: {middleware} cannot be kept to this host, so a robot on the network "
            "could get the commands of a simulation or a playback. Set RMW_IMPLEMENTATION to "
            "rmw_fastrtps_cpp or rmw_cyclonedds_cpp. If no robot can hear, set "
            "ros.discovery=subnet."
        )


def _rclpy_version() -> int:
    """The major version. If it is not known, the oldest: newer ones take its variables too."""
    try:
        return int(importlib.metadata.version("rclpy").partition(".")[0])
    except (importlib.metadata.PackageNotFoundError, ValueError):
        return 0
