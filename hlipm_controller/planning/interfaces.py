"""The planner interfaces, and the loader for a custom planner. See docs/extending.md."""

import importlib
import runpy
import sys
from pathlib import Path
from typing import Protocol, runtime_checkable

from hlipm_controller.errors import InputError
from hlipm_controller.planning.command.request import NavigationFeedback, NavigationRequest
from hlipm_controller.planning.plans import AxisPlan, FootPlan, StepPlan
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Vector3, WalkState


@runtime_checkable
class LongitudinalPlanner(Protocol):
    """Decides when the robot steps and how far ahead, and plans the CoM's forward motion."""

    def plan(self, state: WalkState, request: Vector3) -> tuple[StepPlan, AxisPlan]:
        """Plan for a state. `request` is the commanded vx, vy [m/s] and wz [rad/s]."""


class NavigatingPlanner(LongitudinalPlanner, Protocol):
    """A longitudinal planner that also takes goals and footsteps."""

    def receive(self, state: WalkState, request: NavigationRequest) -> None:
        """Receive a request. This is called before `plan` for the same state."""

    def feedback(self) -> list[NavigationFeedback]:
        """Return the feedback on requests since the last call."""


class SwingPlanner(Protocol):
    """Plans the path of the foot in the air."""

    def plan(self, state: WalkState, step: StepPlan, lateral: AxisPlan) -> FootPlan:
        """Plan the swing for a state, given the other planners' plans for that state."""


def load_planner(settings: Settings) -> LongitudinalPlanner:
    """Make the planner that `planner.kind` names as MODULE:CLASS or FILE.py:CLASS."""
    kind = settings.planner.kind
    source, _, name = kind.rpartition(":")
    try:
        names = _names_in(source)
        planner = names[name](settings) if name in names else None
    except (ModuleNotFoundError, FileNotFoundError) as error:
        raise InputError(
            f"planner.kind: {kind} cannot be loaded: {error}. Give a module or a .py file as it is "
            "found from the current folder, or from PYTHONPATH."
        ) from None
    except Exception as error:  # the user's own code may raise anything
        raise InputError(f"planner.kind: {kind} raised {type(error).__name__}: {error}") from None
    if planner is None:
        classes = ", ".join(key for key, value in names.items() if hasattr(value, "plan"))
        raise InputError(
            f'planner.kind: {source} has no "{name}". Its planners: {classes or "none"}.'
        )
    if not isinstance(planner, LongitudinalPlanner):
        raise InputError(f"planner.kind: {kind} needs a method plan(state, request).")
    return planner


def _names_in(source: str) -> dict[str, type]:
    if source.endswith(".py"):
        return runpy.run_path(str(Path(source).expanduser()))
    if (folder := str(Path.cwd())) not in sys.path:
        sys.path.append(folder)  # It goes last, so that it cannot shadow a library.
    return dict(vars(importlib.import_module(source)))
