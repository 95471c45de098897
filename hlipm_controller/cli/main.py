"""The entry point: finds the subcommand, and turns errors into messages and exit codes."""

import functools
import importlib
import logging
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from hlipm_controller import __version__
from hlipm_controller.errors import HlipmError, InputError
from hlipm_controller.resources import how_to_install

# Each is the function `command` of the module with its name.
COMMANDS = {
    "walk": "Walk a robot in simulation.",
    "run": "Start the controller for a real robot, with no simulator.",
    "stand-in": "Run the Unitree emulator, to test the driver without a robot.",
    "tune": "Design and verify the feedback gains for a gait.",
    "paper": "Reproduce the paper's figures and numbers.",
    "envelope": "Find the largest push that the robot survives, by direction.",
    "compare": "Walk several variants of the settings side by side.",
    "analyze": "Summarise a recorded run and write its report.",
    "replay": "Feed a recorded run through the controller again.",
    "identify": "Estimate a robot's delay, friction and mass from a bag.",
    "import-robot": "Turn a URDF into a robot file.",
    "nav2-params": "Write Nav2's parameters for a robot.",
}
_EXTRAS = {
    "mujoco": "mujoco",
    "viser": "view",
    "example_robot_data": "robots",
    "cyclonedds": "unitree",
}


def main(arguments: Sequence[str] | None = None) -> None:
    """Run `hlipm` and exit: 0 when done, 1 for a bad result, 2 for bad input."""
    # The matrices are small, and BLAS threads only fight the nodes for cores. They read these
    # when numpy loads, which is why the commands are imported later.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    logger = logging.getLogger("hlipm_controller")
    logger.handlers = [logging.StreamHandler()]
    logger.setLevel(logging.INFO)
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        _application(words[0] if words else "")(words or ["--help"], prog_name="hlipm")
    except HlipmError as error:
        _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except ModuleNotFoundError as error:
        _fail(*_missing(error.name or str(error)))
    except OSError as error:
        # Report system errors, such as a full disk. An OSError with no errno is a bug.
        if error.strerror is None:
            raise
        _fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}.", 1)
    except KeyboardInterrupt:
        _fail("interrupted.", 130)


def _application(chosen: str) -> typer.Typer:
    """Return the application with only the chosen command imported, for a quick start."""
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # units such as [m] are not markup
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for name, summary in COMMANDS.items():
        if name == chosen:
            module = importlib.import_module(f"hlipm_controller.cli.{name.replace('-', '_')}")
            app.command(name, short_help=summary)(_expanding_home(module.command))
        else:
            app.command(name, short_help=summary)(_refuse_misplaced_command)
    return app


def _expanding_home(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command with ~ expanded in its paths, as no shell does that in --out=~/run."""

    def expand(value: Any) -> Any:
        if isinstance(value, list):
            return [expand(item) for item in value]
        return Path(os.path.expanduser(value)) if isinstance(value, Path) else value

    @functools.wraps(command)
    def expanded(**values: Any) -> None:
        try:
            command(**{name: expand(value) for name, value in values.items()})
        except KeyboardInterrupt:  # Typer would exit without a word.
            _fail("interrupted.", 130)

    return expanded


def _refuse_misplaced_command() -> None:
    raise InputError("the command must come first, as in: hlipm walk --duration 5")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"hlipm {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A walking controller for humanoids. Start with: hlipm walk"""


def _missing(module: str) -> tuple[str, int]:
    """Return the message and exit code for a module that is not installed."""
    extra = _EXTRAS.get(module.partition(".")[0])
    return f"{module} is not installed. {how_to_install(extra)}", 2 if extra else 1


def _fail(message: str, code: int) -> None:
    print(f"hlipm: {message}", file=sys.stderr)
    raise SystemExit(code)
