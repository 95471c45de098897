"""Whether something other than the feet carries the robot."""

from hlipm_controller.lipm.gait import GRAVITY

_UNLOADED, _ON_ITS_FEET = 0.12, 0.25  # shares of the weight on both feet together
_HOISTED, _SLACK = 0.6, 0.3  # shares of the weight that an outside force carries
_LIFTING, _LONGEST_FLIGHT = 0.03, 0.3  # [s] hoisted, and unloaded
_ROUGH_LIFTING = 0.15  # [s]
_SETTLING = 0.05  # [s] that a load, or its lack, must last under a gantry
_SMOOTHING = 0.03  # [s]
# A floor cannot pull. A load below this share of the weight is no noise, but a force that the
# joint torques do not show, such as that of a joint's stop.
_LEAST_LOAD = -1.0


class SuspensionDetector:
    """Watches the force that the feet do not explain: m (g + dv/dt) - load.

    A push can throw the robot off its feet too, but then it falls freely, and that force is zero.

    Attributes:
        suspended: Whether the robot is off the floor.
        support: That force as a fraction of the weight, smoothed.
        stands: Whether its feet have been seen to carry it since it hung, or since the start. A
            straight leg hides its load from the joint torques, and a limp robot hangs that way.
    """

    def __init__(self, rough_loads: bool = False) -> None:
        """`rough_loads` are those from a servo's following error, which a touchdown upsets."""
        self._lifting = _ROUGH_LIFTING if rough_loads else _LIFTING
        self.suspended = False
        self.support = 0.0
        self.stands = False
        self._last: tuple[float, float] | None = None
        self._held = False  # whether it has hung, and the gantry has not let go since
        self._hoisted = self._contrary = 0.0  # [s] so far; the second with a load against `hangs`

    def update(self, time: float, load: float, deviation: float, climb: float) -> None:
        """Take the feet's fraction of the weight, its error, and the CoM's speed upwards [m/s]."""
        before, climbed = self._last or (time, climb)
        self._last = (time, climb)
        period = time - before
        impulse = (1 - max(load, _LEAST_LOAD)) * period + (climb - climbed) / GRAVITY
        self.support += (impulse - self.support * period) / max(_SMOOTHING, period)
        self._held = self.suspended or (self._held and self.support > _SLACK)
        carried = load - deviation > _ON_ITS_FEET
        self.stands = not self.suspended and (self.stands or carried)
        contrary = carried if self.suspended else load - deviation < _UNLOADED
        self._contrary = (self._contrary + period) * contrary
        self._hoisted = (self._hoisted + period) * (self.support > _HOISTED and not self._held)
        longest = _SETTLING if self._held else _LONGEST_FLIGHT
        if self._contrary > longest or self._hoisted > self._lifting:
            self.suspended = not self.suspended
            self._contrary = 0.0
            self._hoisted = 0.0
