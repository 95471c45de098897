"""The arguments of the launch files, and the settings that they describe.

The system's Python imports this to declare them, so the settings are imported only when needed.
"""

import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hlipm_controller.errors import InputError

if TYPE_CHECKING:
    from hlipm_controller.settings.schema import Settings

_SHARED = {
    "robot": ("romeo", "romeo, talos, g1, or a robot file"),
    "scenario": ("walk", "walk, stand, paper, or a scenario file"),
    "set": ("", "Any settings, as KEY=VALUE with spaces between them"),
    "out": ("", "A folder for the bag, the summary and the report"),
    "view": ("false", "Show the robot in the browser"),
    "rviz": ("false", "Show the robot in RViz"),
    "namespace": ("", "The namespace of the nodes and their topics"),
    "remap": ("", "Topics to rename, as FROM:=TO with spaces between them"),
}
_SIMULATION = {
    "plant": ("", "pinocchio, mujoco or ideal"),
    "planner": ("", "adaptive, paper, fixed, or your own as MODULE:CLASS"),
    "realistic": ("false", "No foot sensors, joint PD motors, and a real robot's errors"),
    "duration": ("", "Simulated seconds"),
    "command": ("", "Velocities, as T,VX,VY,WZ with spaces between them"),
    "goal": ("", "Where to walk and stand, as X,Y,YAW"),
    "footsteps": ("", "A CSV file of footsteps to take, or stairs"),
    "push": ("", "Impulses, as T,IX,IY with spaces between them"),
}
_HARDWARE = {
    "use_sim_time": ("false", "Measure timeouts by /clock, for a robot in another simulator"),
    "playback": ("false", "Follow `ros2 bag play`: start at once, and restart with the bag"),
    "driver": ("", "unitree: drive a G1 or an H1-2 over its own protocol"),
    "interface": ("", "The network interface that leads to that robot"),
    "supported": ("false", "The robot is suspended: take over without waiting for take_over"),
}
# Any other argument that is given goes to `settings_from_options`, under its own name.
_READ_HERE = {"set", "out", "view", "rviz", "namespace", "remap"}
_READ_HERE |= {"command", "push", "use_sim_time", "playback", "supported", "realistic"}


def arguments(hardware: bool) -> dict[str, tuple[str, str]]:
    """Return the default and the description of each argument."""
    return _SHARED | (_HARDWARE if hardware else _SIMULATION)


def flag(given: Mapping[str, str], name: str) -> bool:
    """Parse a boolean argument."""
    word = given[name].strip().lower()
    if word not in ("true", "false", "1", "0"):
        raise InputError(f"{name}:={given[name]}: it must be true or false.")
    return word in ("true", "1")


def path(given: Mapping[str, str], name: str) -> Path | None:
    """Parse a path argument. This expands the ~ in NAME:=~/FILE, which no shell does."""
    return Path(os.path.expanduser(given[name])).absolute() if given[name] else None


def settings_from_arguments(given: Mapping[str, str], hardware: bool) -> "Settings":
    """Build and validate the settings that the launch arguments describe."""
    from hlipm_controller.options import settings_from_options

    given = {name: given[name] for name in arguments(hardware) if name in given}
    try:
        assignments: list[str] = []
        for word in shlex.split(given["set"]):
            if "=" in word or not assignments:
                assignments.append(word)
            else:  # The word continues a list that contains spaces.
                assignments[-1] += f" {word}"
    except ValueError as error:
        raise InputError(f"set:={given['set']}: {error}.") from None
    if any(rule.count(":=") != 1 for rule in given["remap"].split()):
        raise InputError(f"remap:={given['remap']}: write each as FROM:=TO.")
    if hardware:
        assignments.append("run.playback=true" if flag(given, "playback") else "run.hardware=true")
    elif flag(given, "view") or flag(given, "rviz"):
        assignments.insert(0, "run.pace=1")
    options: dict[str, Any] = {name: w for name, w in given.items() if w and name not in _READ_HERE}
    options |= {
        name: True for name in ("supported", "realistic") if name in given and flag(given, name)
    }
    return settings_from_options(
        commands=given.get("command", "").split(),
        pushes=given.get("push", "").split(),
        assignments=assignments,
        **options,
    )
