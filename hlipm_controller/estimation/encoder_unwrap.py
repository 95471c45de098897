"""A continuous joint's encoder may count within one turn."""

import math
from dataclasses import replace

import numpy as np

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Command, Sensors

_ENDLESS = 1000.0  # [rad] of range from which a joint has no stops


class EncoderUnwrapper:
    """Takes each reading in the turn that is nearest to the last, and first to the posture."""

    def __init__(self, robot: Robot) -> None:
        model = robot.model
        self._joints = np.flatnonzero(
            (model.upperPositionLimit - model.lowerPositionLimit)[7:] > _ENDLESS
        )
        self._last = robot.posture[self._joints]
        self._added = np.zeros(len(robot.posture))
        self._wraps = np.zeros(len(robot.posture), bool)

    def read(self, sensors: Sensors) -> Sensors:
        """Valid measurements, with whole turns added."""
        if not len(self._joints):
            return sensors
        reading = sensors.position[self._joints]
        turns = math.tau * np.rint((self._last - reading) / math.tau)
        self._last = reading + turns
        self._added[self._joints] = turns
        self._wraps |= self._added != 0
        return replace(sensors, position=sensors.position + self._added)

    def send(self, command: Command) -> Command:
        """A command in the encoders' own turn. A motor's spring could not follow a wrap."""
        if not len(self._joints):
            return command
        kp = None if command.kp is None else np.where(self._wraps, 0.0, command.kp)
        return replace(command, position=command.position - self._added, kp=kp)
