"""Convert between Settings and flat dotted names, and explain invalid values."""

import difflib
import functools
import math
import numbers
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from pydantic import ValidationError

from hlipm_controller.errors import InputError
from hlipm_controller.settings.catalog import COLUMNS, catalog, is_section, suggestion
from hlipm_controller.settings.schema import FORMAT_VERSION, Settings

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
# Every ROS node has these, so they turn up in the output of `ros2 param dump`.
_ROS_OWN = ("use_sim_time", "qos_overrides", "start_type_description_service")
_ONE_OR_MANY = ("motors.servo_kp", "motors.servo_kd")  # One number stands for all joints.


@dataclass(frozen=True)
class Layer:
    """Values by dotted name, and what to call their origin in a message."""

    source: str
    values: dict[str, object]


def flatten(settings: Settings) -> dict[str, object]:
    """Return every setting by its dotted name, as a bool, int, float, str or a list of one."""
    return {
        name: _convert(name, functools.reduce(getattr, name.split("."), settings))
        for name in catalog()
    }


def from_flat(mapping: Mapping[str, object], source: str = "parameters") -> Settings:
    """Return the defaults with these dotted names changed.

    None stands for an empty list, because that is how ROS passes one.
    """
    return combine(make_layer(mapping, source))


def make_layer(tree: Mapping[str, object], source: str) -> Layer:
    """Check the names and types in a nested or dotted mapping."""
    _check_version(tree.get("format_version", FORMAT_VERSION), source)
    values: dict[str, object] = {}
    for name, value in _leaves(tree, ""):
        try:
            if name in values:
                raise ValueError("duplicate key (nested and dotted). Keep one of the two.")
            if name in catalog():
                values[name] = _convert(name, value)
            elif name in ("format_version", "empty_lists") or name.partition(".")[0] in _ROS_OWN:
                continue
            elif not is_section(name):
                raise ValueError(f"no such setting. {suggestion(name)}")
            elif value not in (None, {}):
                inside = ", ".join(known for known in catalog() if known.startswith(name + "."))
                raise ValueError(
                    f"a section cannot take the value {_show(value)}. Set one of: {inside}."
                )
        except ValueError as error:
            raise InputError(f"{source}: {name[:200]}: {error}") from None
    return Layer(source, _empty_lists(tree.get("empty_lists") or [], source) | values)


def combine(*layers: Layer) -> Settings:
    """Return the defaults with the layers laid over them in turn, the ranges checked."""
    flat = {name: entry.default for name, entry in catalog().items()}
    for layer in layers:
        flat |= layer.values
    try:
        return Settings.model_validate(nest(flat))
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0], layers)) from None


def nest(flat: Mapping[str, object]) -> dict[str, Any]:
    """Return dotted names as nested dicts."""
    tree: dict[str, Any] = {}
    for name, value in flat.items():
        *sections, leaf = name.split(".")
        branch = tree
        for section in sections:
            branch = branch.setdefault(section, {})
        branch[leaf] = value
    return tree


def _leaves(tree: Mapping[str, object], prefix: str) -> Iterator[tuple[str, object]]:
    for key, value in tree.items():
        name = prefix + str(key).strip()
        if isinstance(value, Mapping) and value and name not in catalog():
            yield from _leaves(value, name + ".")
        else:
            yield name, value


def _empty_lists(names: object, source: str) -> dict[str, object]:
    lists = [name for name, entry in catalog().items() if entry.is_list]
    if not isinstance(names, list | tuple) or any(name not in lists for name in names):
        raise InputError(f"{source}: empty_lists: it may name only these: {', '.join(lists)}.")
    return {name: [] for name in names}


def _check_version(value: object, source: str) -> None:
    try:
        version = _scalar(int, value)
    except ValueError as error:
        raise InputError(f"{source}: format_version: {error}") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{source}: format_version: the file has format {version}, and this release reads "
            f"up to {FORMAT_VERSION}. Upgrade hlipm_controller."
        )
    if version < 1:
        raise InputError(f"{source}: format_version: formats start at 1. Write {FORMAT_VERSION}.")


def _convert(name: str, value: Any) -> object:
    """Return a value as its setting's type, or raise ValueError with the cause."""
    entry = catalog()[name]
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not entry.is_list:
        return _scalar(entry.kind, value)
    if value is None:
        return []
    if name in _ONE_OR_MANY and not isinstance(value, list | tuple):
        value = [value]
    if not isinstance(value, list | tuple):
        raise ValueError(f"{_show(value)} is not a list. Write it in brackets, like [a, b].")
    if columns := COLUMNS.get(name):
        row = f"{len(columns)} numbers ({', '.join(columns)})"
        if any(isinstance(item, list | tuple) for item in value):
            for number, item in enumerate(value, 1):
                if not isinstance(item, list | tuple) or len(item) != len(columns):
                    raise ValueError(f"row {number} is {_show(item)}. A row has {row}.")
            value = [cell for item in value for cell in item]
        if len(value) % len(columns):
            raise ValueError(f"{len(value)} numbers do not make whole rows. A row has {row}.")
    return [_scalar(entry.kind, item) for item in value]


def _scalar(kind: type, value: Any) -> Any:
    if value is None:
        raise ValueError("it has no value. Give one, or remove the name.")
    if kind is str:
        if not isinstance(value, str | PurePath):
            raise ValueError(f"{_show(value)} is not text. Give one name, in quotes if need be.")
        return str(value)
    if kind is bool:
        truth = (_TRUTH | {"1": True, "0": False}).get(str(value).strip().lower())
        if truth is None:
            raise ValueError(f"{_show(value)} is neither true nor false. Write one of those.")
        return truth
    try:
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            raise ValueError
        # YAML spells these .nan and .inf.
        number = float(re.sub(r"(?i)\.(?=nan|inf)", "", value) if isinstance(value, str) else value)
    except ValueError:
        raise ValueError(
            f"{_show(value)} is not a number. Write it like 0.5 or 1e-3, with a decimal point "
            "and no unit."
        ) from None
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{_show(value)} is not finite. Give an ordinary number.")
    if kind is float:
        return number
    if not number.is_integer():
        raise ValueError(f"{_show(value)} is not a whole number. Give one.")
    # A float would round a long seed.
    return int(value) if str(value).isdecimal() else int(number)


def _show(value: object) -> str:
    text = f'"{value}"' if isinstance(value, str) else str(value).replace("'", "")
    text = " ".join(text.split())
    return text if len(text) <= 60 else text[:57] + "..."


def _explain(error: Mapping[str, Any], layers: tuple[Layer, ...]) -> str:
    """Return a message for a pydantic error, naming the layer that caused it."""
    name = ".".join(part for part in error["loc"] if isinstance(part, str))
    cause = error["msg"].removeprefix("Value error, ").rstrip(".")
    value = error["input"]
    entry = catalog().get(name)
    if entry is None:
        # A rule over several settings: blame those that its message names.
        inside = [known for known in catalog() if known.startswith(name + "." if name else "")]
        named = [known for known in inside if known.rpartition(".")[2] in cause]
        suspects = {*(named or inside)}
    else:
        suspects = {name}
    source = next((lay.source for lay in reversed(layers) if suspects & {*lay.values}), "defaults")

    if entry is not None and error["type"] == "literal_error":
        near = difflib.get_close_matches(str(value).lower(), entry.choices, 1)
        cause = f"{_show(value)} is not one of {entry.allowed}."
        cause += f' Did you mean "{near[0]}"?' if near else ""
    elif entry is not None and entry.bounds and error["type"].startswith(("greater", "less")):
        cause = f"{_show(value)} is out of range. It must be {entry.allowed}."
    else:
        cause += "."
    return ": ".join(part for part in (source, name, cause) if part)
