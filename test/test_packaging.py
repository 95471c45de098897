"""The built wheel, away from the source tree, and the files that must agree with each other."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from hlipm_controller import __version__, requirements

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("hlipm_controller", "config", "launch", "urdf", "resource", "scripts")


def python(code, folder, **variables):
    words = [sys.executable, "-c", code]
    done = subprocess.run(
        words, cwd=folder, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_wheel_holds_every_file_and_finds_its_data(tmp_path):
    source, prefix = tmp_path / "source", tmp_path / "prefix"
    for folder in FOLDERS:
        if (ROOT / folder).exists():
            shutil.copytree(ROOT / folder, source / folder, ignore=lambda *_: ["__pycache__"])
    files = [path.relative_to(source) for path in source.rglob("*") if path.is_file()]
    for path in ROOT.iterdir():
        if path.is_file():
            shutil.copy(path, source)
    python("from setuptools import build_meta; build_meta.build_wheel('..')", source)

    site = prefix / "lib/python3/site-packages"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
        (node,) = (item for item in wheel.infolist() if item.filename.endswith("/simulator"))
    assert node.external_attr >> 16 & 0o100, "launch_ros finds only executable files"
    shutil.copytree(next(site.glob("*.data")) / "data", prefix, dirs_exist_ok=True)
    places = {
        "hlipm_controller": site / "hlipm_controller",
        "scripts": prefix / "lib/hlipm_controller",
        "resource": prefix / "share/ament_index/resource_index/packages",
    }
    for file in files:
        top, *rest = file.parts
        assert places.get(top, prefix / "share/hlipm_controller" / top).joinpath(*rest).is_file()

    code = (
        "from hlipm_controller.settings import load; load.load_settings(); print(load.share_dir())"
    )
    found = python(code, tmp_path, PYTHONPATH=str(site))
    assert Path(found.strip()).samefile(prefix / "share/hlipm_controller")


def test_ros_and_python_give_the_same_version():
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == __version__


def test_rosdep_is_asked_for_nothing_from_pip():
    keys = [each.text for each in ElementTree.parse(ROOT / "package.xml").getroot()]
    assert "rclpy" in keys
    assert [key for key in keys if key.endswith("-pip")] == []


def test_every_node_has_an_executable():
    for module in (ROOT / "hlipm_controller/ros/nodes").glob("[!_]*.py"):
        script = ROOT / "scripts" / module.stem
        if "\ndef main(" in module.read_text():
            assert os.access(script, os.X_OK), f"run: cp scripts/simulator scripts/{module.stem}"
            assert script.read_text() == (ROOT / "scripts/simulator").read_text()


@pytest.mark.parametrize("version", ["3.10", "3.11", "3.12", "3.13", "3.14"])
def test_lock_pins_every_dependency(version):
    machine = {"python_version": version, "python_full_version": f"{version}.1"}

    def applying(lines):
        parsed = [Requirement(line) for line in lines if not line.startswith("#")]
        return [item for item in parsed if not item.marker or item.marker.evaluate(machine)]

    lock = (ROOT / "requirements.lock").read_text()
    assert "://" not in lock
    pins = {item.name: str(item.specifier)[2:] for item in applying(lock.splitlines())}
    groups = [requirements.DISTRIBUTION, requirements.LIBRARIES, requirements.DEVELOPMENT]
    for group in (*groups, *requirements.FEATURES.values()):
        for wanted in applying(group):
            pin = pins.get(canonicalize_name(wanted.name))
            assert pin and pin in wanted.specifier, f"{wanted}: run `make lock`"
