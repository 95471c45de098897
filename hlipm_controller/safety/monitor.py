"""The slower checks on the robot itself, for each walk state."""

import math

from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.robot.model import Robot
from hlipm_controller.safety.fall_detector import FallDetector
from hlipm_controller.safety.frozen_sensor import FreezeDetector
from hlipm_controller.safety.joint_runaway import RunawayDetector
from hlipm_controller.safety.oscillation import OscillationDetector
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, Fault, Sensors

_CALMING_TIME = 0.5  # [s] that an oscillation gets to die down, once it has been noticed


class FaultMonitor:
    """Watches for frozen readings, too much tilt, a fall, and joints that run away or oscillate.

    Attributes:
        frozen: The names of the readings that were frozen when last looked at.
        damped: The joints that have run away, or that go on oscillating.
        oscillations: Give it every tick's torques.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._robot = robot
        self._max_tilt = settings.safety.max_tilt
        self._freezes = FreezeDetector(settings.estimator)
        self._runaways = RunawayDetector(robot, settings.limits_on, settings.time_scale)
        self._falls = FallDetector(settings.gait.com_height)
        self._vital = set(robot.load_bearing)
        self.oscillations = OscillationDetector(robot, settings.time_scale)
        self._first_oscillation = math.inf
        self.frozen: list[str] = []
        self.damped: list[int] = []

    def check_frozen(self, sensors: Sensors) -> str:
        """Why these valid measurements cannot be believed, or empty."""
        self.frozen = self._freezes.update(sensors)
        return f"the readings of the {' and the '.join(self.frozen)} froze" if self.frozen else ""

    def check_motion(
        self, time: float, state: RobotState, posture: Array, stance: int = 0, lean: float = 0.0
    ) -> tuple[Fault, str, bool] | None:
        """A new fault, its reason, and whether the robot can no longer balance.

        `stance` is the foot that carries a robot which may step, or 0. `lean` is the torso's
        commanded tilt [rad].
        """
        if (tilt := state.tilt()) > self._max_tilt + lean:
            return Fault.TILT, f"the torso tilted by {tilt:.2f} rad", True
        if stance and (reason := self._falls.update(time, state, stance)):
            return Fault.FALLING, reason, True
        for joint in self._runaways.update(time, state.q[7:], state.measured_v[6:], posture):
            if joint not in self.damped:
                self.damped.append(joint)
                reason = (
                    f'joint "{self._robot.joint_names[joint]}" ran away, to '
                    f"{state.q[7 + joint]:.2f} rad at {state.measured_v[6 + joint]:.1f} rad/s"
                )
                return Fault.RUNAWAY, reason, joint in self._vital
        return self._check_oscillation(time)

    def _check_oscillation(self, time: float) -> tuple[Fault, str, bool] | None:
        found = self.oscillations.take()
        if found is None:
            return None
        name = self._robot.joint_names[found.joint]
        self._first_oscillation = min(self._first_oscillation, time)
        if time - self._first_oscillation < _CALMING_TIME:
            reason = f'joint "{name}" oscillated at {found.frequency:.0f} Hz'
            return Fault.OSCILLATION, reason, False
        if found.joint not in self.damped:
            self.damped.append(found.joint)
        return Fault.OSCILLATION, f'joint "{name}" did not calm down', found.joint in self._vital
