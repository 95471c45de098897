"""Decode joint states by name, from one message or from several drivers on one topic."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from hlipm_controller.signals import Array
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import Shapes, Text, stamp

# Interval of the finite differences [s]. A shorter one is dominated by encoder resolution and
# jitter, and a longer one lags.
_BASELINE = 0.004
_MOST_DRIVERS = 64


class JointDecoder:
    """Reads one topic's JointState by name. It accepts any order, and extra joints.

    Attributes:
        missing: The wanted joints that the last message lacked.
        frame: Its `header.frame_id`.
        has_effort: Whether it held any efforts.
    """

    def __init__(self, joint_names: Sequence[str]) -> None:
        self.missing: list[str] = []
        self.frame = ""
        self.has_effort = False
        self._wanted = tuple(joint_names)
        self._shapes = Shapes(layout.JOINT_STATE)
        self._names: object = self._wanted
        self._index: Any = None

    def __call__(self, raw: bytes, *fields: str) -> list[Array]:
        """Return the named fields ("position", "velocity", "effort"), with NaN where missing."""
        shape = self._shapes(raw)
        names = shape.texts["name"]
        self.frame = str(shape.texts["frame"])
        self.has_effort = shape.slots["effort"][1] > 0
        if names is not self._names:
            places = {name: place for place, name in enumerate(names)}
            self.missing = [name for name in self._wanted if name not in places]
            index = np.array([places.get(name, -1) for name in self._wanted])
            self._names = names
            self._index = None if names == self._wanted else index
        arrays = []
        for field in fields:
            values = shape.floats(raw, field)
            if len(values) != len(names):
                values = np.full(len(self._wanted), np.nan)
            elif self._index is not None:
                values = np.append(values, np.nan)[self._index]
            arrays.append(values)
        return arrays


class _Driver:
    """The joints that one kind of message names.

    Attributes:
        joints: Their indices in the robot.
        places: Their indices in the message.
        measured: Whether each has ever come with a velocity.
        plain: Whether it names the robot's joints, in their order.
    """

    def __init__(self, wanted: Sequence[str], names: Text) -> None:
        self.joints = np.array([i for i, name in enumerate(wanted) if name in names], int)
        self.places = np.array([names.index(wanted[i]) for i in self.joints], int)
        self.measured = np.zeros(len(self.joints), bool)
        self.complete = False
        self.plain = tuple(wanted) == names
        self._past: deque[tuple[float, Array]] = deque(maxlen=200)

    def differentiate(self, time: float, position: Array) -> Array | None:
        """Return (q(t) - q(t0)) / (t - t0) for the last t0 that is `_BASELINE` old, or None."""
        past = self._past
        if past and time < past[-1][0] - _BASELINE:
            past.clear()
        past.append((time, position))
        while len(past) > 1 and time - past[1][0] > _BASELINE - 1e-6:
            past.popleft()
        then, before = past[0]
        return (position - before) / (time - then) if time - then > _BASELINE - 1e-6 else None


class JointMerger:
    """Holds the newest position, velocity and effort of each joint, or NaN until they arrive.

    A joint that has never had a velocity gets it from its positions, by its own driver's stamps.
    One that loses its velocity stays NaN, as that is a fault.
    """

    def __init__(self, joint_names: Sequence[str]) -> None:
        self._names = tuple(joint_names)
        self._shapes = Shapes(layout.JOINT_STATE)
        self._drivers: dict[Text, _Driver] = {}
        self.position: Array = np.full(len(self._names), np.nan)
        self.velocity: Array = self.position.copy()
        self.effort: Array = self.position.copy()

    def add(self, raw: bytes, arrival: float) -> Array:
        """Add a message, and return the joints that it updated. Raises `cdr.MalformedMessage`.

        `arrival` [s] replaces a stamp of zero.
        """
        shape = self._shapes(raw)
        names = shape.texts["name"]
        if (driver := self._drivers.get(names)) is None:
            if len(self._drivers) == _MOST_DRIVERS:  # such as one that shuffles its joints
                self._drivers.clear()
            driver = self._drivers[names] = _Driver(self._names, names)
        position = shape.floats(raw, "position")
        velocity = shape.floats(raw, "velocity")
        if len(position) != len(names):
            return driver.joints[:0]
        effort = shape.floats(raw, "effort")
        if driver.plain and driver.complete and len(velocity) == len(effort) == len(names):
            self.position = position
            self.velocity = velocity
            self.effort = effort
            return driver.joints
        position = self.position[driver.joints] = position[driver.places]
        self.effort[driver.joints] = effort[driver.places] if len(effort) == len(names) else np.nan
        given = len(velocity) == len(names)
        velocity = velocity[driver.places] if given else np.full(len(position), np.nan)
        if not driver.complete:
            driver.measured |= ~np.isnan(velocity)
            driver.complete = bool(driver.measured.all())
        if not driver.complete:
            if (rate := driver.differentiate(stamp(raw) or arrival, position)) is None:
                return driver.joints[:0]
            velocity = np.where(driver.measured, velocity, rate)
        self.velocity[driver.joints] = velocity
        return driver.joints
