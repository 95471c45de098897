"""What colcon needs and pyproject.toml cannot say: the layout of an ament_python package."""

from pathlib import Path

from setuptools import setup

PACKAGE = "hlipm_controller"


def files_in(folder: Path) -> list[str]:
    return sorted(str(path) for path in folder.glob("[!.]*") if path.is_file())


shared_folders = [
    folder
    for top in ("config", "launch", "urdf")
    for folder in sorted(Path(top).glob("**"))
    if folder.name != "__pycache__" and files_in(folder)
]

setup(
    name=PACKAGE,
    # colcon fails on a static requires-python, and no static license suits both the setuptools
    # of Ubuntu 24.04 and the newest.
    python_requires=">=3.11,<3.14",
    license="BSD-3-Clause",
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"lib/{PACKAGE}", files_in(Path("scripts"))),
        *((f"share/{PACKAGE}/{folder}", files_in(folder)) for folder in shared_folders),
    ],
)
