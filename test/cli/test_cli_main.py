"""Exit codes, messages and start-up of `hlipm`."""

import subprocess
import sys
import types
from pathlib import Path

import pytest

from hlipm_controller import __version__
from hlipm_controller.cli import options
from hlipm_controller.cli.main import COMMANDS, main
from hlipm_controller.errors import HlipmError, InputError
from hlipm_controller.options import settings_from_options
from hlipm_controller.resources import how_to_install
from hlipm_controller.settings.load import load_settings


@pytest.fixture
def run(monkeypatch, capsys):
    """Run `hlipm walk ...` with the given function as the command."""

    def run_command(command, *words):
        module = types.SimpleNamespace(command=command)
        monkeypatch.setitem(sys.modules, "hlipm_controller.cli.walk", module)
        with pytest.raises(SystemExit) as caught:
            main(["walk", *words])
        return caught.value.code, *capsys.readouterr()

    return run_command


@pytest.fixture
def parse(run):
    """Return the settings that some options give, or the message that refuses them."""

    def parse_options(*words):
        found = []

        def command(
            scenario: options.Scenario = "walk",
            plant: options.Plant = None,
            planner: options.Planner = None,
            duration: options.Duration = None,
            commands: options.Commands = None,
            pushes: options.Pushes = None,
            assignments: options.Assignments = None,
        ):
            given = {name: value for name, value in locals().items() if name != "found"}
            found.append(settings_from_options(**given))

        code, _, message = run(command, *words)
        assert code == (0 if found else 2)
        return found[0] if found else message

    return parse_options


def test_version_and_help_load_no_heavy_library():
    for flag, expected in (("--version", [__version__]), ("--help", COMMANDS)):
        words = [sys.executable, "-X", "importtime", "-m", "hlipm_controller", flag]
        done = subprocess.run(words, capture_output=True, text=True, check=True)
        assert all(word in done.stdout for word in expected)
        assert "typer" in done.stderr
        assert "numpy" not in done.stderr


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (InputError("a.yaml: [bold]wrong"), 2, "hlipm: a.yaml: [bold]wrong"),
        (HlipmError("it fell"), 1, "hlipm: it fell"),
        (ModuleNotFoundError(name="viser"), 2, how_to_install("view")),
        (ModuleNotFoundError(name="mujoco"), 2, how_to_install("mujoco")),
        (OSError(28, "No space left on device", "out/bag"), 1, "out/bag: No space left"),
    ],
)
def test_error_becomes_one_line_and_an_exit_code(run, error, code, message):
    def command():
        raise error

    got, out, err = run(command)
    assert (got, out, err.count("\n")) == (code, "", 1)
    assert message in err


def test_flags_become_settings(parse):
    settings = parse(
        *("--scenario=paper", "--plant=ideal", "--planner=fixed", "--duration=3"),
        *("--command=2,0,0,-0.1", "--command=1, 0.1, 0, 0", "--push=1.5,-20,0"),
        *("--set", "plant.seed=1", "--set", "plant.seed:=2", "--set", "feet={width: 0.2}"),
    )
    assert settings == load_settings(
        scenario="paper",
        overrides={
            "plant": {"kind": "ideal", "seed": 2},
            "planner.kind": "fixed",
            "feet.width": 0.2,
            "run.duration": 3,
            "run.commands": [1, 0.1, 0, 0, 2, 0, 0, -0.1],
            "run.pushes": [1.5, -20, 0],
        },
    )
    assert parse() == load_settings()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--push=1,2"], "Write --push=T,IX,IY"),
        (["--push=1,nan,0"], "not finite"),
        (["--command=1,fast,0,0"], '"fast" is not a number'),
        (["--duration=-1"], "run.duration: -1.0 is out of range"),
        (["--duration=nan"], "--duration: run.duration"),
        (["--plant=mujocco"], 'Did you mean "mujoco"'),
        (["--set", "plant.dealy=0"], 'Did you mean "plant.delay"'),
        (["--duration=1", "--set", "run.duration=2"], "disagree"),
    ],
)
def test_bad_flag_exits_with_2_and_the_mend(parse, words, message):
    assert message in parse(*words)


def test_tilde_is_the_home_folder_in_paths_and_nowhere_else(run, monkeypatch, tmp_path):
    def command(bags: list[Path], out: options.Out = None, remap: str = ""):
        assert (bags, out, remap) == ([tmp_path / "a", Path("b~")], tmp_path / "run", "~/x:=y")

    monkeypatch.setenv("HOME", str(tmp_path))
    assert run(command, "~/a", "b~", "--out=~/run", "--remap=~/x:=y")[0] == 0


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"pushes": ["0.5,9,0", "5,80,0"]}, "ends at 1 s, so the push at 5 s never happens."),
        ({"commands": ["1,0,0,0", "2,0,0,0"]}, "command at 1 s never happens, nor do 1 more"),
        ({"assignments": ["plant.dropouts=[3, 0.1]"]}, "the dropout at 3 s never"),
    ],
)
def test_what_comes_after_the_end_is_named(run, option, message):
    assert message in run(lambda: settings_from_options(duration=1, **option) and None)[2]
    assert run(lambda: settings_from_options(duration=6, **option) and None)[2] == ""
