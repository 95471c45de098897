"""AxisPlan and FootPlan as a JointTrajectory: one point a knot, and one "joint" a channel.

The first channels are the motion. The rest have only positions: the exact knot time, which
`time_from_start` rounds, and the plan's scalars under their field names. A plan with no knots has
one point, and only the scalars.
"""

import dataclasses
import functools
import struct
import typing
from typing import Any

import numpy as np

from hlipm_controller.analysis import layout
from hlipm_controller.analysis.cdr import MalformedMessage, Shape, Template, pack
from hlipm_controller.analysis.records import absent
from hlipm_controller.planning.plans import AxisPlan, FootPlan
from hlipm_controller.signals import Array

FORWARD, LATERAL = "com_x", "com_y"  # the first channel of each axis
FOOT_AXES = ("foot_x", "foot_y", "foot_z", "foot_yaw")
_KNOT = "knot_time"


def encode_axis_plan(plan: AxisPlan, axis: str) -> bytes:
    """For forward_plan (`axis` is FORWARD) or lateral_plan (LATERAL)."""
    values = np.zeros((len(plan.times), 2, 2))
    values[:, 0, 0], values[:, 1, 0], values[:, 0, 1] = plan.positions, plan.velocities, plan.cops
    return _encode(plan, layout.STEP_FRAME, (axis, "cop"), values)


def decode_axis_plan(raw: bytes) -> AxisPlan:
    """Either axis. Raises `cdr.MalformedMessage`."""
    channels, values = _decode(raw)
    times = positions = velocities = cops = ()
    if _KNOT in channels:
        if "cop" not in channels or len(values) < 2:
            raise MalformedMessage("it is not the plan of an axis")
        times, cops = (tuple(values[0][:, channels[name]].tolist()) for name in (_KNOT, "cop"))
        positions, velocities = (tuple(order[:, 0].tolist()) for order in values[:2])
    scalars = _read_scalars(AxisPlan, channels, values[0][0].tolist())
    return AxisPlan(times=times, positions=positions, velocities=velocities, cops=cops, **scalars)


def encode_foot_plan(plan: FootPlan) -> bytes:
    """For foot_plan."""
    values = np.array([plan.positions, plan.velocities, plan.accelerations], float)
    return _encode(plan, layout.ODOM_FRAME, FOOT_AXES, values.reshape(3, -1, 4).swapaxes(0, 1))


def decode_foot_plan(raw: bytes) -> FootPlan:
    """Raises `cdr.MalformedMessage`."""
    channels, values = _decode(raw)
    scalars = _read_scalars(FootPlan, channels, values[0][0].tolist())
    if _KNOT not in channels:
        return FootPlan(times=(), positions=(), velocities=(), accelerations=(), **scalars)
    if tuple(channels)[:4] != FOOT_AXES or len(values) < 3:
        raise MalformedMessage("it is not the plan of a foot")
    motion: list[Any] = [tuple(map(tuple, order[:, :4].tolist())) for order in values]
    times = tuple(values[0][:, channels[_KNOT]].tolist())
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


def _read_scalars(kind: type, channels: dict[str, int], point: list[float]) -> dict[str, Any]:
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


@functools.lru_cache(maxsize=16)
def _point(channels: int, orders: int, order: str = "<") -> np.dtype:
    """A point, from its first position to that of the next. So placed, all have one layout."""
    fields: list[Any] = [("0", f"{order}f8", (channels,))]
    for index in range(1, 4):
        fields.append((f"size{index}", f"{order}u4"))
        if index < orders:
            fields += [(f"gap{index}", "u4"), (str(index), f"{order}f8", (channels,))]
    fields += [("seconds", f"{order}i4"), ("rest", f"{order}u4"), ("next", f"{order}u4")]
    return np.dtype(fields + [("gap", "u4")] * (1 - orders % 2))


def _encode(plan: AxisPlan | FootPlan, frame: str, motion: tuple[str, ...], values: Array) -> bytes:
    """`values` has the shape (knots, derivatives, channels of the motion)."""
    kind: Any = type(plan)
    scalars = {field.name: getattr(plan, field.name) for field, _ in _scalars(kind)}
    knots, orders, moving = values.shape
    names = (*motion, _KNOT, *scalars) if knots else tuple(scalars)
    points = np.zeros(max(knots, 1), _point(len(names), orders))
    points["0"][:, -len(scalars) :] = list(scalars.values())
    points["next"] = len(names)
    for index in range(1, orders):
        points[f"size{index}"] = len(names)
    if knots:
        for index in range(orders):
            points[str(index)][:, :moving] = values[:, index]
        times = points["0"][:, moving]
        times[:] = plan.times
        whole = np.rint(np.fmin(np.fmax(times, -1e6), 1e6) * 1e9).astype(np.int64)
        points["seconds"], points["rest"] = np.divmod(whole, 10**9)
    head = _head(frame, names)(plan.time)
    head += bytes(-len(head) % 4) + struct.pack("<II", len(points), len(names))
    return head + bytes((4 - len(head)) % 8) + points.tobytes()[: -8 + 4 * (orders % 2)]


_known: list[tuple[bytes, int, dict[str, int]]] = []  # heads, as reading their names is slow


def _decode(raw: bytes) -> tuple[dict[str, int], list[Array]]:
    """The index of each channel, and the positions and each derivative, shape (knots, channels)."""
    known = next((known for known in _known if raw.startswith(known[0], 12)), None)
    if known is None:
        shape = Shape(layout.TRAJECTORY, raw)
        channels = {name: index for index, name in enumerate(shape.texts["name"])}
        known = (raw[12 : shape.end], shape.end + -shape.end % 4, channels)
        _known[:] = [known, *_known[:7]]
    _, start, channels = known
    order = "<" if raw[1] else ">"
    try:
        count, size = struct.unpack_from(f"{order}II", raw, start)
        start += 8 + (4 - start) % 8
        orders = 1
        for index in (1, 2):
            at = start + index * 8 * size + (index - 1) * 8
            orders += orders == index and struct.unpack_from(f"{order}I", raw, at)[0] > 0
        if not count or not size or size != len(channels) or "step" not in channels:
            raise ValueError("it is not a plan")
        points = np.frombuffer(raw + bytes(8), _point(size, orders, order), count, start)
    except (struct.error, ValueError) as error:
        raise MalformedMessage(str(error)) from None
    return channels, [points[str(index)] for index in range(orders)]
