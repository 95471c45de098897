"""Detects the true touchdown of a foot."""

from hlipm_controller.signals import TICK

# These are fractions of the robot's weight.
_UNLOADED = 0.03
_LANDED = 0.25
_FLIGHT = round(0.08 / TICK)  # Shortest swing, in ticks. A bounce is shorter.
_LIFT = 0.001  # Least lift of a step [m]. A foot that is only unloaded has not stepped.
_SMOOTHING = TICK / 0.01  # The load is filtered so that the spike of a scuff does not count.


class TouchdownDetector:
    """Detects the touchdowns of one foot."""

    def __init__(self, flying: bool = False, lifted: bool = False) -> None:
        """At a start in mid-stride, the swing foot is `flying`, and may have been `lifted`."""
        self._unloaded = _FLIGHT if flying else 0
        self._lifted = lifted
        self._load = 0.0

    def update(self, load: float, height: float) -> bool:
        """Return whether the foot lands now, given its fraction of the weight and height [m]."""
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
