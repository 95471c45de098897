"""Detects the swing foot's touchdown, from its force sensor or from the joint torques."""

import math

from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.settings.sections.control import EstimatorSettings
from hlipm_controller.settings.sections.walking import GaitSettings

_CONTACT = 0.05  # the fraction of the weight on the swing foot that is a touchdown
_DEVIATIONS = 2.0  # standard deviations beyond that, for a load from torques with no other sign
_MOVING = 2.0  # landing speeds at which a foot has surely not met the floor
_FLUNG = 0.1  # the fraction of the weight that each further such speed adds to that load
_BACKLASH_TIME = 0.02  # [s] for which a rotor that crosses its backlash can read as a load


class TouchdownDetector:
    """Friction, a motor's error and backlash read as a load too.

    So a load from torques must be the larger, and last the longer, the less the foot's height, its
    speed and the phase of the step say that it is down.
    """

    def __init__(self, gait: GaitSettings, estimator: EstimatorSettings) -> None:
        self.gait = gait
        self._has_force_sensors = estimator.contact == "wrenches"
        self._time = -math.inf
        self._loaded_since = math.inf

    def update(self, time: float, state: RobotState, swing: int, phase: float, rise: float) -> bool:
        """Whether the foot `swing` has landed, at this fraction of its flight to a `rise` [m]."""
        if self._has_force_sensors:
            return state.load(swing) > _CONTACT
        height = (state.feet[swing][2] - state.feet[-swing][2] - rise) / self.gait.step_height
        speed = math.hypot(*state.foot_velocities[swing]) / (_MOVING * self.gait.landing_speed)
        expected = (_clip(1 - 2 * height) + _clip(1 - speed) + _clip(5 * (phase - 0.8))) / 3
        # The model's error reads as a load in a leg that is flung through the air to catch a push.
        flung = _FLUNG * max(speed - 1, 0.0) * _clip(3 * height)
        threshold = _CONTACT + (1 - expected) * _DEVIATIONS * state.load_deviation(swing) + flung

        if time - self._time > _BACKLASH_TIME:  # that load was of an earlier step
            self._loaded_since = math.inf
        self._time = time
        loaded = state.load(swing) > threshold
        self._loaded_since = min(self._loaded_since, time) if loaded else math.inf
        return time - self._loaded_since >= (1 - expected) * _BACKLASH_TIME


def _clip(fraction: float) -> float:
    return min(max(fraction, 0.0), 1.0)
