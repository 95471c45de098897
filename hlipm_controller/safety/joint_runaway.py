"""Notices a joint that no longer does what it is told."""

import numpy as np

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array

# Impacts drive a slow joint past its limit, so that alone is no runaway.
_OVERSPEED, _SLOWEST = 1.25, 15.0  # of the speed limit, and [rad/s] at robot.scale 1
_PAST_STOP = 0.3  # [rad]
_ASTRAY, _LEAVING = 1.0, 2.0  # [rad] from its posture and [rad/s] away, for a joint that holds one
_LASTING = 0.025  # [s]


class RunawayDetector:
    """Too fast, far past a stop, or on its way from the posture that it should hold."""

    def __init__(self, robot: Robot, settings: Settings) -> None:
        model = robot.model
        free = 0.0 if settings.limits_on else np.inf
        fastest = np.maximum(_OVERSPEED * model.velocityLimit[6:], _SLOWEST / settings.time_scale)
        self._fastest = fastest + free
        self._lowest = model.lowerPositionLimit[7:] - _PAST_STOP - free
        self._highest = model.upperPositionLimit[7:] + _PAST_STOP + free
        self._holds = np.ones(len(robot.posture), bool)
        self._holds[[*robot.spine, *(joint for leg in robot.legs.values() for joint in leg)]] = (
            False
        )
        self._since = np.full(len(robot.posture), np.inf)

    def update(self, time: float, position: Array, velocity: Array, posture: Array) -> list[int]:
        """The joints that have been running away for a while."""
        away = position - posture
        # One that left fast is still at fault when a stop has halted it.
        left = (np.sign(away) * velocity > _LEAVING) | (self._since < time)
        astray = self._holds & (np.abs(away) > _ASTRAY) & left
        wild = (np.abs(velocity) > self._fastest) | astray
        wild |= (position < self._lowest) | (position > self._highest)
        self._since = np.where(wild, np.minimum(self._since, time), np.inf)
        return [int(joint) for joint in np.flatnonzero(time - self._since > _LASTING)]
