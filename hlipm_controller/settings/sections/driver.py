"""The driver, which speaks a vendor's protocol."""

from typing import Literal

from hlipm_controller.settings.sections.base import Section, setting


class DriverSettings(Section):
    """The link to a robot that `hlipm run` drives itself."""

    kind: Literal["none", "unitree"] = setting("none", "`none`: you bring a ROS driver.")
    interface: str = setting("", "The network interface that leads to the robot.")
    domain: int = setting(0, "The robot's DDS domain. ROS must use another.", ge=0, le=232)
    variant: int = setting(
        0, "The `mode_machine` that the URDF describes. 0: judge by its name.", ge=0, le=255
    )
    supported: bool = setting(False, "The robot hangs on a gantry: take it over without asking.")
    rate: float = setting(500.0, "Most states a second for the controller.", ge=100, le=1000)
    stick_share: float = setting(0.5, "Share of the speed limits at a stick's end.", gt=0, le=1)
    damping: float = setting(5.0, "kd of every motor when it damps [N m s/rad].", ge=1, le=20)
    hot_casing: float = setting(
        70.0, "The robot stands when a casing is this hot [C].", ge=0, le=85
    )
    hot_winding: float = setting(100.0, "Likewise for a winding [C].", ge=0, le=120)
    priority: int = setting(
        20, "Real-time priority of the nodes, where it is allowed. 0: none.", ge=0, le=90
    )
