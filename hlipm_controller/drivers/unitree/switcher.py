"""The motion switcher: the robot's service that names its built-in controller, and releases it."""

import json
import math
import time
from collections import deque
from contextlib import suppress

from hlipm_controller.drivers.unitree.idl import request
from hlipm_controller.drivers.unitree.link import Link

CHECK, RELEASE = 1001, 1003
_PERIOD, _RELEASE_PERIOD = 0.25, 2.0  # [s] between two calls
_PATIENCE = 2.0  # [s] after which a robot counts as having no switcher, as a simulator has none


class Switcher:
    """Asks again and again, and never waits for an answer.

    Attributes:
        name: Of the built-in controller: empty if none runs, None if the switcher has not said.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self._mine: deque[int] = deque(maxlen=40)
        self._first = math.inf
        self._asked = -math.inf
        self._released = -math.inf
        self.name: str | None = None

    def poll(self, wall: float, release: bool = False) -> None:
        """Take the answers, and ask if it is time."""
        for answer in self._link.answers():
            identity = answer.header.identity
            failed = answer.header.status.code
            if identity.id in self._mine and identity.api_id == CHECK and not failed:
                with suppress(ValueError, KeyError, TypeError):
                    self.name = str(json.loads(answer.data)["name"])
        if wall - self._asked < _PERIOD:
            return
        self._first = min(self._first, wall)
        self._asked = wall
        api = CHECK
        if release and self.name and wall - self._released > _RELEASE_PERIOD:
            self._released = wall
            api = RELEASE
        self._mine.append(time.monotonic_ns())
        self._link.ask(request(self._mine[-1], api))

    def settled(self, wall: float) -> bool:
        """Whether it has answered, or never will."""
        return self.name is not None or wall - self._first > _PATIENCE
