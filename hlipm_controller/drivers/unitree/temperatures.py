"""How hot the motors are, and how long it will take them to get too hot."""

import math
from collections import deque

import numpy as np

from hlipm_controller.settings.schema import DriverSettings
from hlipm_controller.signals import Array

_PARTS = "casing", "winding"
_VENDORS_LIMITS = np.array([85, 120])  # [C]
_COOLING = 5  # Hysteresis by which a hot motor must cool [C].
_WARM = 25  # A motor that is this near to its limit, and still warms, is warned of [C].
_NOTICE = 300.0  # But only this long before it gets there [s].
_PERIOD, _SAMPLES = 10.0, 7  # The trend is that of the last minute [s].
_LEAST_RISE = 2  # The readings are whole degrees [C].
_ADVICE = "Standing heats the ankles too, so lift the robot and let it cool"


class Temperatures:
    """Extrapolates each temperature along a line, which errs on the safe side.

    Attributes:
        problem: Says that a motor is too hot to walk on, or is empty.
        grave: Whether one is at the vendor's limit.
        warning: Says that one soon will be too hot, or is empty.
    """

    def __init__(self, names: list[str], settings: DriverSettings) -> None:
        self._names = names
        self._limits = np.array([settings.hot_casing, settings.hot_winding])
        self._past: deque[tuple[float, Array]] = deque(maxlen=_SAMPLES)
        self._hot = False
        self.problem = self.warning = ""
        self.grave = False

    def update(self, time: float, temperatures: Array) -> None:
        """Take each motor's casing and winding temperatures [C]."""
        if math.isfinite(time) and (not self._past or time - self._past[-1][0] >= _PERIOD):
            self._past.append((time, temperatures.astype(float)))
        excess = temperatures - self._limits
        self._hot = bool(excess.max() >= (-_COOLING if self._hot else 0))
        self.grave = bool((temperatures >= _VENDORS_LIMITS).any())
        self.problem = self.warning = ""
        if self._hot:
            motor, part = divmod(int(excess.argmax()), 2)
            left = self._times_to(_VENDORS_LIMITS)[motor, part]
            when = f", which it reaches in {_roughly(left)}" if 0 < left < math.inf else ""
            self.problem = (
                f"the motor of {self._names[motor]} is hot: its {_PARTS[part]} nears the vendor's "
                f"limit of {_VENDORS_LIMITS[part]} C{when}. {_ADVICE}"
            )
        elif excess.max() > -_WARM:
            times = np.where(excess > -_WARM, self._times_to(self._limits), math.inf)
            motor, part = divmod(int(times.argmin()), 2)
            if times[motor, part] < _NOTICE:
                self.warning = (
                    f"the motor of {self._names[motor]} warms up, and stops the walk in "
                    f"{_roughly(times[motor, part])}. {_ADVICE}"
                )

    def _times_to(self, limits: Array) -> Array:
        """Return the time from the last sample until each temperature is at its limit [s]."""
        if len(self._past) < 2:
            return np.full((len(self._names), 2), math.inf)
        (start, before), (end, now) = self._past[0], self._past[-1]
        rise = now - before
        times = (limits - now) * (end - start) / np.maximum(rise, _LEAST_RISE)
        return np.where(rise >= _LEAST_RISE, times, math.inf)


def _roughly(seconds: float) -> str:
    minutes = int(seconds // 60)
    return {0: "less than a minute", 1: "about a minute"}.get(minutes, f"about {minutes} minutes")
