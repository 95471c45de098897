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

_OWN_GOAL = "walk/goal_pose"
_SHARED = {
    "robot": ("romeo", "romeo, talos, g1, or a robot file"),
    "scenario": ("walk", "walk, stand, paper, or a scenario file"),
    "set": ("", "Any settings, as KEY=VALUE with spaces between them"),
    "out": ("", "A folder for the bag, the summary and the report"),
    "view": ("false", "Show the robot in the browser"),
    "rviz": ("false", "Show the robot in RViz"),
    "namespace": ("", "The namespace of the nodes and their topics"),
    "remap": ("", "Topics to rename, as FROM:=TO with spaces between them"),
    "nav2": ("false", f"Leave goal_pose to Nav2, and take our own goals on {_OWN_GOAL}"),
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
_READ_HERE = {"set", "out", "view", "rviz", "namespace", "remap", "nav2"}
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


def remappings(given: Mapping[str, str]) -> list[tuple[str, ...]]:
    """Return the topics to rename. ROS applies the first rule that fits, so the user's lead."""
    rules = [tuple(rule.split(":=")) for rule in given["remap"].split()]
    if any(len(rule) != 2 for rule in rules):
        raise InputError(f"remap:={given['remap']}: write each as FROM:=TO.")
    if "nav2" in given and flag(given, "nav2"):
        rules.append(("goal_pose", _OWN_GOAL))
    return rules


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
    remappings(given)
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
