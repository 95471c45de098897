"""The controller's modes, what leads from one to another, and the latch."""

from enum import IntEnum, auto

from hlipm_controller.signals import Fault, Mode


class Event(IntEnum):
    """What changes the mode."""

    BEGIN = auto()  # the first state of a simulation or a playback
    START = auto()  # the service, on a robot
    STOOD = auto()  # the ramp has reached the standing pose
    LIFTED = auto()  # no foot carries the robot, and it does not fall
    LOWERED = auto()
    FAULT = auto()
    GIVE_UP = auto()  # too much tilt, too long without control, or a second emergency stop
    RESET = auto()
    RESET_IN_RAMP = auto()  # or in the air


# An event that is not listed for a mode leaves it as it is.
TRANSITIONS = {
    (Mode.WAITING, Event.BEGIN): Mode.ACTIVE,
    (Mode.WAITING, Event.START): Mode.RAMPING,
    (Mode.RAMPING, Event.STOOD): Mode.ACTIVE,
    (Mode.RAMPING, Event.LIFTED): Mode.HANGING,
    (Mode.RAMPING, Event.FAULT): Mode.STOPPING,
    (Mode.HANGING, Event.LOWERED): Mode.RAMPING,
    (Mode.HANGING, Event.FAULT): Mode.STOPPING,
    (Mode.ACTIVE, Event.LIFTED): Mode.HANGING,
    (Mode.ACTIVE, Event.FAULT): Mode.STOPPING,
    (Mode.STOPPING, Event.GIVE_UP): Mode.DAMPING,
    (Mode.STOPPING, Event.RESET): Mode.ACTIVE,
    (Mode.STOPPING, Event.RESET_IN_RAMP): Mode.RAMPING,
    (Mode.DAMPING, Event.RESET): Mode.WAITING,
}


class Modes:
    """The state machine.

    Attributes:
        fault: The first one since the last reset.
        reason: The same in words, with what made the controller give up.
    """

    def __init__(self) -> None:
        self.mode = Mode.WAITING
        self.fault = Fault.NONE
        self.reason = ""

    def on(self, event: Event) -> bool:
        """Follow the table. True if the mode changes."""
        before = self.mode
        self.mode = TRANSITIONS.get((self.mode, event), self.mode)
        return self.mode != before

    def latch(self, fault: Fault, reason: str) -> bool:
        """True for the first fault. While nothing is sent, only an emergency stop is one."""
        if self.fault != Fault.NONE or (
            self.mode == Mode.WAITING and fault != Fault.EMERGENCY_STOP
        ):
            return False
        self.fault = fault
        self.reason = reason
        self.on(Event.FAULT)
        return True

    def give_up(self, reason: str = "") -> None:
        """Once latched, stop balancing."""
        if self.on(Event.GIVE_UP) and reason not in self.reason:
            self.reason += f"; then {reason}"

    def reset(self, in_ramp: bool) -> None:
        """Clear the latch."""
        self.on(Event.RESET_IN_RAMP if in_ramp and self.mode == Mode.STOPPING else Event.RESET)
        self.fault = Fault.NONE
        self.reason = ""
