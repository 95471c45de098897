"""The package, for pip and for colcon. Ubuntu 22.04's setuptools would ignore pyproject.toml."""

import runpy
from pathlib import Path

from setuptools import find_packages, setup

PACKAGE = "hlipm_controller"


def files_in(folder: Path) -> list[str]:
    return sorted(str(path) for path in folder.glob("[!.]*") if path.is_file())


needs = runpy.run_path(f"{PACKAGE}/requirements.py")
packages = find_packages(include=[PACKAGE, f"{PACKAGE}.*"])
pages = [
    str(path.relative_to(PACKAGE))
    for suffix in ("css", "html", "j2", "js", "svg", "typed")
    for path in sorted(Path(PACKAGE).glob(f"**/*.{suffix}"))
]
shared_folders = [
    folder
    for top in ("config", "launch", "urdf")
    for folder in sorted([Path(top), *Path(top).rglob("*")])
    if folder.name != "__pycache__" and files_in(folder)
]

setup(
    name=PACKAGE,
    version=runpy.run_path(f"{PACKAGE}/__init__.py")["__version__"],
    description="Hybrid Lyapunov-based walking controller for humanoids (arXiv 2405.02184)",
    # --symlink-install runs a link to this file, in a folder with no README.
    long_description=Path(__file__).resolve().with_name("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    author="the hlipm_controller authors",
    license="BSD-3-Clause",
    python_requires=">=3.10,<3.15",
    install_requires=needs["DISTRIBUTION"] + needs["LIBRARIES"],
    extras_require=needs["FEATURES"] | {"dev": needs["DEVELOPMENT"]},
    packages=packages,
    package_data={PACKAGE: pages},
    entry_points={"console_scripts": [f"hlipm = {PACKAGE}.__main__:main"]},
    zip_safe=False,
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"lib/{PACKAGE}", files_in(Path("scripts"))),
        *((f"share/{PACKAGE}/{folder}", files_in(folder)) for folder in shared_folders),
    ],
)
