"""Holds the legs of a robot that hangs on a gantry."""

from hlipm_controller.control.startup.foot_leveling import FootLeveler
from hlipm_controller.control.startup.stand_up import remaining_fraction
from hlipm_controller.control.wbc.controller import WholeBodyController
from hlipm_controller.estimation.state_estimator import StateEstimator
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, Command

_SETTLING = 0.6  # [s] for the legs of a robot that is lifted in mid-step


class SuspendedHold:
    """In the air, the joints go to the standing pose, ready for the floor, and stay there."""

    def __init__(
        self,
        settings: Settings,
        pose: Array,
        time: float,
        body: StateEstimator,
        lifted: bool,
        foot_leveler: FootLeveler,
    ) -> None:
        """`lifted` says that the robot was on its feet until now."""
        self._standing = pose[7:]
        self._start = time
        self._joints = body.q[7:].copy()
        self._foot_leveler = foot_leveler
        self._length = _SETTLING if lifted else settings.safety.ramp_time

    def tick(
        self, time: float, body: StateEstimator, whole_body: WholeBodyController
    ) -> Command | None:
        """The command for this tick."""
        share = remaining_fraction(time - self._start, self._length)
        ready = self._standing + self._foot_leveler.offset(time, body.q)
        whole_body.aim(ready + share * (self._joints - ready), None)
        return whole_body.hang(time, body.q, body.v)
