"""Flat dataclasses (WalkState, StepPlan, Truth) as a labelled Float64MultiArray.

The label of its one dimension names the fields: "hlipm/WalkState time step com[3] ...".
Readers go by the label, so fields can be added without breaking old bags.
"""

import dataclasses
import functools
import math
import typing
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage, Shape, Shapes, Template, pack

Record = TypeVar("Record")
Fields = dict[str, tuple[int, int | None]]  # the first index, and the size of a tuple
_PREFIX = "hlipm/"


def label(kind: str, sizes: Mapping[str, int | None]) -> str:
    """Return the label for fields of these sizes. A size of None means a scalar."""
    words = (name if size is None else f"{name}[{size}]" for name, size in sizes.items())
    return " ".join((_PREFIX + kind, *words))


@functools.lru_cache(maxsize=64)
def parse_label(text: str) -> tuple[str, Fields]:
    """Return the kind of record and its fields. Both are empty for a foreign array."""
    kind, *words = text.split(" ")
    fields: Fields = {}
    index = 0
    for word in words:
        name, bracket, size = word.removesuffix("]").partition("[")
        if bracket and not (size.isdecimal() and len(size) < 7):
            return "", {}
        fields[name] = (index, int(size) if bracket else None)
        index += int(size) if bracket else 1
    return (kind.removeprefix(_PREFIX), fields) if kind.startswith(_PREFIX) else ("", {})


def width(fields: Fields) -> int:
    """Return how many numbers these fields take."""
    return max((at + (1 if size is None else size) for at, size in fields.values()), default=0)


class RecordCodec(Generic[Record]):
    """Converts a dataclass whose fields are numbers, enums, flags and tuples of floats."""

    def __init__(self, kind: type[Record]) -> None:
        self._kind = typing.cast(Any, kind)
        self._hints = typing.get_type_hints(kind)
        self._sizes = {
            field.name: len(typing.get_args(self._hints[field.name])) or None
            for field in dataclasses.fields(self._kind)
        }
        text = label(kind.__name__, self._sizes)
        sample = pack(layout.ARRAY, label=text, data=[0.0] * width(parse_label(text)[1]))
        self._template = Template(layout.ARRAY, sample, "data")
        names = tuple(
            name if size is None else f"{name}[{index}]"
            for name, size in self._sizes.items()
            for index in range(size or 1)
        )
        sample = pack(layout.JOINT_STATE, name=names, position=[0.0] * len(names))
        self._named = Template(layout.JOINT_STATE, sample, "position")
        self._shapes = Shapes(layout.ARRAY)
        self._shape: Shape | None = None
        self._build = self.builder({})

    def encode(self, record: Record) -> bytes:
        """Return the serialised message."""
        return self._template(0.0, self._values(record))

    def encode_named(self, record: Any) -> bytes:
        """Encode a JointState with a "joint" per number, as PlotJuggler ignores array labels."""
        return self._named(record.time, self._values(record))

    def _values(self, record: Record) -> list[float]:
        values: list[float] = []
        for name, size in self._sizes.items():
            if size is None:
                values.append(getattr(record, name))
            else:
                values.extend(getattr(record, name))
        return values

    def decode(self, raw: bytes) -> Record:
        """Decode a serialised record, or raise `cdr.MalformedMessage`."""
        shape = self._shapes(raw)
        if shape is not self._shape:
            kind, fields = parse_label(str(shape.texts["label"]))
            if kind != self._kind.__name__ or width(fields) != shape.slots["data"][1]:
                raise MalformedMessage(f"it is not labelled as a {self._kind.__name__}")
            self._shape = shape
            self._build = self.builder(fields)
        return self._build(shape.floats(raw, "data").tolist())

    def builder(self, fields: Fields) -> Callable[[list[float]], Record]:
        """Return a function that builds a record from numbers. Missing fields are NaN or zero."""
        readers = [self._reader(field, fields) for field in dataclasses.fields(self._kind)]

        def build(values: list[float]) -> Record:
            try:
                return typing.cast(Record, self._kind(*[read(values) for read in readers]))
            except (ValueError, OverflowError) as error:
                raise MalformedMessage(str(error)) from None

        return build

    def _reader(self, field: Any, fields: Fields) -> Callable[[list[float]], Any]:
        hint = self._hints[field.name]
        size = self._sizes[field.name]
        at, stored = fields.get(field.name, (0, -1))
        if stored != size:
            return lambda _: absent(field, hint)
        if size is not None:
            return lambda values: tuple(values[at : at + size])
        if hint is float:
            return lambda values: values[at]
        return lambda values: hint(int(values[at]))


def absent(field: Any, hint: Any) -> Any:
    """Return the value to use for a field that an older message lacks."""
    if field.default is not dataclasses.MISSING:
        return field.default
    if size := len(typing.get_args(hint)):
        return (math.nan,) * size
    return math.nan if hint is float else hint(0)
