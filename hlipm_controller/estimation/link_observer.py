"""The links' velocity, without the rattle of the rotors in their backlash.

An encoder sits on the motor's side of the gear. Inside the backlash it shows a light rotor, and not
the limb by whose inertia the whole-body controller multiplies its speed. So above the observer's
bandwidth w, the estimate v follows the acceleration a that the controller asked for:

    dv/dt = a + d + w e,    dd/dt = w^2 / 6 e,    de/dt = 6 w (measured - v - e)

The disturbance d takes up friction and the model's errors, so that v has no steady error. The
filtered error e keeps the rotors' own resonance out of the loop.
"""

import math

import numpy as np

from hlipm_controller.settings.sections.control import EstimatorSettings
from hlipm_controller.signals import Array

_SPACING = 6.0  # between the bandwidths of e, v and d
_CALM_BANDWIDTH = 15.0  # [rad/s] at robot.scale 1: about the least that still balances a robot
_LONGEST_TICK = 0.02  # [s] after a longer gap, it starts again from the measurement


class LinkObserver:
    """Filters the root's turn rate with the joints, as a light pelvis rattles between its gears."""

    def __init__(self, estimator: EstimatorSettings, time_scale: float, size: int) -> None:
        """`size` is that of the generalised velocity."""
        self._time_scale = time_scale
        self._bandwidth = estimator.link_bandwidth / self._time_scale
        self._velocity: Array = np.zeros(size)
        self._disturbance = np.zeros(size)
        self._error = np.zeros(size)
        self._time = -math.inf

    def update(self, time: float, measured: Array, acceleration: Array | None) -> Array:
        """The estimate. `acceleration` is the last command's, or None if it planned none."""
        period = time - self._time
        self._time = time
        if acceleration is None or not self._bandwidth or period > _LONGEST_TICK:
            self._velocity = measured.copy()
            self._disturbance.fill(0.0)
            self._error.fill(0.0)
            return self._velocity
        gain = -math.expm1(-self._bandwidth * period)
        predicted = self._velocity + period * (acceleration + self._disturbance)
        self._error += min(_SPACING * gain, 1.0) * (measured - predicted - self._error)
        self._velocity = predicted + gain * self._error
        self._disturbance += gain**2 / (_SPACING * period) * self._error
        self._velocity[:3] = measured[:3]  # the base's filter has smoothed that already
        return self._velocity

    def calm(self) -> None:
        """Feed less of the measured velocity back from now on, as some loop is unstable."""
        self._bandwidth = min(self._bandwidth or math.inf, _CALM_BANDWIDTH / self._time_scale)
