"""The motion switcher: the robot's service that names its built-in controller, and releases it."""

import json
import math
import time
from collections import deque
from contextlib import suppress

from hlipm_controller.drivers.unitree.idl import request
from hlipm_controller.drivers.unitree.link import Link

CHECK, RELEASE = 1001, 1003
_PERIOD, _RELEASE_PERIOD = 0.25, 2.0  # Intervals between two checks, and between two releases [s].
# After this long without a response the robot has no switcher, like a simulator [s].
_RESPONSE_TIMEOUT = 2.0


class Switcher:
    """Polls the motion switcher without blocking.

    Attributes:
        name: Name of the built-in controller. It is empty if none runs, and None if the switcher
            has not responded.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self._mine: deque[int] = deque(maxlen=40)
        self._first = math.inf
        self._asked = -math.inf
        self._released = -math.inf
        self.name: str | None = None

    def poll(self, wall: float, release: bool = False) -> None:
        """Read the responses, and send a request if one is due."""
        for response in self._link.responses():
            identity = response.header.identity
            failed = response.header.status.code
            if identity.id in self._mine and identity.api_id == CHECK and not failed:
                with suppress(ValueError, KeyError, TypeError):
                    self.name = str(json.loads(response.data)["name"])
        if wall - self._asked < _PERIOD:
            return
        self._first = min(self._first, wall)
        self._asked = wall
        api = CHECK
        if release and self.name and wall - self._released > _RELEASE_PERIOD:
            self._released = wall
            api = RELEASE
        self._mine.append(time.monotonic_ns())
        self._link.send_request(request(self._mine[-1], api))

    def settled(self, wall: float) -> bool:
        """Return whether the switcher has responded or timed out."""
        return self.name is not None or wall - self._first > _RESPONSE_TIMEOUT
