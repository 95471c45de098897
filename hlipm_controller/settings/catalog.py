"""The schema as a flat table: each setting under its dotted name."""

import difflib
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from hlipm_controller.settings.schema import Settings

# ROS parameters have no tables, so these are stored as flat lists.
COLUMNS = {
    "plant.dropouts": ("T", "DURATION"),
    "plant.force": ("T", "FX", "FY", "FZ"),
    "plant.hand_loads": ("T", "LEFT", "RIGHT"),
    "plant.patches": ("FROM_X", "TO_X", "HEIGHT"),
    "run.footsteps": ("FOOT", "X", "Y", "Z", "YAW"),
    "run.commands": ("T", "VX", "VY", "WZ"),
    "run.pushes": ("T", "IX", "IY"),
}


@dataclass(frozen=True)
class Entry:
    """One setting.

    Attributes:
        kind: bool, int, float or str. For a list, it is the type of the items.
        is_list: Whether it holds several values.
        default: Its value when no file sets it.
        field: The schema's own record, with the description and the range.
    """

    kind: type
    is_list: bool
    default: Any
    field: FieldInfo

    @property
    def choices(self) -> tuple[str, ...]:
        """The only values allowed, or () if there is no such list."""
        annotation = self.field.annotation
        return get_args(annotation) if get_origin(annotation) is Literal else ()

    @property
    def bounds(self) -> dict[str, float]:
        """The range, under those of the keys gt, ge, lt and le that apply."""
        return {
            key: getattr(rule, key)
            for key in ("gt", "ge", "lt", "le")
            for rule in self.field.metadata
            if hasattr(rule, key)
        }

    @property
    def allowed(self) -> str:
        """The choices or the range in words, or "" if any value of the type is valid."""
        words = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
        bounds = self.bounds
        if bounds.keys() == {"ge", "le"}:
            return f"from {bounds['ge']:g} to {bounds['le']:g}"
        limits = " and ".join(f"{words[key]} {bound:g}" for key, bound in bounds.items())
        return ", ".join(self.choices) or limits


@functools.cache
def catalog() -> dict[str, Entry]:
    """Return every setting by its dotted name, in the schema's order."""
    return dict(_entries(Settings(), ""))


def is_section(name: str) -> bool:
    """Return whether a dotted name is a group of settings."""
    return any(known.startswith(name + ".") for known in catalog())


def suggestion(name: str) -> str:
    """Return a sentence that offers the valid name nearest to a wrong one."""

    def similarity(known: str) -> float:
        # The last part counts alone too, for a right name in the wrong section.
        pairs = ((name, known), (name.rpartition(".")[2], known.rpartition(".")[2]))
        return sum(difflib.SequenceMatcher(None, a[:200].lower(), b).ratio() for a, b in pairs)

    return f'Did you mean "{max(catalog(), key=similarity)}"?'


def _entries(section: BaseModel, prefix: str) -> Iterator[tuple[str, Entry]]:
    for name, field in type(section).model_fields.items():
        default = getattr(section, name)
        if isinstance(default, BaseModel):
            yield from _entries(default, f"{prefix}{name}.")
        else:
            is_list = get_origin(field.annotation) in (list, tuple)
            yield prefix + name, Entry(_kind(field.annotation), is_list, default, field)


def _kind(annotation: Any) -> type:
    origin = get_origin(annotation)
    if origin is Literal:
        return type(get_args(annotation)[0])
    if origin in (list, tuple, Annotated):
        return _kind(get_args(annotation)[0])
    if annotation not in (bool, int, float, str):
        raise TypeError(f"{annotation} is not the type of a ROS parameter")
    kind: type = annotation
    return kind
