"""The journal of a robot's torque controller: every input, in the order in which it was used.

On a robot the nodes run freely, so the topics alone do not tell which measurements and plans a tick
has seen. A message on controller/inputs is a bundle of entries, of which the first is the message's
number. An entry is a letter and its data.
"""

import json
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from hlipm_controller.planning.plans import Plans, StepPlan
from hlipm_controller.robot.upper_body_requests import UpperBodyRequest
from hlipm_controller.settings.live import SettingsChange
from hlipm_controller.signals import BaseState, Order, Sensors
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.messages import decode_string
from hlipm_controller.wire.records import RecordCodec
from hlipm_controller.wire.sensor_bundles import bundle, split
from hlipm_controller.wire.settings_changes import decode_change, encode_change
from hlipm_controller.wire.trajectories import decode_axis_plan, decode_foot_plan
from hlipm_controller.wire.upper_body import encode_upper_body_request, read_upper_body_request

_NUMBER = struct.Struct("<Q")
_TIMES = struct.Struct("<2d")
_SIZES = struct.Struct("<9H")  # Of the arrays of one measurement. 0 stands for None.
_STEPS = RecordCodec(StepPlan)


@dataclass(frozen=True)
class Silence:
    """The arguments of `Controller.silence`."""

    time: float
    since: float


@dataclass(frozen=True)
class DriverFault:
    """The argument of `Controller.report_driver_fault`."""

    reason: str


Entry: TypeAlias = (
    Sensors | Silence | Plans | Order | DriverFault | SettingsChange | UpperBodyRequest
)


class JournalWriter:
    """Collects entries until they are taken as one message."""

    def __init__(self) -> None:
        self._number = 0
        self._entries: list[bytes] = []

    def __len__(self) -> int:
        return len(self._entries)

    def add(self, entry: Entry) -> None:
        """Add anything but plans."""
        self._entries.append(_encode(entry))

    def add_plans(self, raws: Sequence[bytes]) -> None:
        """Add the four messages of a set of plans."""
        self._entries.append(b"P" + bundle(raws))

    def take(self) -> bytes:
        """Return the next message."""
        raw = bundle([_NUMBER.pack(self._number), *self._entries])
        self._number += 1
        self._entries = []
        return raw


def message_number(raw: bytes) -> int | None:
    """Return a message's place in the journal, or None if it is damaged."""
    try:
        return int(_NUMBER.unpack(next(split(raw)))[0])
    except (struct.error, StopIteration):
        return None


def read_entries(raw: bytes) -> Iterator[Entry]:
    """Yield the entries of a message, or raise `MalformedMessage`."""
    try:
        for entry in list(split(raw))[1:]:
            yield _decode(entry[:1], entry[1:])
    except (struct.error, ValueError) as error:
        raise MalformedMessage(str(error)) from None


def _encode(entry: Entry) -> bytes:
    if isinstance(entry, Sensors):
        return b"M" + _encode_sensors(entry)
    if isinstance(entry, Silence):
        return b"S" + _TIMES.pack(entry.time, entry.since)
    if isinstance(entry, Order):
        return b"O" + bytes([entry])
    if isinstance(entry, DriverFault):
        return b"D" + entry.reason.encode(errors="replace")
    if isinstance(entry, SettingsChange):
        return b"C" + encode_change(entry)
    assert not isinstance(entry, Plans)
    return b"U" + encode_upper_body_request(0.0, entry)


def _decode(letter: bytes, data: bytes) -> Entry:
    match letter:
        case b"M":
            return _decode_sensors(data)
        case b"S":
            return Silence(*_TIMES.unpack(data))
        case b"O":
            return Order(int.from_bytes(data, "little"))
        case b"D":
            return DriverFault(data.decode(errors="replace"))
        case b"C":
            return decode_change(data)
        case b"U":
            return read_upper_body_request(json.loads(decode_string(data)))[1]
        case b"P":
            step, forward, lateral, foot = split(data)
            axes = decode_axis_plan(forward), decode_axis_plan(lateral)
            return Plans(_STEPS.decode(step), *axes, decode_foot_plan(foot))
    raise ValueError("an entry is of an unknown kind")


def _encode_sensors(sensors: Sensors) -> bytes:
    base = sensors.base
    arrays = (
        *(sensors.position, sensors.velocity, sensors.gyro, sensors.accelerometer),
        *(sensors.left_wrench, sensors.right_wrench, sensors.effort),
        *((None, None) if base is None else (base.pose, base.twist)),
    )
    sizes = _SIZES.pack(*[0 if values is None else len(values) for values in arrays])
    numbers = np.concatenate([(sensors.time,), *(each for each in arrays if each is not None)])
    return sizes + numbers.astype("<f8", copy=False).tobytes()


def _decode_sensors(data: bytes) -> Sensors:
    sizes = _SIZES.unpack_from(data)
    numbers = np.frombuffer(data, "<f8", 1 + sum(sizes), _SIZES.size)
    arrays = [part.copy() for part in np.split(numbers[1:], np.cumsum(sizes[:-1]))]
    left, right, effort = (part if len(part) else None for part in arrays[4:7])
    base = BaseState(*arrays[7:]) if sizes[7] else None
    position, velocity, gyro, force = arrays[:4]
    return Sensors(float(numbers[0]), position, velocity, gyro, force, left, right, base, effort)
