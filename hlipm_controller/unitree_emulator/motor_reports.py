"""What the motors say of themselves: mode, fault word and temperatures, as in owners' logs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_MODE, _TORQUE, _VOLTAGE, _FAULT = 0, 4, 6, 9  # The words of a MotorState_.
_TEMPERATURES = slice(10, 12)  # Its 16-bit words with the casing's and the winding's.
_UNCOMMANDED, _UNCOMMANDED_TIME = 0x40040000, 3000  # The fault word after a release, for [ms].
_LOST_LINK = 1 << 31
_BURST, _BURST_PERIOD = 20, 2500  # One motor after another loses its link briefly [ms].
_ANKLES = [4, 5, 10, 11]
# An ankle's winding tends to 1.2 C above ambient for each (N m)^2, with this time constant [s]. So
# 9 N m overheat it in ten minutes.
_AMBIENT, _HEATING, _THERMAL_TIME = 35.0, 1.2, 600.0
# The slots that only these other robots have motors in, and those that only G1 has.
_OTHERS = {"h2": ([29, 30], []), "r1": ([29, 30], [14, 20, 21, 27, 28])}


class MotorReports:
    """Writes into the slots' words.

    Attributes:
        faults: The fault word that the user has given to each slot.
        enabled: Whether each slot's motor still obeys.
        temperatures: Casing and winding, by slot [C].
    """

    def __init__(self, words: NDArray[Any], slots: list[int]) -> None:
        self._words = words
        self._slots = slots
        self.faults = np.zeros(len(words), np.uint32)
        self.enabled = np.ones(len(words), bool)
        self.temperatures = np.zeros((len(words), 2))
        self.temperatures[slots] = _AMBIENT
        words.view("<f4")[slots, _VOLTAGE] = 48.0
        self._released = -_UNCOMMANDED_TIME
        self.update(0, 0.0, True)

    def release(self, tick: int) -> None:
        """Note that the built-in controller has let go."""
        self._released = tick

    def pose_as(self, model: str) -> None:
        """Report the motors of an H2 or an R1."""
        added, removed = _OTHERS[model]
        self.temperatures[added] = _AMBIENT
        self.temperatures[removed] = 0.0
        self._slots = [slot for slot in (*self._slots, *added) if slot not in removed]

    def update(self, tick: int, period: float, commanded: bool) -> None:
        """Advance by `period` seconds."""
        words = self._words
        slots = self._slots
        steady = _AMBIENT + _HEATING * words.view("<f4")[_ANKLES, _TORQUE] ** 2
        winding = self.temperatures[_ANKLES, 1]
        self.temperatures[_ANKLES, 1] += (steady - winding) * period / _THERMAL_TIME
        words.view("<i2")[:, _TEMPERATURES] = np.rint(self.temperatures)
        words[slots, _MODE] = self.enabled[slots] & commanded
        words[:, _FAULT] = self.faults
        if tick - self._released < _UNCOMMANDED_TIME:
            words[slots, _FAULT] |= _UNCOMMANDED
        bursts, since = divmod(tick, _BURST_PERIOD)
        if bursts and since < _BURST:
            words[slots[7 * bursts % len(slots)], _FAULT] |= _LOST_LINK
