"""The controller's time: the robot's stamps, plus an offset that keeps it rising."""

from dataclasses import replace

from hlipm_controller.signals import NEVER, TICK, Command, WalkState

ControllerOutput = tuple[Command | None, WalkState | None]


class Clock:
    """Follows the stamps, and bridges a jump back.

    Attributes:
        offset: The controller's time less the stamps [s]. Zero but after a jump.
        now: The time of the last measurement or silence [s].
    """

    def __init__(self) -> None:
        self.offset = 0.0
        self.now = NEVER
        self._measured = NEVER

    def since_measurement(self, stamp: float) -> float:
        """How much later than the last measurement this stamp is [s]."""
        return stamp + self.offset - self._measured

    def bridge(self, stamp: float) -> None:
        """Let this stamp, which jumped back, stand for the next tick."""
        self.offset = self.now + TICK - stamp

    def measure(self, stamp: float) -> float:
        """The time of a measurement. It holds even if a silence was judged by a faster clock."""
        self.now = self._measured = stamp + self.offset
        return self.now

    def wait(self, stamp: float) -> float:
        """The time of a tick without a measurement."""
        self.now = max(stamp + self.offset, self.now)
        return self.now

    def rejoin(self) -> float:
        """Go back to the stamps themselves, and return by how much [s]."""
        shift = self.offset
        self.offset = 0.0
        self.now = self.now - shift
        self._measured = self._measured - shift
        return shift

    def stamped(self, command: Command | None, state: WalkState | None) -> ControllerOutput:
        """An answer in the robot's stamps."""
        if shift := self.offset:
            if command is not None:
                command = replace(command, time=command.time - shift)
            if state is not None:
                state = replace(state, time=state.time - shift, step_start=state.step_start - shift)
        return command, state
