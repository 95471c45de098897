"""The driver's dealings with the user and with the controller, off the path of the commands."""

from contextlib import suppress
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped
from std_srvs.srv import Trigger

from hlipm_controller.common.console import Keyboard, Screen
from hlipm_controller.drivers.command_gate import LATCHED, Event, Phase
from hlipm_controller.drivers.unitree.check import no_state
from hlipm_controller.drivers.unitree.driver import Driver
from hlipm_controller.drivers.unitree.operator_input import Operator
from hlipm_controller.ros import topics
from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.ros.runtime.rclpy_private import send_request, take_response
from hlipm_controller.signals import Mode, Order, Vector3, WalkState
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.messages import decode_string, encode_string
from hlipm_controller.wire.records import RecordCodec

_PATIENCE = 3.0  # [s] for the first state
_CONFIRM = (
    "When it hangs on its gantry, type yes and Enter, or hold L2+R2 on the remote for a second, "
    "or call the service take_over"
)
_ADVICE = {
    Phase.OCCUPIED: f"Once released, the robot no longer balances. {_CONFIRM}",
    Phase.RELEASING: "If this lasts, end the program that publishes on rt/lowcmd",
    Phase.FREE: f"{_CONFIRM}. Start on the remote also does",
    Phase.LIMP: "If it does not, press start on the remote",
}
_DOING = {
    Mode.RAMPING: "moving to the standing pose",
    Mode.HANGING: "holding the standing pose. Lower the robot onto its feet",
    Mode.ACTIVE: "balancing. A walks, the sticks steer, B stands, and select or L2+B damps",
}


class OperatorInterface:
    """Calls the controller's services, passes the sticks on, and says what is going on."""

    def __init__(self, runtime: NodeRuntime, driver: Driver) -> None:
        self._runtime = runtime
        self._driver = driver
        node = runtime.node
        self._operator = Operator(driver, runtime.settings)
        self._since = float("inf")
        self._keyboard = Keyboard()
        self._screen = Screen()
        self._states = runtime.listen(layout.WALK_STATE)
        self._codec = RecordCodec(WalkState)
        self._state: WalkState | None = None
        self._faults = runtime.inbox(layout.FAULT)
        self._fault = ""
        self._outlets = (
            runtime.create_raw_publisher(topics.START_INHIBIT),
            runtime.create_raw_publisher(layout.FAULT),
        )
        self._published: list[str | None] = [None, ""]
        self._clients: dict[Order, Any] = {
            order: node.create_client(Trigger, order.name.lower())
            for order in Order
            if order != Order.NONE
        }
        self._sticks: Any = None
        self._waited = 0.0  # the last stamp at which the controller did not have the robot
        self._said = self._refusal = self._unheard = ""
        node.create_service(Trigger, "take_over", self._take_over)

    @property
    def fault(self) -> str:
        """Why the driver or the controller is latched, unless the operator has damped."""
        guard = self._driver.guard
        if guard.cause in (None, Event.ENDED):
            return self._fault
        return "" if guard.cause == Event.DAMP else guard.reason

    def attend(self, wall: float) -> None:
        """Some fifty times a second."""
        operator = self._operator
        guard = self._driver.guard
        with suppress(MalformedMessage):
            if (raw := self._states.take()) is not None:
                self._state = self._codec.decode(raw)
            if (raw := self._faults.newest()) is not None:
                self._fault = decode_string(raw)
        operator.supported |= any(line.lower() in ("y", "yes") for line in self._keyboard.lines())
        order = operator.order(self._driver.states.time, self._state)
        own = guard.reason * (guard.cause != Event.ENDED)  # or the controller has said why
        for index, text in enumerate((operator.objection(), own)):
            if text != self._published[index]:
                self._published[index] = text
                self._outlets[index](encode_string(text))
        self._call(order)
        if (velocity := operator.velocity()) is not None:
            self._steer(velocity)
        self._report(wall)

    def _take_over(self, _: Any, response: Any) -> Any:
        phase = self._driver.guard.phase
        problem = self._operator.health.problem
        response.success = phase in (Phase.OCCUPIED, Phase.FREE) and not problem
        response.message = "taking over" if response.success else problem or phase.value
        self._operator.supported |= response.success
        return response

    def _call(self, order: Order) -> None:
        if order != Order.NONE:
            send_request(self._clients[order], Trigger.Request())
        # Only the answer to `start` is news. The others wait in a queue of bounded length.
        response = take_response(self._clients[Order.START])
        if response is not None:
            refusal = "" if response.success else response.message
            if refusal[:20] != self._refusal[:20] and refusal:
                self._screen.say(f"hlipm: cannot start: {refusal}.")
            self._refusal = refusal

    def _steer(self, velocity: Vector3) -> None:
        stamped = self._runtime.settings.ros.cmd_vel_stamped
        node = self._runtime.node
        message = TwistStamped() if stamped else Twist()
        if self._sticks is None:  # not before, as it sets the topic's type
            self._sticks = node.create_publisher(type(message), topics.CMD_VEL.name, 1)
        twist = getattr(message, "twist", message)
        twist.linear.x, twist.linear.y, twist.angular.z = velocity
        self._sticks.publish(message)

    def _doing(self, state: WalkState) -> str:
        """Until its joints have arrived, a hanging robot is not ready for the floor."""
        ramping = state.time - self._waited < self._runtime.settings.safety.ramp_time
        if state.mode == Mode.WAITING or (state.mode == Mode.HANGING and ramping):
            return _DOING[Mode.RAMPING]
        return _DOING.get(state.mode, f"{self._fault or 'stopping'}; standing, latched until reset")

    def _report(self, wall: float) -> None:
        guard = self._driver.guard
        states = self._driver.states
        health = self._operator.health
        self._since = min(self._since, wall)
        self._waited = self._waited if guard.phase == Phase.DRIVING else states.time
        parts = [guard.reason, guard.phase.value, _ADVICE.get(guard.phase, "")]
        if guard.phase == Phase.DRIVING and self._state is not None:
            parts = [self._doing(self._state)]
        elif guard.cause == Event.ENDED and self._fault:
            parts[0] = self._fault
        elif guard.cause == Event.DAMP:
            parts.append("Press start to stand again")
        elif guard.phase == Phase.LISTENING and not states.heard and wall - self._since > _PATIENCE:
            self._unheard = self._unheard or no_state(self._runtime.settings, states.rejected)
            parts.append(self._unheard)
        parts += [health.problem, self._operator.notice]
        level = DiagnosticStatus.OK
        if guard.phase in LATCHED or health.grave:
            level = DiagnosticStatus.ERROR
        elif health.problem or self._operator.notice or guard.phase != Phase.DRIVING:
            level = DiagnosticStatus.WARN
        text = ". ".join(part[0].upper() + part[1:] for part in parts if part)
        self._runtime.status(level, text, health.values if states.heard else dict)
        if text != self._said:
            self._said = text
            self._screen.say(f"hlipm: {text}.")
