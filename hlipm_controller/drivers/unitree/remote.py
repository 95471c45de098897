"""Decodes the handheld remote, which takes 40 bytes of the state."""

import math
import struct
from enum import IntFlag

from hlipm_controller.settings.sections.walking import LimitSettings
from hlipm_controller.signals import Vector3

_LAYOUT = struct.Struct("<2xHff8xf")  # The fields are buttons, left x, right x and left y.
# The remote counts as lost after this long of only zeros, as the vendor defines it [s].
_LOST = 3.0
_DEAD_ZONE = 0.1
_HELD = 1.0  # Time for which the buttons must be held for a confirmation [s].


class Button(IntFlag):
    """The buttons that the driver uses."""

    R1 = 1 << 0
    L1 = 1 << 1
    START = 1 << 2
    SELECT = 1 << 3
    R2 = 1 << 4
    L2 = 1 << 5
    A = 1 << 8
    B = 1 << 9


# With one of these held, A and start belong to the robot's own functions.
_SHIFTS = Button.L1 | Button.L2 | Button.R1 | Button.R2


def _deflection(stick: float) -> float:
    if not _DEAD_ZONE < abs(stick) < 2:
        return 0.0
    return math.copysign(min((abs(stick) - _DEAD_ZONE) / (1 - _DEAD_ZONE), 1.0), stick)


class Remote:
    """The state of the remote's buttons and sticks.

    Attributes:
        present: Whether data has recently arrived from the remote.
        damps: Whether select, or L2 and B, are down.
        posed: The last time at which L2 and A went down [s].
    """

    def __init__(self, limits: LimitSettings, fraction: float) -> None:
        """Map a full stick deflection to this `fraction` of the limits."""
        self.limits = limits
        self._fraction = fraction
        # The last time with data, and the time since which L2 and R2 are held.
        self._last_data = -math.inf
        self._chord = math.inf
        self._down = ~0  # A button that is held from the start does not count as pressed.
        self._pressed = 0
        self._sticks = (0.0, 0.0, 0.0)
        self.present = self.damps = False
        self.posed = -math.inf

    def update(self, time: float, data: bytes) -> None:
        """Decode the remote's bytes. Call this for every state."""
        down, left_x, right_x, left_y = _LAYOUT.unpack_from(data)
        self._sticks = left_y, -left_x, -right_x
        if any(data):
            self._last_data = time
        self.present = time - self._last_data < _LOST
        if down != self._down:
            chord = Button.L2 | Button.R2
            self._chord = time if down == chord and self._down != ~0 else math.inf
            pressed = down & ~self._down
            if pressed & Button.A and down & Button.L2:
                self.posed = time
            self._pressed |= pressed & Button.B if down & _SHIFTS else pressed
            self._down = down
            both = Button.L2 | Button.B
            self.damps = bool(down & Button.SELECT) or down & both == both

    def presses(self) -> int:
        """Return the buttons that have been pressed since the last call."""
        pressed = self._pressed
        self._pressed = 0
        return pressed

    def confirms(self, time: float) -> bool:
        """Return True once after L2 and R2 are held, the vendor's way to end its controller."""
        if not time - self._chord >= _HELD:
            return False
        self._chord = math.inf
        return True

    def velocity(self) -> Vector3:
        """Return vx and vy from the left stick, and wz from the right one."""
        x, y, turn = (self._fraction * _deflection(s) for s in self._sticks)
        limits = self.limits
        ahead = limits.forward_speed if x > 0 else limits.backward_speed
        return x * ahead, y * limits.sideways_speed, turn * limits.turn_rate
