"""Load settings from their layers: defaults, robot, the scenario `walk`, scenario, overrides."""

import difflib
import os
import shlex
from collections.abc import Mapping
from pathlib import Path

from hlipm_controller.common.textfile import read_text
from hlipm_controller.errors import InputError
from hlipm_controller.resources import share_dir
from hlipm_controller.settings.parameters import (
    dump_parameters,
    parse_layer,
    parse_parameters,
    write_parameters,
)
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.values import Layer, combine, flatten, from_flat, make_layer
from hlipm_controller.settings.yamltext import parse_yaml

__all__ = [
    "dump_parameters",
    "flatten",
    "from_flat",
    "load_settings",
    "parse_assignment",
    "parse_parameters",
    "with_overrides",
    "write_parameters",
]


def load_settings(
    robot: str | Path = "romeo",
    scenario: str | Path = "walk",
    overrides: Mapping[str, object] | None = None,
    *,
    source: str = "overrides",
) -> Settings:
    """Return the checked settings of a run.

    With a goal or footsteps, and no duration or commands, the run ends on arrival.

    Args:
        robot: The name of a file in config/robots, or the path of a robot file.
        scenario: The name of a file in config/scenarios, or the path of a scenario file.
        overrides: Values by dotted name, which win over the files.
        source: What to call the overrides in a message.

    Raises:
        InputError: A file or a setting is wrong.
    """
    paths = (_find("robot", robot), _find("scenario", "walk"), _find("scenario", scenario))
    _refuse_model(paths[0], robot)
    layers = [_anchor(parse_layer(read_text(path), str(path)), path.parent) for path in paths]
    layers.append(_anchor(make_layer(overrides or {}, source), Path()))
    chosen = layers[-1].values if paths[1] == paths[2] else layers[2].values | layers[-1].values
    routed = chosen.get("run.goal") or chosen.get("run.footsteps")
    if routed and not {"run.duration", "run.commands", "run.ends_on_arrival"} & {*chosen}:
        layers.append(Layer(source, {"run.duration": 0.0, "run.ends_on_arrival": True}))
    return combine(*layers)


def with_overrides(
    settings: Settings, overrides: Mapping[str, object], *, source: str = "overrides"
) -> Settings:
    """Return a checked copy of the settings with these dotted names changed."""
    changes = _anchor(make_layer(overrides, source), Path())
    return combine(Layer("settings", flatten(settings)), changes)


def parse_assignment(text: str) -> tuple[str, object]:
    """Return the name and the typed value in "KEY=VALUE", where the value is YAML."""
    name, equals, word = (part.strip() for part in text.partition("="))
    if not equals or not name:
        raise InputError(f'--set: "{text}" is not KEY=VALUE. For example: --set plant.delay=0.002')
    name = name.removesuffix(":")  # ROS users type KEY:=VALUE
    value = parse_yaml(word, f"--set: {name}") if word else ""
    return name, make_layer({name: value}, "--set").values.get(name, value)


def _find(kind: str, name: str | Path) -> Path:
    """Return the file meant by a name or a path. A shipped name wins over a local file."""
    shipped = {path.stem: path for path in (share_dir() / "config" / f"{kind}s").glob("*.yaml")}
    if isinstance(name, str) and name in shipped:
        return shipped[name]
    path = Path(os.path.expanduser(name))
    if name and (os.path.lexists(path) or path.suffix or len(path.parts) > 1):
        return path
    near = difflib.get_close_matches(str(name).lower(), shipped, 1)
    raise InputError(
        f'no {kind} "{name}". Choose from {", ".join(sorted(shipped))}, or give the path of a '
        "YAML file." + (f' Did you mean "{near[0]}"?' if near else "")
    )


def _refuse_model(path: Path, name: str | Path) -> None:
    """Raise InputError if a URDF is given in place of a robot file, a common mistake."""
    if path.suffix.lower() in (".urdf", ".xacro") or read_text(path).lstrip().startswith("<"):
        location = str(name if "://" in str(name) else path)
        raise InputError(
            f"{location}: this is a robot's model, and a robot file is needed. Make one with "
            f"`hlipm import-robot {shlex.quote(location)} --out robot.yaml`, and give that."
        )


def _anchor(layer: Layer, folder: Path) -> Layer:
    """Make a relative robot.urdf absolute, so that it means the same in every process."""
    urdf = layer.values.get("robot.urdf")
    if not isinstance(urdf, str) or not urdf or "://" in urdf:
        return layer
    path = (folder / os.path.expanduser(urdf)).absolute()
    return Layer(layer.source, layer.values | {"robot.urdf": str(path)})


def within_range(name: str, value: float) -> float:
    """Return `value` rounded to three digits and clamped to the range of the setting `name`."""
    section, key = name.split(".")
    value = float(f"{value:.3g}")
    for bound in type(getattr(Settings(), section)).model_fields[key].metadata:
        value = max(value, getattr(bound, "ge", value))
        value = min(value, getattr(bound, "le", value))
    return float(value)
