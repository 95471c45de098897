"""The controller's modes, their transitions, and the fault latch."""

from enum import IntEnum, auto

from hlipm_controller.signals import Fault, Mode


class Event(IntEnum):
    """An event that can change the mode."""

    BEGIN = auto()  # The first state of a simulation or a playback has arrived.
    START = auto()  # The start service was called on a robot.
    STOOD = auto()  # The ramp has reached the standing pose.
    LIFTED = auto()  # No foot carries the robot, and it is not falling.
    LOWERED = auto()
    FAULT = auto()
    GIVE_UP = auto()  # Too much tilt, too long without control, or a second emergency stop.
    RESET = auto()
    RESET_IN_RAMP = auto()  # A reset during the ramp, or while the robot is suspended.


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
    """The state machine of the controller's modes.

    Attributes:
        fault: The first fault since the last reset.
        reason: That fault in words, followed by what made the controller give up.
    """

    def __init__(self) -> None:
        self.mode = Mode.WAITING
        self.fault = Fault.NONE
        self.reason = ""

    def on(self, event: Event) -> bool:
        """Apply an event. Return whether the mode changed."""
        before = self.mode
        self.mode = TRANSITIONS.get((self.mode, event), self.mode)
        return self.mode != before

    def latch(self, fault: Fault, reason: str) -> bool:
        """Latch a fault if it is the first, and return whether it was latched.

        While no commands are sent, only an emergency stop or a driver's fault counts.
        """
        from_outside = fault in (Fault.EMERGENCY_STOP, Fault.DRIVER)
        if self.fault != Fault.NONE or (self.mode == Mode.WAITING and not from_outside):
            return False
        self.fault = fault
        self.reason = reason
        self.on(Event.FAULT)
        return True

    def give_up(self, reason: str = "") -> None:
        """Stop balancing, if a fault is latched."""
        if self.on(Event.GIVE_UP) and reason not in self.reason:
            self.reason += f"; then {reason}"

    def reset(self, in_ramp: bool) -> None:
        """Clear the latch."""
        self.on(Event.RESET_IN_RAMP if in_ramp and self.mode == Mode.STOPPING else Event.RESET)
        self.fault = Fault.NONE
        self.reason = ""
