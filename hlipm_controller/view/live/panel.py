"""The page's controls, and the commands that they queue.

No control is ever added, hidden or resized, so none moves under the pointer. One that does not
apply is disabled. The callbacks are coroutines, because viser runs only those in order.
"""

import cmath
import queue
from collections.abc import Callable
from typing import Any

import viser

from hlipm_controller.errors import InputError
from hlipm_controller.planning.command.request import NavigationRequest
from hlipm_controller.robot.upper_body_requests import BodyRequest, HandRequest
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.yamltext import parse_yaml
from hlipm_controller.signals import Fault, Order, Vector2, Vector3, WalkState
from hlipm_controller.view.live.emergency_stop import EmergencyStopFilter
from hlipm_controller.view.live.sliders import VelocitySliders
from hlipm_controller.view.live.status import Status
from hlipm_controller.view.live.tuning import TuningControls

# The last two are a change of the settings, and an impulse in the world frame [N s].
Event = Order | NavigationRequest | HandRequest | BodyRequest | dict[str, object] | Vector2

_ORDERS = {"Stop": Order.STOP, "Start": Order.START, "Reset": Order.RESET}
_PUSHES = {"Ahead": 1, "Back": -1, "Left": 1j, "Right": -1j}
_HARDEST_PUSH = 3.0  # The change of the CoM's velocity, which no robot survives [m/s].
_USUAL_PUSH = 0.25
_CALL_AGAIN = ". Call again to"  # Here, only the button for damping does that.


class Panel:
    """The buttons, the sliders and the status.

    Attributes:
        events: The commands that the user has given, and that are still to be sent.
        ended: Whether the simulation has ended, so that no command has any effect.
        wants_rerun: Whether the user has then asked for another run.
    """

    def __init__(self, gui: viser.GuiApi, settings: Settings, mass: float) -> None:
        self.events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self.ended = False
        self.wants_rerun = False
        self._emergency_stops = EmergencyStopFilter()
        self._state: WalkState | None = None
        self._rerun: Any = None

        _on_click(gui.add_button("Emergency stop", color="red"), self._emergency_stop)
        orders = gui.add_button_group("Walk", tuple(_ORDERS))
        _on_click(orders, lambda: self._order(_ORDERS[orders.value]))
        self._release = gui.add_button(
            "Release the footholds",
            disabled=True,
            hint="Lets the robot step anywhere. The floor around it must be level and safe.",
        )
        _on_click(self._release, lambda: self._request(NavigationRequest(releases=True)))
        if settings.simulated:
            self._rerun = gui.add_button("Stand up again", disabled=True)
            _on_click(self._rerun, self._ask_for_rerun)
        self.status = Status(gui)
        self.sliders = VelocitySliders(gui, settings)
        # A stray click must not set a real robot off.
        self._takes_goals = gui.add_checkbox("Goal by click", settings.simulated)
        if settings.simulated:
            self._add_pushes(gui, mass)
        self._add_damping(gui)
        self.tuning = TuningControls(gui, settings, self._change)

    def follow(self, state: WalkState) -> None:
        """Follow the controller, which other programs command too. Pass every state."""
        last = self._state
        self._state = state
        self._emergency_stops.follow(state)
        stopped = last is not None and (state.stops, state.mode) != (last.stops, last.mode)
        if stopped or state.order != Order.NONE or state.fault != Fault.NONE:
            self.sliders.zero()
        self._release.disabled = not state.on_footholds

    def follow_settings(self, settings: Settings) -> None:
        """Take the settings in force."""
        self.tuning.follow(settings)
        self.sliders.set_limits(settings.limits)

    def receive_response(self, order: Order, accepted: bool, text: str) -> None:
        """Show the response of a service."""
        if order == (Order.RESET if accepted else Order.EMERGENCY_STOP):
            self._emergency_stops.clear()
        self.status.show_response(_name(order), text.partition(_CALL_AGAIN)[0], accepted)

    def send_change(
        self, changes: dict[str, object], send: Callable[[dict[str, object]], None]
    ) -> None:
        """Call `send`, and show whether it has accepted the change."""
        try:
            send(changes)
        except InputError as error:
            self.status.show_response("Apply", str(error).rstrip("."), accepted=False)
        else:
            self.status.show_response("Apply", "it holds once the robot stands or a foot lands")

    def go_to(self, goal: Vector3) -> None:
        """Send a goal that the user has clicked."""
        if self._takes_goals.value:
            self._request(NavigationRequest(goal))

    def move_upper_body(self, request: HandRequest | BodyRequest) -> None:
        """Send a hand's target or a squat."""
        if not self.ended:
            self.events.put(request)

    def make_safe(self) -> None:
        """Undo what an earlier visitor has left set."""
        self.sliders.zero()
        self._allow_damping(False)

    def end_run(self, outcome: str, reason: str) -> None:
        """Say how the simulation has ended, and offer another run."""
        self.ended = True
        self.make_safe()
        self.status.show_ending(outcome, reason)
        self._release.disabled = True
        self._rerun.label = "Stand up again" if outcome == "fell" else "Run again"
        self._rerun.disabled = False

    def clear(self) -> None:
        """Forget the run that has ended."""
        self.events = queue.SimpleQueue()
        self._emergency_stops = EmergencyStopFilter()
        self._state = None
        self._rerun.disabled = True
        self.make_safe()
        self.status.clear()
        self.ended = False
        self.wants_rerun = False

    def _add_pushes(self, gui: viser.GuiApi, mass: float) -> None:
        step = 1.0 if mass > 10 else 0.1
        hardest, usual = (step * round(mass * v / step) for v in (_HARDEST_PUSH, _USUAL_PUSH))
        size = gui.add_slider("Impulse [N s]", 0.0, hardest, step, usual)
        ways = gui.add_button_group("Push", tuple(_PUSHES))

        def push() -> None:
            if (state := self._state) is not None and self._begin("Push"):
                yaw = (state.left_foot[3] + state.right_foot[3]) / 2
                impulse = _PUSHES[ways.value] * cmath.rect(size.value, yaw)
                self.events.put((impulse.real, impulse.imag))

        _on_click(ways, push)

    def _add_damping(self, gui: viser.GuiApi) -> None:
        # A dialog would cover Emergency stop, so the confirmation is a checkbox.
        self._confirmed: Any = gui.add_checkbox("Let it collapse", False)
        self._damping = gui.add_button(
            "Damp the joints",
            color="dark",
            disabled=True,
            hint='The robot stops balancing and collapses. Confirm with "Let it collapse".',
        )
        _on_click(self._damping, self._damp)

        @self._confirmed.on_update
        async def _(_: object) -> None:
            self._allow_damping(self._confirmed.value)

    def _allow_damping(self, allowed: bool) -> None:
        self._confirmed.value = allowed
        self._damping.disabled = not allowed

    def _begin(self, button: str) -> bool:
        """Return whether a command can be sent, and drop the messages on earlier ones."""
        if self.ended:
            self.status.show_response(button, "the run has ended", accepted=False)
            return False
        self.status.begin_command()
        return True

    def _order(self, order: Order) -> None:
        self.make_safe()
        if self._begin(_name(order)):
            self.status.show_response(_name(order), "waiting for the controller")
            self.events.put(order)

    def _emergency_stop(self) -> None:
        self.sliders.zero()
        if self.ended or self._emergency_stops.admit():
            self._order(Order.EMERGENCY_STOP)

    def _damp(self) -> None:
        if self._confirmed.value:
            self._emergency_stops.admit()
            # The second call since a reset damps, and a third does no harm.
            self._order(Order.EMERGENCY_STOP)
            self._order(Order.EMERGENCY_STOP)

    def _request(self, request: NavigationRequest) -> None:
        self.sliders.zero()  # A velocity would cancel a goal, or move a robot that is released.
        if self._begin("The goal"):
            self.events.put(request)

    def _change(self, name: str, text: str) -> None:
        if not self._begin("Apply"):
            return
        try:
            self.events.put({name: parse_yaml(text, name)})
        except InputError as error:
            self.status.show_response("Apply", str(error).rstrip("."), accepted=False)

    def _ask_for_rerun(self) -> None:
        self.wants_rerun = self.ended


def _name(order: Order) -> str:
    return order.name.replace("_", " ").capitalize()


def _on_click(button: Any, action: Callable[[], None]) -> None:
    @button.on_click
    async def _(_: object) -> None:
        action()
