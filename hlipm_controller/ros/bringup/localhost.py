"""Confines a simulation, a playback or a run with the built-in driver to this host.

This overrides the user's environment. The discovery range alone is not enough: LOCALHOST stops a
node from contacting other hosts, but the node still responds to a host that contacts it, and a
profile or a discovery server adds hosts to contact.
"""

import importlib.metadata
import os

from hlipm_controller.errors import InputError
from hlipm_controller.resources import share_dir
from hlipm_controller.settings.schema import Settings

# The major versions of rclpy that introduced the discovery range and Fast DDS 3.
_IRON, _KILTED = 4, 9
_SPARE_DOMAINS = 77, 78  # ROS moves to one of these if the robot uses its domain.
_CONFINABLE = ("rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp", "rmw_cyclonedds_cpp")
_CYCLONE_ON_LOOPBACK = (
    '<CycloneDDS><Domain><General><Interfaces><NetworkInterface address="127.0.0.1"/>'
    "</Interfaces></General></Domain></CycloneDDS>"
)
# Each of these variables can connect the run to another host.
_NETWORK_VARIABLES = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "FASTDDS_ENVIRONMENT_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


def confined(settings: Settings) -> bool:
    """Return whether the run must stay on this host."""
    return (settings.dry_run or settings.has_driver) and settings.ros.discovery == "host"


def other_domain(settings: Settings) -> str:
    """Return the domain that ROS must move to, or an empty string.

    The discovery announcements of ROS may crash the robot's DDS if both use the same domain.
    """
    own = os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"
    robots = settings.driver.domain
    if not (settings.has_driver and own.isdecimal() and int(own) == robots):
        return ""
    return str(next(domain for domain in _SPARE_DOMAINS if domain != robots))


def confinement(settings: Settings) -> dict[str, str]:
    """Return the variables that keep this run on this host. An empty value counts as unset."""
    variables = {"ROS_DOMAIN_ID": domain} if (domain := other_domain(settings)) else {}
    if not confined(settings):
        return variables
    variables |= dict.fromkeys(_NETWORK_VARIABLES, "")
    variables["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    # Fast DDS would read a profile from the working directory.
    variables["SKIP_DEFAULT_XML_FILE"] = "1"
    version = _rclpy_version()
    config = share_dir() / "config"
    if version < _IRON:
        # This binds both middlewares to the loopback interface.
        variables["ROS_LOCALHOST_ONLY"] = "1"
    else:
        variables["CYCLONEDDS_URI"] = _CYCLONE_ON_LOOPBACK
    if version < _KILTED:
        name = "FASTRTPS_DEFAULT_PROFILES_FILE"
        profile = "fastdds_2.xml"
    else:
        name = "FASTDDS_DEFAULT_PROFILES_FILE"
        profile = "fastdds.xml"
    variables[name] = str(config / ("fastdds_driver.xml" if settings.has_driver else profile))
    return variables


def set_aside(settings: Settings) -> list[str]:
    """List the user's environment variables that this run overrides."""
    ours = confinement(settings)
    return [
        n for n in _NETWORK_VARIABLES if n in ours and os.environ.get(n, "") not in ("", ours[n])
    ]


def check_middleware(settings: Settings, middleware: str) -> None:
    """Reject a middleware that cannot be confined to this host. Empty is the default, Fast DDS."""
    if confined(settings) and settings.dry_run and middleware not in ("", *_CONFINABLE):
        raise InputError(
            f"ros.discovery: {middleware} cannot be kept to this host, so a robot on the network "
            "could get the commands of a simulation or a playback. Set RMW_IMPLEMENTATION to "
            "rmw_fastrtps_cpp or rmw_cyclonedds_cpp. If no robot is reachable, set "
            "ros.discovery=subnet."
        )


def _rclpy_version() -> int:
    """Return the major version of rclpy, or 0 if it is unknown.

    Assuming the oldest version is safe, because newer ones accept its variables too.
    """
    try:
        return int(importlib.metadata.version("rclpy").partition(".")[0])
    except (importlib.metadata.PackageNotFoundError, ValueError):
        return 0
