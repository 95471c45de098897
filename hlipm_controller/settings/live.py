"""The settings that can change while the controller runs, and the checks on a change."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hlipm_controller.errors import InputError
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.values import make_layer

_SOURCE = "the change"
_BY_SECTION = {
    "gait": "step_height step_duration step_width longest_step sideways_share slow_share turn_out "
    "briskness landing_speed double_support",
    "limits": "forward_speed backward_speed sideways_speed turn_rate acceleration "
    "turn_acceleration held_share step_forward step_backward step_up step_down min_width "
    "max_width swing_speed swing_acceleration min_step_duration",
    "planner": "gains",
    "lateral": "cop_weight velocity_weight",
    "tsid": "height_gain foot_gain torso_gain posture_gain com_weight cop_weight foot_weight "
    "clearance_weight sole_weight torso_weight posture_weight",
    "motors": "leak standing_stiffness stance_stiffness ankle_stiffness stance_damping swing_rate "
    "damping_ratio",
}
LIVE = tuple(f"{section}.{key}" for section, keys in _BY_SECTION.items() for key in keys.split())
FIXED = "It cannot change while the controller runs. Set it in the robot file, and start again."
LARGEST_FACTOR = 1.25  # By which one change may raise or lower a setting of a real robot.
# A real robot may be slowed down by any amount.
_SPEED_LIMITS = (
    "limits.forward_speed",
    "limits.backward_speed",
    "limits.sideways_speed",
    "limits.turn_rate",
)


@dataclass(frozen=True)
class SettingsChange:
    """A change that has taken effect.

    Attributes:
        time: The stamp of the first walk state that it holds for [s].
        revision: That state's `revision`.
        values: Every setting that has changed since the start, by its dotted name.
    """

    time: float
    revision: int
    values: dict[str, Any]


def value_of(settings: Settings, name: str) -> Any:
    """Return a setting by its dotted name."""
    section, key = name.split(".")
    value = getattr(getattr(settings, section), key)
    return list(value) if isinstance(value, tuple) else value


def after(start: Settings, values: Mapping[str, Any]) -> Settings:
    """Return the settings with these values. The certified bounds held only for the old ones."""
    return with_overrides(start, {**values, "bounds.speed": 0.0}, source=_SOURCE)


class LiveSettings:
    """The settings in force, and the changes that wait for a safe moment.

    Attributes:
        revision: The number of changes that have taken effect.
    """

    def __init__(self, start: Settings) -> None:
        self.current = start
        self.revision = 0
        self._start = start
        self._values: dict[str, Any] = {}
        self._next: Settings | None = None

    @property
    def waiting(self) -> bool:
        """Whether a change waits."""
        return self._next is not None

    def request(self, changes: Mapping[str, object], bounded: bool = True) -> dict[str, Any]:
        """Queue these values and return them in their types, or raise `InputError`."""
        values = make_layer(changes, _SOURCE).values
        for name in values:
            self._check_name(name)
        wanted = after(self._start, self._values | values)
        if values.get("planner.gains") == []:
            raise InputError("planner.gains: designing them takes seconds. Give two numbers.")
        if bounded and not self._start.dry_run:
            for name in values:
                _check_size(name, value_of(self.current, name), value_of(wanted, name))
        if values:
            self._values = self._values | values
            self._next = wanted
        return values

    def commit(self, time: float) -> SettingsChange:
        """Put the waiting changes in force."""
        self.current = self._next or self.current
        self._next = None
        self.revision += 1
        return SettingsChange(time, self.revision, self._values)

    def follow(self, change: SettingsChange) -> None:
        """Take a change that the torque controller has put in force."""
        self._values = change.values
        self._next = None
        self.revision = change.revision
        self.current = after(self._start, change.values) if change.values else self._start

    def _check_name(self, name: str) -> None:
        if name not in LIVE:
            raise InputError(f"{name}: {FIXED[0].lower()}{FIXED[1:]}")
        if self._start.planner.kind != "adaptive" and not name.startswith(("tsid.", "motors.")):
            raise InputError(
                f"{name}: only planner.kind=adaptive follows a change of it. Set it in the robot "
                "file, and start again."
            )


def _check_size(name: str, old: Any, new: Any) -> None:
    if old == new or (name in _SPEED_LIMITS and new < old):
        return
    if not old:
        raise InputError(
            f"{name}: on a real robot, a setting that is zero or empty cannot change. Set it in "
            "the robot file, and start again."
        )
    for before, now in zip(old, new, strict=True) if isinstance(old, list) else [(old, new)]:
        low, high = sorted((before / LARGEST_FACTOR, before * LARGEST_FACTOR))
        if not low * (1 - 1e-3) <= now <= high * (1 + 1e-3):
            raise InputError(
                f"{name}: on a real robot, one change may take {before:g} only to between "
                f"{low:.4g} and {high:.4g}. Make several, and watch the robot after each."
            )
