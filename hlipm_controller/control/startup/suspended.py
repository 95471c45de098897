"""Holds the legs of a robot that hangs on a gantry."""

from hlipm_controller.control.startup.foot_leveling import FootLeveler
from hlipm_controller.control.startup.stand_up import remaining_fraction
from hlipm_controller.control.walking.walking_tasks import WalkingTasks
from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.settings.sections.control import SafetySettings
from hlipm_controller.signals import Array, Command

_SETTLING = 0.6  # [s] for the legs of a robot that is lifted in mid-step


class SuspendedHold:
    """In the air, the joints go to the standing pose, ready for the floor, and stay there."""

    def __init__(
        self,
        safety: SafetySettings,
        pose: Array,
        time: float,
        state: RobotState,
        lifted: bool,
        foot_leveler: FootLeveler,
    ) -> None:
        """`lifted` says that the robot was on its feet until now."""
        self._standing = pose[7:]
        self._start = time
        self._joints = state.q[7:].copy()
        self._foot_leveler = foot_leveler
        self._length = _SETTLING if lifted else safety.ramp_time

    def tick(self, time: float, state: RobotState, tasks: WalkingTasks) -> Command | None:
        """The command for this tick."""
        fraction = remaining_fraction(time - self._start, self._length)
        ready = self._standing + self._foot_leveler.offset(time, state.q)
        tasks.set_posture(ready + fraction * (self._joints - ready), None)
        return tasks.controller.hang(time, state.q, state.v)
