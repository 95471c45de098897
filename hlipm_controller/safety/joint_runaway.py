"""Detects a joint that no longer follows its commands."""

import numpy as np

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array

# Overspeed is a multiple of the speed limit, with a minimum [rad/s] at robot.scale 1. Impacts drive
# a slow joint past its limit, so that alone is not a runaway.
_OVERSPEED, _SLOWEST = 1.25, 15.0
_PAST_STOP = 0.3  # Allowed travel beyond a joint limit [rad].
# Thresholds for a joint that holds a posture: its error [rad] and its speed away from it [rad/s].
_POSTURE_ERROR, _LEAVING = 1.0, 2.0
_LASTING = 0.025  # Time for which a runaway must persist [s].


class RunawayDetector:
    """Flags a joint that is too fast, far past a limit, or leaving the posture it should hold."""

    def __init__(self, robot: Robot, limits_on: bool, time_scale: float) -> None:
        model = robot.model
        free = 0.0 if limits_on else np.inf
        fastest = np.maximum(_OVERSPEED * model.velocityLimit[6:], _SLOWEST / time_scale)
        self._fastest = fastest + free
        self._lowest = model.lowerPositionLimit[7:] - _PAST_STOP - free
        self._highest = model.upperPositionLimit[7:] + _PAST_STOP + free
        self._allowed_error = np.full(len(robot.posture), _POSTURE_ERROR)
        self._allowed_error[list(robot.swinging)] += list(robot.swinging.values())
        self._allowed_error[robot.load_bearing] = np.inf
        self._since = np.full(len(robot.posture), np.inf)

    def update(self, time: float, position: Array, velocity: Array, posture: Array) -> list[int]:
        """Return the joints whose runaway has persisted."""
        away = position - posture
        # A joint that left fast is still at fault after a hard stop has halted it.
        departed = (np.sign(away) * velocity > _LEAVING) | (self._since < time)
        off_posture = (np.abs(away) > self._allowed_error) & departed
        runaway = (np.abs(velocity) > self._fastest) | off_posture
        runaway |= (position < self._lowest) | (position > self._highest)
        self._since = np.where(runaway, np.minimum(self._since, time), np.inf)
        return [int(joint) for joint in np.flatnonzero(time - self._since > _LASTING)]
