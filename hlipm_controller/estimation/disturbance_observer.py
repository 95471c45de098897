"""Notices a push while it still lasts."""

import math

from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.signals import Support, Vector2

_SMOOTHING = 0.015  # [s]
_NOISE = 0.2  # [m/s] a slower drift is noise, or the model's own error


class DcmDisturbanceObserver:
    """Compares the motion of xi = x + v / omega with what the planned CoP explains."""

    def __init__(self, omega: float, time_scale: float) -> None:
        self.omega = omega
        self._drift = 0j
        self._noise = _NOISE * time_scale
        self._last: tuple[float, complex] | None = None

    def update(self, time: float, state: RobotState, cop: Vector2, support: Support) -> Vector2:
        """The drift of xi that is unexplained [m/s]. Only a single support is judged."""
        dcm = complex(*state.com[:2]) + complex(*state.alip_velocity) / self.omega
        last = self._last
        self._last = (time, dcm) if support == Support.SINGLE else None
        if last is None or self._last is None or time <= last[0]:
            self._drift = 0j
        else:
            period = time - last[0]
            drift = (dcm - last[1]) / period - self.omega * (dcm - complex(*cop))
            self._drift -= math.expm1(-period / _SMOOTHING) * (drift - self._drift)
        excess = self._drift * max(1 - self._noise / (abs(self._drift) + 1e-12), 0.0)
        return excess.real, excess.imag
