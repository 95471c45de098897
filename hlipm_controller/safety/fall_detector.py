"""Detects a fall that no step can catch, so that the joints are damped before the legs thrash."""

import math

from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.lipm.gait import GRAVITY

_OUT_OF_REACH = 1.3  # Distance of the DCM from both feet, in CoM heights.
# Speed of the stance foot, in units of sqrt(g z). One that only tips or skids reaches half of this.
_NO_FOOTING = 1.6
_LASTING = 0.06  # Time for which either must hold, in units of 1 / omega. An impact is shorter.


class FallDetector:
    """A leg that has lost its footing gets a stance leg's torques, and so kicks out."""

    def __init__(self, com_height: float) -> None:
        self._omega = math.sqrt(GRAVITY / com_height)
        self._reach = _OUT_OF_REACH * com_height
        self._fastest = _NO_FOOTING * self._omega * com_height
        self._since = math.inf

    def update(self, time: float, state: RobotState, stance: int) -> str:
        """Return why the robot can no longer be caught, or an empty string."""
        reason = "" if state.suspended else self._sign_of_fall(state, stance)
        self._since = min(self._since, time) if reason else math.inf
        return reason if (time - self._since) * self._omega > _LASTING else ""

    def _sign_of_fall(self, state: RobotState, stance: int) -> str:
        dcm = [state.com[axis] + state.com_velocity[axis] / self._omega for axis in (0, 1)]
        distance = min(math.dist(dcm, foot[:2]) for foot in state.feet.values())
        if distance > self._reach:
            return f"no step can catch the robot, as its DCM is {distance:.2f} m from the feet"
        if (speed := math.hypot(*state.foot_velocities[stance])) > self._fastest:
            return f"the stance foot lost its footing, and moved at {speed:.1f} m/s"
        return ""
