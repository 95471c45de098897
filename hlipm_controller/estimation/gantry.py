"""Whether something other than the feet carries the robot."""

from hlipm_controller.lipm.gait import GRAVITY

_UNLOADED, _ON_ITS_FEET = 0.12, 0.25  # shares of the weight on both feet together
_LIFTING, _LONGEST_FLIGHT = 0.05, 0.3  # [s] unloaded: without falling, and at all
_SETTLING = 0.05  # [s] that the load must last
_SMOOTHING = 0.03  # [s]


class Gantry:
    """A push can throw the robot off its feet too, but then it falls freely.

    Attributes:
        hangs: Whether the robot is off the floor.
        support: The share of the weight that its feet do not carry, smoothed.
    """

    def __init__(self) -> None:
        self.hangs, self.support = False, 0.0
        self._time: float | None = None
        self._since = self._climb = 0.0  # when the load last fitted `hangs`, and the speed then

    def update(self, time: float, load: float, climb: float) -> None:
        """Take the feet's share of the weight, and the CoM's speed upwards [m/s]."""
        if self._time is None:
            self._time = self._since = time
        period, self._time = time - self._time, time
        self.support += min(period / _SMOOTHING, 1.0) * (1 - load - self.support)
        lasted = time - self._since
        if (load < _ON_ITS_FEET) if self.hangs else (load > _UNLOADED):
            self._since, self._climb = time, climb
        elif self.hangs:
            self.hangs = lasted < _SETTLING
        else:
            falls = climb - self._climb < -GRAVITY * lasted / 2
            self.hangs = lasted > (_LONGEST_FLIGHT if falls else _LIFTING)
