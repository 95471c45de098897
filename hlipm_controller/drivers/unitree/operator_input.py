"""The driver's slow path: turns the remote, motor health and gate phase into service calls."""

import math

from hlipm_controller.drivers.command_gate import COMMANDING, LATCHED, OPEN, Event, Phase
from hlipm_controller.drivers.unitree.check import no_state
from hlipm_controller.drivers.unitree.driver import UnitreeDriver
from hlipm_controller.drivers.unitree.health import Health
from hlipm_controller.drivers.unitree.remote import Button
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Fault, Intent, Mode, Order, Vector3, WalkState

_REPEAT = 0.1  # Interval between repeats of a call that the controller has not yet followed [s].
_TRYING = 10.0  # Time for which a refused start is retried, as the robot may still swing [s].
_RECENT = 0.5  # A walk state up to this old shows that the controller is alive [s].
_CONFIRM = (
    "When it hangs on its gantry, type yes and Enter, or hold L2+R2 on the remote for a second, "
    "or call the service take_over"
)
_DIAGNOSTIC_POSE = "L2+A is the robot's own diagnostic pose, and may fight this controller"
_NOTICE_TIME = 5.0  # [s]
_ADVICE = {
    Phase.OCCUPIED: f"Once released, the robot no longer balances. {_CONFIRM}",
    Phase.RELEASING: "If this lasts, end the program that publishes on rt/lowcmd",
    Phase.FREE: f"{_CONFIRM}. Pressing start on the remote confirms it too",
    Phase.STANDBY: "If it does not, press start on the remote",
}


class UnitreeOperatorInput:
    """Makes service calls on behalf of the user. Times are the robot's stamps [s].

    Attributes:
        supported: Whether the user has confirmed that the robot is supported, and the driver has
            not yet acted on it.
        notice: A message for the user about the remote, or empty.
    """

    controls = "A walks, the sticks steer, B stands, and select or L2+B damps"

    def __init__(self, driver: UnitreeDriver, settings: Settings) -> None:
        self._settings = settings
        self._driver = driver
        self._gate = driver.gate
        self._remote = driver.remote
        self.health = Health(driver.variant, settings.driver, driver.states.fields)
        self.supported = settings.driver.supported
        self.notice = ""
        self._called = self._start_by = -math.inf
        self._phase = self._gate.phase
        self._steers = self._moving = self._had_remote = self._halting = (
            self._controller_latched
        ) = False
        self._restarting = self._start_deferred = False

    def start_refusal(self) -> str:
        """Return why the controller must refuse `start`, or an empty string."""
        gate = self._gate
        if gate.phase in OPEN:
            return self.health.problem
        if gate.phase == Phase.OCCUPIED:
            return f"{gate.phase.value}. Support the robot, and then call take_over"
        return ": ".join(filter(None, (gate.reason, gate.phase.value)))

    def advice(self) -> str:
        """Return what the user can do next in the gate's phase, or an empty string."""
        if self._gate.cause == Event.DAMP:
            return "Press start to stand again"
        return _ADVICE.get(self._gate.phase, "")

    def explain_silence(self) -> str:
        """Describe the likely causes of receiving no state."""
        return no_state(self._settings, self._driver.states.rejected)

    def follow(self, settings: Settings) -> None:
        """Scale the sticks to the limits in force."""
        self._remote.limits = settings.limits

    def order(self, time: float, state: WalkState | None) -> Order:
        """Return the service to call now, if any. `state` is the controller's newest."""
        pressed = self._remote.presses()
        gate = self._gate
        self.supported |= self._remote.confirms(time)
        self.health.update(time, gate.phase in COMMANDING, self._driver.battery())
        if self.health.collapse:
            gate.on(Event.FAULT, self.health.collapse)
        if self._had_remote and not self._remote.present:
            self._halting = True
            self.notice = "the remote is lost, so the robot stands"
        elif self._remote.present:
            self.notice = _DIAGNOSTIC_POSE if time < self._remote.posed + _NOTICE_TIME else ""
        self._had_remote = self._remote.present
        self._halting |= bool(pressed & Button.B or self.health.problem)
        if gate.phase != Phase.DRIVING or self._halting:
            self._steers = self._start_deferred = False
        if state is None or time - state.time > _RECENT:
            return Order.NONE
        self._take_over(time)
        if gate.phase in LATCHED:
            return self._paced(time, self._latched(time, state, pressed))
        if state.mode == Mode.WAITING:
            self._halting = False
            if pressed & Button.START and gate.phase in OPEN:
                self._start_by = time + _TRYING
            return self._paced(time, Order.START if time < self._start_by else Order.NONE)
        self._start_by = -math.inf
        if self._halting:
            self._halting = state.intent != Intent.HOLD and state.fault == Fault.NONE
            return self._paced(time, Order.STOP if self._halting else Order.NONE)
        # A press during the stand-up ramp is deferred until the ramp ends.
        wanted = bool(pressed & Button.A) or self._start_deferred
        self._start_deferred = wanted and state.mode == Mode.RAMPING
        if wanted and not self._start_deferred:
            self._steers = state.mode == Mode.ACTIVE
            return Order.START
        return Order.NONE

    def velocity(self) -> Vector3 | None:
        """Return the velocity for cmd_vel, or None while the sticks rest, so others can drive."""
        velocity = self._remote.velocity() if self._steers else (0.0, 0.0, 0.0)
        moved = self._moving
        self._moving = any(velocity)
        return velocity if moved or self._moving else None

    def _take_over(self, time: float) -> None:
        gate = self._gate
        if self.supported and gate.phase != Phase.LISTENING:
            # A confirmation is valid only now. It is not kept until a motor has cooled.
            self.supported = False
            if not self.health.problem:
                gate.on(Event.SUPPORTED)
        if gate.phase == Phase.STANDBY and self._phase not in (Phase.STANDBY, *LATCHED):
            self._start_by = time + _TRYING
        elif gate.phase not in OPEN:
            self._start_by = -math.inf
        self._phase = gate.phase

    def _latched(self, time: float, state: WalkState, pressed: int) -> Order:
        """Make the controller latch too, so that its `reset` clears both latches."""
        gate = self._gate
        if state.fault != Fault.NONE and state.mode in (Mode.WAITING, Mode.DAMPING):
            self._controller_latched = True
            self._restarting |= bool(pressed & Button.START) and gate.cause == Event.DAMP
            return Order.RESET if self._restarting else Order.NONE
        if self._controller_latched and state.fault == Fault.NONE and gate.on(Event.RESET):
            self._start_by = time + _TRYING if self._restarting else -math.inf
            self._controller_latched = self._restarting = False
            return Order.NONE
        self._controller_latched = self._restarting = False
        return Order.EMERGENCY_STOP

    def _paced(self, time: float, order: Order) -> Order:
        if order == Order.NONE or time - self._called < _REPEAT:
            return Order.NONE
        self._called = time
        return order
