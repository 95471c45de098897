"""The last line of safety: whose commands reach the motors, and when. No clock and no I/O."""

import math
from enum import Enum, auto

from hlipm_controller.drivers.limits import Limits
from hlipm_controller.signals import Array, Command


class Phase(Enum):
    """Each with what it tells the user."""

    LISTENING = "listening for the robot"
    OCCUPIED = "another controller has the robot"
    RELEASING = "waiting for the other controller to fall silent"
    FREE = "nobody commands the robot"
    LIMP = "damping until the controller starts"
    DRIVING = "passing the controller's commands on"
    DAMPING = "damping; latched until reset"
    YIELDING = "sending nothing; latched until reset"
    REFUSING = "nothing was sent; latched until reset"


class Event(Enum):
    """What changes the phase."""

    RIVAL = auto()  # someone else commands the robot
    ALONE = auto()  # nobody has for a while
    SUPPORTED = auto()  # the user confirms that the robot cannot fall
    COMMAND = auto()  # a good one
    FAULT = auto()  # a bad one, or none
    LOST = auto()  # the link
    DAMP = auto()  # the operator's button
    ENDED = auto()  # the controller only brakes, and has its own reason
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
        Event.ALONE: Phase.LIMP,
        Event.LOST: Phase.LISTENING,
        Event.DAMP: Phase.OCCUPIED,
    },
    Phase.FREE: {
        Event.RIVAL: Phase.OCCUPIED,
        Event.SUPPORTED: Phase.LIMP,
        Event.COMMAND: Phase.DRIVING,
        Event.FAULT: Phase.REFUSING,
        Event.LOST: Phase.LISTENING,
        Event.DAMP: Phase.DAMPING,
    },
    Phase.LIMP: {
        Event.RIVAL: Phase.YIELDING,
        Event.COMMAND: Phase.DRIVING,
        **dict.fromkeys((Event.FAULT, Event.LOST, Event.DAMP), Phase.DAMPING),
    },
    Phase.DRIVING: {
        Event.RIVAL: Phase.YIELDING,
        **dict.fromkeys((Event.FAULT, Event.LOST, Event.DAMP, Event.ENDED), Phase.DAMPING),
    },
    Phase.DAMPING: {Event.RIVAL: Phase.YIELDING, Event.RESET: Phase.LIMP},
    Phase.YIELDING: {Event.ALONE: Phase.DAMPING},  # or the motors would hold its last command
    Phase.REFUSING: {Event.RESET: Phase.LISTENING},
}
LATCHED = Phase.DAMPING, Phase.YIELDING, Phase.REFUSING
OPEN = Phase.FREE, Phase.LIMP, Phase.DRIVING  # to the controller's commands
DAMPED = Phase.LIMP, Phase.DAMPING  # in all others but DRIVING, nothing is sent


class CommandGate:
    """Times are the robot's stamps [s].

    Attributes:
        reason: Why it latched, or empty. `cause` is the event.
    """

    def __init__(self, limits: Limits, timeout: float) -> None:
        """A stall of up to `timeout` is ridden out, on the last command."""
        self._limits = limits
        self._timeout = timeout
        self.phase = Phase.LISTENING
        self.reason = ""
        self.cause: Event | None = None
        self._answered = -math.inf

    def on(self, event: Event, reason: str = "") -> bool:
        """Follow the table. True if the phase changes."""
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
        """A good state has come, `step` after the one before."""
        if step < 0:
            self.on(Event.LOST, "the robot's clock went back: it restarted, or there are two")
        elif step > self._timeout + 1e-6:
            self.on(Event.LOST, f"no state for {1e3 * step:.0f} ms")
        elif self.phase == Phase.DRIVING and (age := time - self._answered) > self._timeout:
            self.on(Event.FAULT, f"no command from the controller for {1e3 * age:.0f} ms")

    def silence(self, length: float, why: str = "", given_up: bool = False) -> None:
        """No good state has come for this long. The controller may have `given_up` a bit sooner."""
        if length > self._timeout * (0.5 if given_up else 1.0):
            self.on(Event.LOST, f"no state for {1e3 * length:.0f} ms" + f": {why}" * bool(why))

    def admits(self, command: Command, simulated: bool, time: float, position: Array) -> bool:
        """Whether to send this command, to a robot whose newest state has this time and pose."""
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
            problem = f"it answers no recent state: its stamp is {1e3 * age:.0f} ms old"
        else:
            problem = self._limits.breach(command)
        if not (problem or driving):
            problem = self._limits.leap(command, position)
        if problem:
            self.on(Event.FAULT, f"a command was refused, as {problem}")
            return False
        self._answered = command.time
        return driving or self.on(Event.COMMAND)
