"""Connects a driver to the user and to the controller's services, outside the command path."""

import math
from contextlib import suppress
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped
from std_srvs.srv import Trigger

from hlipm_controller.common.console import Keyboard, Screen
from hlipm_controller.drivers.command_gate import LATCHED, Event, Phase
from hlipm_controller.drivers.interface import Driver, OperatorInput
from hlipm_controller.ros import topics
from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.ros.runtime.rclpy_private import send_request, take_response
from hlipm_controller.signals import Mode, Order, Vector3, WalkState
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.messages import decode_string, encode_string
from hlipm_controller.wire.records import RecordCodec

_FIRST_STATE_TIMEOUT = 3.0  # After this long without a state, the user is told why [s].
_MODE_TEXTS = {
    Mode.RAMPING: "moving to the standing pose",
    Mode.HANGING: "holding the standing pose. Lower the robot onto its feet",
}


class OperatorInterface:
    """Calls the controller's services, publishes the sticks' velocity, and reports the status."""

    def __init__(self, runtime: NodeRuntime, driver: Driver, operator: OperatorInput) -> None:
        self._runtime = runtime
        self._driver = driver
        node = runtime.node
        self._operator = operator
        self._since = math.inf
        self._keyboard = Keyboard()
        self._screen = Screen()
        self._states = runtime.listen(layout.WALK_STATE)
        self._codec = RecordCodec(WalkState)
        self._state: WalkState | None = None
        self._faults = runtime.inbox(layout.FAULT)
        self._fault = ""
        self._publishers = (
            runtime.create_raw_publisher(topics.START_INHIBIT),
            runtime.create_raw_publisher(layout.FAULT),
        )
        self._report_fault = runtime.create_raw_publisher(layout.DRIVER_FAULT)
        self._published: list[str | None] = [None, ""]
        self._clients: dict[Order, Any] = {
            order: node.create_client(Trigger, order.name.lower())
            for order in Order
            if order != Order.NONE
        }
        self._sticks: Any = None
        self._idle_stamp = 0.0  # The last stamp at which the controller did not command the robot.
        self._shown = self._refusal = self._silence_advice = ""
        node.create_service(Trigger, "take_over", self._take_over)

    @property
    def fault(self) -> str:
        """Why the driver or the controller is latched, unless the operator has damped."""
        gate = self._driver.gate
        if gate.cause in (None, Event.ENDED):
            return self._fault
        return "" if gate.cause == Event.DAMP else gate.reason

    def update(self, wall: float, warning: str) -> None:
        """Handle the input, and report the status with this warning. Call it at some 50 Hz."""
        operator = self._operator
        gate = self._driver.gate
        with suppress(MalformedMessage):
            if (raw := self._states.take()) is not None:
                self._state = self._codec.decode(raw)
            if (raw := self._faults.newest()) is not None:
                self._fault = decode_string(raw)
        operator.supported |= any(line.lower() in ("y", "yes") for line in self._keyboard.lines())
        operator.follow(self._runtime.live.settings)
        order = operator.order(self._driver.time, self._state)
        # A controller that has stopped by itself publishes its own reason.
        own = "" if gate.cause == Event.ENDED else gate.reason
        for index, text in enumerate((operator.start_refusal(), own)):
            if text != self._published[index]:
                self._published[index] = text
                self._publishers[index](encode_string(text))
        self._call(order)
        if (velocity := operator.velocity()) is not None:
            self._steer(velocity)
        self._report(wall, warning)

    def _take_over(self, _: Any, response: Any) -> Any:
        phase = self._driver.gate.phase
        problem = self._operator.health.problem
        response.success = phase in (Phase.OCCUPIED, Phase.FREE) and not problem
        response.message = "taking over" if response.success else problem or phase.value
        self._operator.supported |= response.success
        return response

    def _call(self, order: Order) -> None:
        gate = self._driver.gate
        if order == Order.EMERGENCY_STOP and gate.cause != Event.DAMP:  # Nobody has pressed one.
            self._report_fault(encode_string(gate.reason))
        elif order != Order.NONE:
            send_request(self._clients[order], Trigger.Request())
        # Only the response to `start` matters. The others wait in a queue of bounded length.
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
        if self._sticks is None:  # It is created only now, because it sets the topic's type.
            self._sticks = node.create_publisher(type(message), topics.CMD_VEL.name, 1)
        twist = getattr(message, "twist", message)
        twist.linear.x, twist.linear.y, twist.angular.z = velocity
        self._sticks.publish(message)

    def _describe_mode(self, state: WalkState) -> str:
        """Describe the mode. A suspended robot must not be lowered until the ramp has ended."""
        ramping = state.time - self._idle_stamp < self._runtime.settings.safety.ramp_time
        if state.mode == Mode.WAITING or (state.mode == Mode.HANGING and ramping):
            return _MODE_TEXTS[Mode.RAMPING]
        if state.mode == Mode.ACTIVE:
            return f"balancing. {self._operator.controls}"
        return _MODE_TEXTS.get(
            state.mode, f"{self._fault or 'stopping'}; standing, latched until reset"
        )

    def _report(self, wall: float, warning: str) -> None:
        gate = self._driver.gate
        time = self._driver.time
        received = not math.isnan(time)
        health = self._operator.health
        self._since = min(self._since, wall)
        self._idle_stamp = self._idle_stamp if gate.phase == Phase.DRIVING else time
        parts = [gate.reason, gate.phase.value, self._operator.advice()]
        if gate.phase == Phase.DRIVING and self._state is not None:
            parts = [self._describe_mode(self._state)]
        elif gate.cause == Event.ENDED and self._fault:
            parts[0] = self._fault
        elif (
            gate.phase == Phase.LISTENING
            and not received
            and wall - self._since > _FIRST_STATE_TIMEOUT
        ):
            self._silence_advice = self._silence_advice or self._operator.explain_silence()
            parts.append(self._silence_advice)
        warnings = [health.problem or health.warning, self._operator.notice, warning]
        parts += warnings
        level = DiagnosticStatus.OK
        if gate.phase in LATCHED or health.grave:
            level = DiagnosticStatus.ERROR
        elif any(warnings) or gate.phase != Phase.DRIVING:
            level = DiagnosticStatus.WARN
        text = ". ".join(part[0].upper() + part[1:] for part in parts if part)
        self._runtime.status(level, text, health.values if received else dict)
        if text != self._shown:
            self._shown = text
            self._screen.say(f"hlipm: {text}.")
