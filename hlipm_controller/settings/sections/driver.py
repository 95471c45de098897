"""Settings of the built-in driver."""

from typing import Literal

from hlipm_controller.settings.sections.base import Section, setting


class DriverSettings(Section):
    """The built-in driver, with which `hlipm run` commands a robot over its vendor's protocol."""

    kind: Literal["none", "unitree"] = setting(
        "none", "The built-in driver to start. With `none`, you run your own ROS driver."
    )
    interface: str = setting("", "The network interface that leads to the robot.")
    domain: int = setting(0, "The robot's DDS domain. ROS must use another.", ge=0, le=232)
    variant: int = setting(
        0,
        "The `mode_machine` number of the robot that the URDF describes. 0: infer it from the "
        "URDF's name.",
        ge=0,
        le=255,
    )
    supported: bool = setting(
        False, "The robot is suspended from a gantry, so take it over without asking."
    )
    rate: float = setting(
        500.0, "Highest rate at which states are forwarded to the controller [Hz].", ge=100, le=1000
    )
    stick_share: float = setting(
        0.5, "Command at full stick deflection, as a fraction of the speed limits.", gt=0, le=1
    )
    damping: float = setting(
        5.0, "Gain kd of every motor in damping mode [N m s/rad].", ge=1, le=20
    )
    hot_casing: float = setting(
        70.0,
        "Motor casing temperature at which the robot stops walking and stands [C].",
        ge=0,
        le=85,
    )
    hot_winding: float = setting(
        100.0,
        "Motor winding temperature at which the robot stops walking and stands [C].",
        ge=0,
        le=120,
    )
    priority: int = setting(
        20,
        "Real-time priority of the nodes, if the host allows it. 0: normal scheduling.",
        ge=0,
        le=90,
    )
