"""Re-executes a process in the virtual environment that scripts/setup made.

colcon and `ros2 launch` run the system's Python, which lacks our libraries. So this module, and
all that it imports, uses only the standard library.
"""

import importlib
import os
import re
import sys
from importlib import metadata
from pathlib import Path

from hlipm_controller.requirements import LIBRARIES
from hlipm_controller.resources import PACKAGE, how_to_install, installed_by_pip

# A numpy 2 in ~/.local would hide the one that the distribution was compiled for.
ISOLATION = {"PYTHONNOUSERSITE": "1"}
_RUN_MODULE = (
    "import sys; sys.path[:] = filter(None, sys.path); import runpy; "
    "runpy.run_module(sys.argv.pop(1), run_name='__main__', alter_sys=True)"
)


def environment_dir() -> Path:
    """Return the folder of the environment, which may not exist yet."""
    if chosen := os.environ.get("HLIPM_VENV"):
        return Path(os.path.expanduser(chosen)).absolute()
    data = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")
    return Path(data, PACKAGE, os.environ.get("ROS_DISTRO") or "ros").absolute()


def better_python() -> Path | None:
    """Return the environment's Python, if there is one and this process should move to it."""
    folder = environment_dir()
    python = folder / "bin" / "python"
    if not os.access(python, os.X_OK) or not os.path.exists(folder / "pyvenv.cfg"):
        return None
    return None if folder.samefile(sys.prefix) or installed_by_pip() else python


def hand_over() -> None:
    """Start this process again in the environment, or end it with the command that makes one.

    It returns if this Python has all that is needed.
    """
    if python := better_python():
        os.execve(python, [str(python), *sys.orig_argv[1:]], os.environ | ISOLATION)
    if complaint := what_is_missing():
        print(f"hlipm: {complaint}", file=sys.stderr)
        raise SystemExit(2)


def what_is_missing() -> str:
    """Return a line that names the missing libraries and how to install them, or ""."""
    if installed_by_pip():
        return ""
    needed = map(lower_bound, filter(_applies, LIBRARIES))
    names = [name for name, lowest in needed if not _has(name, lowest)]
    if not names:
        return ""
    listed = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
    return f"Python packages are missing or too old ({listed}). {how_to_install()}"


def lower_bound(requirement: str) -> tuple[str, str]:
    """Return the name and the version in NAME>=VERSION,..."""
    name, _, versions = requirement.partition(">=")
    return name, re.split("[,;]", versions)[0]


def _applies(requirement: str) -> bool:
    below = re.search(r"python_version < '(\d+)\.(\d+)'", requirement)
    return below is None or sys.version_info < (int(below[1]), int(below[2]))


def _has(name: str, lowest: str) -> bool:
    def numbers(version: str) -> list[int]:
        return [*map(int, re.findall(r"\d+", version)), 0, 0][:3]

    try:
        return numbers(metadata.version(name) or "") >= numbers(lowest)
    except metadata.PackageNotFoundError:
        return False


def module_command(module: str) -> list[str]:
    """Return the equivalent of `python -P -m MODULE`, which Python 3.10 lacks.

    It keeps a file such as yaml.py in the working folder from being imported.
    """
    return [sys.executable, "-c", _RUN_MODULE, module]


def run_node(executable: str) -> int:
    """Run the node that a file in scripts/ is named after."""
    # BLAS reads these when numpy loads. Its threads would only fight the other nodes for cores.
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    hand_over()
    return importlib.import_module(f"{PACKAGE}.ros.nodes.{Path(executable).name}").main()
