"""From a Python with none of our libraries, as colcon's and launch's is, into one that has them."""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from hlipm_controller import requirements, resources
from hlipm_controller.common import venv_reexec
from hlipm_controller.settings.load import parse_parameters

ROOT = Path(__file__).resolve().parents[2]
LAUNCH = """
import json, pathlib, sys
from hlipm_controller.ros.bringup.launch_arguments import arguments
from hlipm_controller.ros.bringup.launch_plan import ask_for_plan
given = {name: default for name, (default, _) in arguments(False).items()}
print(json.dumps(ask_for_plan(given | json.loads(sys.argv[1]), False, pathlib.Path.cwd())))
"""


@pytest.fixture
def system(tmp_path):
    """Runs a bare Python, with this one as the environment unless another is named."""
    venv.create(tmp_path / "system", symlinks=True)

    def run(*words, environment=sys.prefix):
        path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        variables = {"PYTHONPATH": path, "HLIPM_VENV": str(environment), "HOME": str(tmp_path)}
        return subprocess.run(
            [tmp_path / "system/bin/python", *words],
            env=os.environ | variables,
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=300,
        )

    return run


needs_venv = pytest.mark.skipif(sys.prefix == sys.base_prefix, reason="not in an environment")


@pytest.mark.parametrize("environment", ["absent", "system"], ids=["skipped", "incomplete"])
@pytest.mark.parametrize(
    "words", [["-c", LAUNCH, "{}"], ["-m", "hlipm_controller"], [ROOT / "scripts/simulator"]]
)
def test_without_the_setup_one_line_gives_its_command(system, tmp_path, words, environment):
    done = system(*words, environment=tmp_path / environment)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert done.stderr.endswith(f"Run: {ROOT / 'scripts/setup'}\n")


@needs_venv
def test_launch_expands_the_home_folder_and_ignores_modules_in_the_working_folder(system, tmp_path):
    (tmp_path / "yaml.py").write_text("raise SystemExit('the wrong yaml')")
    (tmp_path / "short.yaml").write_text("/**: {ros__parameters: {run.duration: 1.25}}")
    (tmp_path / "mine.urdf").write_text((ROOT / "urdf/romeo.urdf").read_text())
    given = {"out": "~/run", "scenario": "~/short.yaml", "set": "robot.urdf=~/mine.urdf"}
    done = system("-c", LAUNCH, json.dumps(given | {"planner": "fixed", "rviz": "true"}))
    assert done.returncode == 0, done.stderr
    plan = json.loads(done.stdout)
    assert {"simulator", "recorder", "viewer"} < {node["name"] for node in plan["nodes"]}
    assert plan["out"] == str(tmp_path / "run")
    assert "<robot" in plan["urdf"]
    settings = parse_parameters(Path(plan["settings"]).read_text(), "settings")
    assert (settings.run.duration, settings.robot.urdf) == (1.25, str(tmp_path / "mine.urdf"))


@needs_venv
def test_bad_launch_argument_gets_one_line(system):
    done = system("-c", LAUNCH, json.dumps({"robot": "romoe"}))
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert 'Did you mean "romeo"?' in done.stderr


def test_setup_refuses_an_unknown_extra_and_a_python_with_no_ros(system, tmp_path):
    done = system(ROOT / "scripts/setup", "veiw", environment=tmp_path / "new")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "view" in done.stderr
    if "ROS_DISTRO" not in os.environ:
        done = system(ROOT / "scripts/setup", environment=tmp_path / "new")
        assert (done.returncode, done.stderr.count("\n")) == (2, 1)
        assert "Source ROS 2 first" in done.stderr
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("version", "enough"),
    [("1.10.14", False), ("2.6.4", False), ("2.7", True), ("2.7.0+ds1", True), ("2.14.4", True)],
)
def test_an_old_library_counts_as_missing(monkeypatch, version, enough):
    monkeypatch.setattr(venv_reexec, "installed_by_pip", lambda: False)
    monkeypatch.setattr(venv_reexec, "LIBRARIES", ["pydantic>=2.7,<3"])
    monkeypatch.setattr(venv_reexec.metadata, "version", lambda name: version)
    assert ("pydantic" not in venv_reexec.what_is_missing()) == enough


def test_every_library_has_a_lower_bound_to_check():
    for line in sum(requirements.FEATURES.values(), requirements.LIBRARIES):
        assert venv_reexec.lower_bound(line)[1].replace(".", "").isdecimal(), line


def test_advice_never_puts_pips_pinocchio_beside_a_distributions(monkeypatch):
    monkeypatch.setattr(resources, "installed_by_pip", lambda: True)
    assert resources.how_to_install("view").endswith("pip install '.[view]'")
    monkeypatch.setattr(resources, "installed_by_pip", lambda: False)
    assert resources.how_to_install("view").endswith("/setup view")
