"""Timeouts on the state, the plans and the QP solution."""

from hlipm_controller.settings.sections.control import MotorSettings, SafetySettings
from hlipm_controller.signals import NEVER, TICK

_LONGEST_OUTAGE = 0.1  # After this long without control, the robot can no longer be recovered [s].
_ROUNDING = 1e-9


class Watchdogs:
    """Checks the timeouts. A check that returns text gives the reason for a fault, or "".

    Attributes:
        sensed: Arrival time of the last valid state [s].
        solved: Time of the last QP solution [s].
        planned: Time of the state from which the last usable plans were computed [s].
    """

    def __init__(self, safety: SafetySettings, motors: MotorSettings, stall_time: float) -> None:
        """`stall_time` is the longest gap in the state that is no fault [s]."""
        self._safety = safety
        # Motors with their own PD loop keep the robot upright on an old command.
        stiff = motors.interface != "torque"
        self._stall = stall_time
        self._outage = max(_LONGEST_OUTAGE, self._stall if stiff else 0.0)
        self._holding = self._outage if stiff else self._stall
        self.sensed = self.solved = self.planned = self._resumed = NEVER

    def state_overdue(self, time: float) -> str:
        """Check the age of the state, on a tick without a measurement."""
        age = time - self.sensed
        overdue = age >= self._stall - _ROUNDING
        return f"no state for {1e3 * age:.0f} ms" if overdue else ""

    def state_came_late(self, time: float) -> str:
        """Check for an unreported gap before this tick's measurement."""
        age = time - self.sensed
        late = age > self._stall + TICK + _ROUNDING
        stalled = not late and age > self._safety.state_timeout + TICK + _ROUNDING
        if stalled and self.planned >= self._resumed:  # The planners had no state to plan from.
            self._resumed = time
        return f"no state for {1e3 * age:.0f} ms" if late else ""

    def plan_overdue(self, time: float) -> str:
        """Check the age of the plans, while the planner nodes are in charge."""
        age = time - max(self.planned, self._resumed)
        return f"no plan for {1e3 * age:.0f} ms" if age > self._safety.plan_timeout else ""

    def command_holds(self, time: float) -> bool:
        """Return whether holding the last solution is still better than damping."""
        return time - self.solved < self._holding - _ROUNDING

    def lost(self, time: float) -> bool:
        """Return whether the robot has been without control for too long."""
        return time - self.solved > self._outage
