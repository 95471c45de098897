"""AxisPlan and FootPlan as a JointTrajectory: one point a knot, and one "joint" a channel.

The first channels are the motion. The rest have only positions: the exact knot time, which
`time_from_start` rounds, and the plan's scalars under their field names. A plan with no knots has
one point, and only the scalars.
"""

import dataclasses
import functools
import struct
import typing
from collections.abc import Sequence
from typing import Any

from hlipm_controller.planning.plans import AxisPlan, FootPlan
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage, Shape, Template, pack
from hlipm_controller.wire.records import absent

# The name of the first channel of each axis.
FORWARD = "com_x"
LATERAL = "com_y"
FOOT_AXES = ("foot_x", "foot_y", "foot_z", "foot_yaw")
_KNOT = "knot_time"
_ARRAYS = 4  # in a point: positions, velocities, accelerations and efforts
_LATEST = 1e6  # A duration must fit in 32 bits [s].

Numbers = tuple[float, ...]


def encode_axis_plan(plan: AxisPlan, axis: str) -> bytes:
    """Encode a message for forward_plan (`axis` is FORWARD) or lateral_plan (LATERAL)."""
    positions = list(zip(plan.positions, plan.cops, strict=True))
    velocities = [(velocity, 0.0) for velocity in plan.velocities]
    return _encode(plan, layout.STEP_FRAME, (axis, "cop"), positions, velocities)


def decode_axis_plan(raw: bytes) -> AxisPlan:
    """Decode the plan of either axis, or raise `cdr.MalformedMessage`."""
    channels, (places, speeds) = _decode(raw, 2)
    scalars = _read_scalars(AxisPlan, channels, places[0])
    if _KNOT not in channels:
        return AxisPlan(times=(), positions=(), velocities=(), cops=(), **scalars)
    if "cop" not in channels:
        raise MalformedMessage("it is not the plan of an axis")
    columns = list(zip(*places, strict=True))
    return AxisPlan(
        times=columns[channels[_KNOT]],
        positions=columns[0],
        velocities=next(zip(*speeds, strict=True)),
        cops=columns[channels["cop"]],
        **scalars,
    )


def encode_foot_plan(plan: FootPlan) -> bytes:
    """Encode a message for foot_plan."""
    motion = plan.positions, plan.velocities, plan.accelerations
    return _encode(plan, layout.ODOM_FRAME, FOOT_AXES, *motion)


def decode_foot_plan(raw: bytes) -> FootPlan:
    """Decode a message of foot_plan, or raise `cdr.MalformedMessage`."""
    channels, values = _decode(raw, 3)
    scalars = _read_scalars(FootPlan, channels, values[0][0])
    if _KNOT not in channels:
        return FootPlan(times=(), positions=(), velocities=(), accelerations=(), **scalars)
    if tuple(channels)[:4] != FOOT_AXES:
        raise MalformedMessage("it is not the plan of a foot")
    motion: list[Any] = [tuple([knot[:4] for knot in order]) for order in values]
    times = tuple([knot[channels[_KNOT]] for knot in values[0]])
    return FootPlan(
        times=times, positions=motion[0], velocities=motion[1], accelerations=motion[2], **scalars
    )


@functools.cache
def _scalars(kind: type) -> list[tuple[Any, Any]]:
    hints = typing.get_type_hints(kind)
    fields = dataclasses.fields(kind)
    return [
        (field, hints[field.name]) for field in fields if not typing.get_args(hints[field.name])
    ]


def _read_scalars(kind: type, channels: dict[str, int], point: Numbers) -> dict[str, Any]:
    scalars = {}
    for field, hint in _scalars(kind):
        value = point[channels[field.name]] if field.name in channels else absent(field, hint)
        try:
            scalars[field.name] = value if hint is float else hint(int(value))
        except (ValueError, OverflowError) as error:
            raise MalformedMessage(f"{field.name}: {error}") from None
    return scalars


@functools.lru_cache(maxsize=16)
def _head(frame: str, names: tuple[str, ...]) -> Template:
    return Template(layout.TRAJECTORY, pack(layout.TRAJECTORY, frame=frame, name=names))


@functools.lru_cache(maxsize=64)
def _points(start: int, count: int, channels: int, orders: int, endian: str) -> struct.Struct:
    """Return the struct of the points from byte `start` on. `orders` arrays of each are filled."""
    parts = [endian, f"{-start % 4}xI"]
    at = start + -start % 4 + 4
    for _ in range(count):
        for _ in range(orders):
            parts.append(f"I{-at % 8}x{channels}d")
            at += 4 + -at % 8 + 8 * channels
        parts.append("I" * (_ARRAYS - orders) + "iI")
        at += 4 * (_ARRAYS - orders) + 8
    return struct.Struct("".join(parts))


def _encode(
    plan: AxisPlan | FootPlan, frame: str, motion: tuple[str, ...], *orders: Sequence[Numbers]
) -> bytes:
    """`orders` are the motion's channels at each knot, and then each of their derivatives."""
    kind: Any = type(plan)
    scalars = {field.name: getattr(plan, field.name) for field, _ in _scalars(kind)}
    names = (*motion, _KNOT, *scalars) if plan.times else tuple(scalars)
    size = len(names)
    empty = [0] * (_ARRAYS - len(orders))
    flat = list[float]()
    zeros = [0.0] * (1 + len(scalars))
    for time, position, *rates in zip(plan.times, *orders, strict=True):
        flat += size, *position, time, *scalars.values()
        for rate in rates:
            flat += size, *rate, *zeros
        flat += *empty, *divmod(round(min(_LATEST, max(-_LATEST, time)) * 1e9), 10**9)
    if not plan.times:
        flat += size, *scalars.values(), *[size, *zeros[1:]] * (len(orders) - 1), *empty, 0, 0
    head = _head(frame, names)(plan.time)
    count = max(len(plan.times), 1)
    return head + _points(len(head), count, size, len(orders), "<").pack(count, *flat)


# Cached headers, as parsing the names is slow.
_known: list[tuple[bytes, int, dict[str, int]]] = []


def _decode(raw: bytes, orders: int) -> tuple[dict[str, int], list[list[Numbers]]]:
    """Return the index of each channel, and the values at each knot for each derivative order."""
    known = next((known for known in _known if raw.startswith(known[0], 12)), None)
    if known is None:
        shape = Shape(layout.TRAJECTORY, raw)
        channels = {name: index for index, name in enumerate(shape.texts["name"])}
        known = (raw[12 : shape.end], shape.end, channels)
        _known[:] = [known, *_known[:7]]
    _, start, channels = known
    size = len(channels)
    endian = "<" if raw[1] else ">"
    try:
        (count,) = struct.unpack_from(f"{endian}I", raw, start + -start % 4)
        if "step" not in channels or not 0 < 8 * count * size < len(raw):
            raise MalformedMessage("it is not a plan")
        flat = _points(start, count, size, orders, endian).unpack_from(raw, start)
    except struct.error as error:
        raise MalformedMessage(str(error)) from None
    stride = (len(flat) - 1) // count
    firsts = range(2, 2 + orders * (size + 1), size + 1)
    if any(flat[first - 1 :: stride].count(size) < count for first in firsts):
        raise MalformedMessage("its points do not hold every channel")
    return channels, [
        [flat[at : at + size] for at in range(first, len(flat), stride)] for first in firsts
    ]
