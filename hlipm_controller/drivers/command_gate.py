"""The last safety layer: decides which commands reach the motors. It has no clock and no I/O."""

import math
from enum import Enum, auto

from hlipm_controller.drivers.limits import Limits
from hlipm_controller.signals import Array, Command


class Phase(Enum):
    """A phase of the gate. Its value is the text shown to the user."""

    LISTENING = "listening for the robot"
    OCCUPIED = "another controller has the robot"
    RELEASING = "waiting for the other controller to fall silent"
    FREE = "nobody commands the robot"
    STANDBY = "damping until the controller starts"
    DRIVING = "passing the controller's commands on"
    DAMPING = "damping; latched until reset"
    YIELDING = "sending nothing; latched until reset"
    REFUSING = "nothing was sent; latched until reset"


class Event(Enum):
    """An event that can change the phase."""

    RIVAL = auto()  # Another program commands the robot.
    ALONE = auto()  # No other program has commanded it for a while.
    SUPPORTED = auto()  # The user confirms that the robot cannot fall.
    COMMAND = auto()  # A valid command has arrived.
    FAULT = auto()  # A command is invalid or overdue.
    LOST = auto()  # The link to the robot is lost.
    DAMP = auto()  # The operator pressed the damping button.
    ENDED = auto()  # The controller only damps, and reports its own reason.
    RESET = auto()


# An event that is not listed for a phase leaves it as it is.
TRANSITIONS = {
    Phase.LISTENING: {Event.RIVAL: Phase.OCCUPIED, Event.ALONE: Phase.FREE},
    Phase.OCCUPIED: {
        Event.ALONE: Phase.FREE,
        Event.SUPPORTED: Phase.RELEASING,
        Event.LOST: Phase.LISTENING,
    },
    Phase.RELEASING: {
        Event.ALONE: Phase.STANDBY,
        Event.LOST: Phase.LISTENING,
        Event.DAMP: Phase.OCCUPIED,
    },
    Phase.FREE: {
        Event.RIVAL: Phase.OCCUPIED,
        Event.SUPPORTED: Phase.STANDBY,
        Event.COMMAND: Phase.DRIVING,
        Event.FAULT: Phase.REFUSING,
        Event.LOST: Phase.LISTENING,
        Event.DAMP: Phase.DAMPING,
    },
    Phase.STANDBY: {
        Event.RIVAL: Phase.YIELDING,
        Event.COMMAND: Phase.DRIVING,
        **dict.fromkeys((Event.FAULT, Event.LOST, Event.DAMP), Phase.DAMPING),
    },
    Phase.DRIVING: {
        Event.RIVAL: Phase.YIELDING,
        **dict.fromkeys((Event.FAULT, Event.LOST, Event.DAMP, Event.ENDED), Phase.DAMPING),
    },
    Phase.DAMPING: {Event.RIVAL: Phase.YIELDING, Event.RESET: Phase.STANDBY},
    # Damp once the other program stops, or the motors would hold its last command.
    Phase.YIELDING: {Event.ALONE: Phase.DAMPING},
    Phase.REFUSING: {Event.RESET: Phase.LISTENING},
}
LATCHED = Phase.DAMPING, Phase.YIELDING, Phase.REFUSING
OPEN = Phase.FREE, Phase.STANDBY, Phase.DRIVING  # The phases that accept the controller's commands.
# The phases that send damping. Besides these, only DRIVING sends anything.
DAMPED = Phase.STANDBY, Phase.DAMPING
COMMANDING = Phase.DRIVING, *DAMPED


class CommandGate:
    """The state machine that admits commands. Times are the robot's stamps [s].

    Attributes:
        reason: Why the gate latched, or empty. `cause` is the event that latched it.
    """

    def __init__(self, limits: Limits, timeout: float) -> None:
        """Create a gate that holds the last command through a stall of up to `timeout`."""
        self._limits = limits
        self._timeout = timeout
        self.phase = Phase.LISTENING
        self.reason = ""
        self.cause: Event | None = None
        self._answered = -math.inf

    def on(self, event: Event, reason: str = "") -> bool:
        """Apply an event. Return whether the phase changed."""
        before = self.phase
        self.phase = TRANSITIONS[self.phase].get(event, self.phase)
        if self.phase not in LATCHED:
            self.reason = ""
            self.cause = None
        elif before not in LATCHED or (event == Event.RIVAL and self.cause == Event.DAMP):
            self.reason = reason
            self.cause = event
        return self.phase != before

    def state(self, time: float, step: float) -> None:
        """Handle a valid state that is `step` later than the previous one."""
        if step < 0:
            self.on(Event.LOST, "the robot's clock went back: it restarted, or there are two")
        elif step > self._timeout + 1e-6:
            self.on(Event.LOST, f"no state for {1e3 * step:.0f} ms")
        elif self.phase == Phase.DRIVING and (age := time - self._answered) > self._timeout:
            self.on(Event.FAULT, f"no command from the controller for {1e3 * age:.0f} ms")

    def silence(self, length: float, why: str = "", given_up: bool = False) -> None:
        """Handle a gap of `length` without a valid state.

        The controller may have `given_up` slightly sooner, so the timeout is then halved.
        """
        if length > self._timeout * (0.5 if given_up else 1.0):
            self.on(Event.LOST, f"no state for {1e3 * length:.0f} ms" + (f": {why}" if why else ""))

    def admits(self, command: Command, simulated: bool, time: float, position: Array) -> bool:
        """Return whether to send this command, given the time and pose of the newest state."""
        if self.phase not in OPEN:
            return False
        driving = self.phase == Phase.DRIVING
        age = time - command.time
        if simulated:
            problem = "it is marked as simulated"
        elif command.kp is not None and not command.kp.any():
            self.on(Event.ENDED, "the controller has stopped balancing")
            return False
        elif not -1e-4 < age <= self._timeout:
            problem = f"it matches no recent state: its stamp is {1e3 * age:.0f} ms old"
        else:
            problem = self._limits.breach(command)
        if not (problem or driving):
            problem = self._limits.leap(command, position)
        if problem:
            self.on(Event.FAULT, f"a command was refused, as {problem}")
            return False
        self._answered = command.time
        return driving or self.on(Event.COMMAND)
