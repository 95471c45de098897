"""The state of the robot from its measurements."""

from dataclasses import dataclass
from typing import Protocol

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, BaseState, Sensors


@dataclass(frozen=True, slots=True)
class Estimate:
    """What the controller works from.

    Attributes:
        position: Of the joints [rad].
        velocity: Of the joints [rad/s].
        wrenches: Force, then torque of the floor on each side's foot, in its sole's frame.
    """

    base: BaseState
    position: Array
    velocity: Array
    wrenches: dict[int, Array]


class Estimator(Protocol):
    """Turns each tick's measurements into an estimate."""

    def update(self, sensors: Sensors, support: tuple[int, ...]) -> Estimate:
        """`support` lists the sides that the controller holds on the floor, stance foot first."""


class GivenBase:
    """Takes the base from odometry or ground truth."""

    def update(self, sensors: Sensors, support: tuple[int, ...]) -> Estimate:
        """The measurements as they are."""
        assert sensors.base is not None
        wrenches = {LEFT: sensors.left_wrench, RIGHT: sensors.right_wrench}
        return Estimate(sensors.base, sensors.position, sensors.velocity, wrenches)


def make_estimator(robot: Robot, settings: Settings) -> Estimator:
    """The estimator that `estimator.source` names."""
    return GivenBase()
