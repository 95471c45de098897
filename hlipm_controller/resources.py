"""Where the files that ship with the package are, and how it was installed."""

import functools
import shlex
from importlib import metadata
from pathlib import Path

from hlipm_controller.errors import HlipmError

PACKAGE = "hlipm_controller"


@functools.cache
def share_dir() -> Path:
    """Return the folder that holds config/, launch/ and urdf/.

    The search starts from this module and not from the environment, so that the code never
    picks up the files of another installed version.
    """
    package = Path(__file__).resolve().parent
    candidates = [package.parent] if (package.parent / "package.xml").is_file() else []
    # pip and colcon both put code under PREFIX/lib/... and data under PREFIX/share.
    candidates += [prefix / "share" / PACKAGE for prefix in package.parents[:6]]
    for folder in candidates:
        if (folder / "urdf").is_dir():
            return folder
    raise HlipmError(
        f"no share/{PACKAGE} folder above {package}: the install is incomplete. "
        "Install the package again with pip or colcon."
    )


@functools.cache
def installed_by_pip() -> bool:
    """Whether an installer brought this package's dependencies to this Python. colcon does not."""
    found = metadata.distributions(name=PACKAGE)
    installers = {(each.read_text("INSTALLER") or "").strip() for each in found}
    return any(name and not name.startswith("colcon") for name in installers)


def how_to_install(extra: str | None = None) -> str:
    """Return the sentence that tells the user how to get an extra, or else the dependencies."""
    if installed_by_pip():
        target = f"'.[{extra}]'" if extra else "."
        return f"In the {PACKAGE} folder, run: pip install {target}"
    # Beside a ROS distribution, pip's Pinocchio and rclpy would crash.
    script = share_dir() / "scripts" / "setup"
    if not script.is_file():
        script = share_dir().parent.parent / "lib" / PACKAGE / "setup"
    return f"Run: {shlex.join([str(script), extra] if extra else [str(script)])}"
