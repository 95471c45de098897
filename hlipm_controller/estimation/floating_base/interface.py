"""What an estimator of the floating base must provide."""

from typing import Protocol

import pinocchio as pin

from hlipm_controller.signals import Sensors


class BaseEstimator(Protocol):
    """Estimates the pose and the twist of the root link."""

    def update(self, sensors: Sensors, loads: dict[int, float]) -> tuple[pin.SE3, pin.Motion]:
        """Return the root link's pose in the odometry frame, and its twist in its own frame.

        `loads` holds the fraction of the weight on the LEFT and on the RIGHT foot.
        """

    def prepare(self) -> None:
        """Do the work that can wait until the command has been sent. It changes no result."""
