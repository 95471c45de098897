"""How long the controller has been without each thing that it needs."""

from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import NEVER, TICK

_LONGEST_OUTAGE = 0.1  # [s] without control after which the robot is no longer worth catching
_ROUNDING = 1e-9


class Watchdogs:
    """Judges ages. Each check that gives text gives the reason for a latch, or empty.

    Attributes:
        sensed: When the last valid state came [s].
        solved: When the QP was last solved [s].
        planned: The time of the state that the last usable plans answer [s].
    """

    def __init__(self, settings: Settings) -> None:
        self._safety = settings.safety
        # Motors with a loop of their own keep the robot up on an old command.
        stiff = settings.motors.interface == "impedance"
        self._stall = settings.stall_time
        self._outage = max(_LONGEST_OUTAGE, self._stall * stiff)
        self._holding = self._outage if stiff else self._stall
        self.sensed = self.solved = self.planned = self._resumed = NEVER

    def state_overdue(self, time: float) -> str:
        """On a tick without a measurement."""
        age = time - self.sensed
        overdue = age >= self._stall - _ROUNDING
        return f"no state for {1e3 * age:.0f} ms" if overdue else ""

    def state_came_late(self, time: float) -> str:
        """On a tick with a measurement, which may follow a silence that nobody reported."""
        age = time - self.sensed
        late = age > self._stall + TICK + _ROUNDING
        stalled = not late and age > self._safety.state_timeout + TICK + _ROUNDING
        if stalled and self.planned >= self._resumed:  # the planners had nothing to answer
            self._resumed = time
        return f"no state for {1e3 * age:.0f} ms" if late else ""

    def plan_overdue(self, time: float) -> str:
        """While the planners' nodes are in charge."""
        age = time - max(self.planned, self._resumed)
        return f"no plan for {1e3 * age:.0f} ms" if age > self._safety.plan_timeout else ""

    def command_holds(self, time: float) -> bool:
        """Whether the last solution is still better than the brake."""
        return time - self.solved < self._holding - _ROUNDING

    def lost(self, time: float) -> bool:
        """Whether the robot has been without control for too long."""
        return time - self.solved > self._outage
