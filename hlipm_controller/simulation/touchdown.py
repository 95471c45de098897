"""When a foot has really landed."""

from hlipm_controller.signals import TICK

_UNLOADED, _LANDED = 0.03, 0.25  # shares of the robot's weight
_FLIGHT = round(0.08 / TICK)  # a bounce is over sooner
_LIFT = 0.001  # [m] a foot that only sheds its load has taken no step
_SMOOTHING = TICK / 0.01  # so that the spike of a scuff does not count


class TouchdownDetector:
    """Watches one foot."""

    def __init__(self, flying: bool = False, lifted: bool = False) -> None:
        """At a start in mid-stride, the swing foot is `flying`, and may have been `lifted`."""
        self._unloaded = _FLIGHT if flying else 0
        self._lifted = lifted
        self._load = 0.0

    def update(self, load: float, height: float) -> bool:
        """Whether it lands on this tick, given its share of the weight and its height [m]."""
        self._load += _SMOOTHING * (min(load, 1.0) - self._load)
        if load < _UNLOADED:
            self._unloaded += 1
            self._lifted = self._lifted or height > _LIFT
        if self._load < _LANDED:
            return False
        landed = self._lifted and self._unloaded >= _FLIGHT
        self._unloaded = 0
        self._lifted = False
        return landed
