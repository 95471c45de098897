"""The panel's text: what the robot does, and the responses to the last commands."""

import html
import math
from dataclasses import dataclass

import viser

from hlipm_controller.planning.command.request import GoalStatus, NavigationFeedback
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.signals import Fault, Intent, Mode, Support, WalkState

NOTE_STYLE = "margin: 0.5em 1em; font-size: 0.8em; overflow-wrap: anywhere"
_ALARM_STYLE = "color: #c62828"
_MESSAGE_TIME = 10.0  # A message is shown for this much of the robot's time [s].
_LAST = 1e6  # A place in the panel below every control.
_MODES = {
    Mode.WAITING: "Not started: no commands are sent. Start makes the robot stand up.",
    Mode.RAMPING: "Standing up.",
    Mode.HANGING: "Suspended. Lower the robot onto its feet.",
}
_LATCHED_MODES = {
    Mode.STOPPING: "The robot stops and stands. Press Reset, and then Start.",
    Mode.DAMPING: "The joints are damped, or held if they are servos.",
}
_ENDINGS = {"fell": "The robot fell", "stopped": "The run ended with a stop"}


@dataclass(slots=True)
class _Message:
    text: str = ""
    alarming: bool = False
    since: float = math.nan  # The time of the first state that it was shown with [s].


def describe_state(state: WalkState, reason: str) -> str:
    """Return what the robot does. `reason` is the controller's text for a latched fault."""
    if state.fault != Fault.NONE:
        cause = reason or state.fault.name.lower().replace("_", " ")
        heading = (
            "The robot is falling or has fallen"
            if state.fault in (Fault.TILT, Fault.FALLING)
            else "Latched"
        )
        return f"{heading}: {cause}. {_LATCHED_MODES.get(state.mode, 'Press Reset.')}"
    if state.mode in _MODES:
        return _MODES[state.mode]
    standing = state.support == Support.STANDING
    motion = "Standing" if standing else "Walking"
    if state.intent == Intent.HOLD:
        motion = "Stopped" if standing else "Stopping"
        return f"{motion}: the sliders and cmd_vel are ignored until Start."
    return f"{motion}."


class Status:
    """Two boxes of fixed height, so that no text ever moves a control.

    Attributes:
        plan: The newest step plan, set by the caller.
        reason: The controller's text for its latched fault, set by the caller.
    """

    def __init__(self, gui: viser.GuiApi) -> None:
        self._box = gui.add_html("")
        self._details = gui.add_html("", order=_LAST)
        self.clear()

    def clear(self) -> None:
        """Forget the run."""
        self.plan: StepPlan | None = None
        self.reason = ""
        self._state: WalkState | None = None
        self._override = _Message("Waiting for the robot.")
        self._response = _Message()
        self._route = _Message()
        self._draw()

    def show(self, state: WalkState) -> None:
        """Show a new state, and drop the messages that have grown old."""
        self._state = state
        self._override = _Message()
        for message in (self._response, self._route):
            if math.isnan(message.since):
                message.since = state.time
            elif abs(state.time - message.since) > _MESSAGE_TIME:
                message.text = ""
        self._draw()

    def show_silence(self) -> None:
        """Say that the last state is too old to be trusted."""
        self._override = _Message("The controller sends no state. The picture is old.", True)
        self._draw()

    def show_ending(self, outcome: str, reason: str) -> None:
        """Say how the run has ended."""
        text = ": ".join(filter(None, (_ENDINGS.get(outcome, "The run has ended"), reason)))
        self._override = _Message(f"{text}.", outcome != "completed")
        self._response = _Message()
        self.plan = None
        self._draw()

    def begin_command(self) -> None:
        """Drop the messages on earlier commands."""
        self._response = _Message()
        self._route = _Message()
        self._draw()

    def show_response(self, button: str, text: str, accepted: bool = True) -> None:
        """Show the response to a button."""
        heading = button if accepted else f"{button} is refused"
        self._response = _Message(f"{heading}: {text}.", not accepted)
        self._draw()

    def show_feedback(self, feedback: NavigationFeedback) -> None:
        """Show the planner's feedback. The progress of a route comes from `plan`."""
        self._route = _Message()
        if feedback.status != GoalStatus.WALKING:
            failed = feedback.status in (GoalStatus.REFUSED, GoalStatus.ABANDONED)
            self._route = _Message(f"Route {feedback}.", failed)
        self._draw()

    def _draw(self) -> None:
        state = self._state
        headline = self._override
        if state is not None and not headline.text:
            headline = _Message(describe_state(state, self.reason), state.fault != Fault.NONE)
        lines = [f"<b>{_markup(headline)}</b>", _markup(self._response), _markup(self._route)]
        details = []
        if state is not None:
            details.append(f"{state.time:.1f} s, step {state.step}, x = {state.com[0]:.2f} m")
            if self.plan is not None and state.mode == Mode.ACTIVE:
                lines.append(_progress(self.plan))
                details.append(_margins(self.plan))
            details.append("Yellow: CoM, and the point below it. Purple: CoP.")
        self._box.content = _box(lines, "status", 11)
        self._details.content = _box(details, "note", 8)


def _progress(plan: StepPlan) -> str:
    if math.isfinite(plan.distance_left):
        return f"Following the route: {plan.distance_left:.2f} m left."
    return "The robot keeps to its footholds." if plan.on_footholds else ""


def _margins(plan: StepPlan) -> str:
    if not math.isfinite(sum(plan.margin)):
        return ""
    where = "Inside" if min(plan.margin) >= 0 else "<b>Outside</b>"
    forward, sideways = (100 * value for value in plan.margin)
    return f"{where} the certified set: {forward:.0f} cm forward, {sideways:.0f} cm sideways."


def _markup(message: _Message) -> str:
    text = html.escape(message.text)
    return f'<span style="{_ALARM_STYLE}">{text}</span>' if message.alarming and text else text


def _box(lines: list[str], role: str, height: int) -> str:
    """Return HTML, and not Markdown, which viser would run as code. `height` is in em."""
    style = f"{NOTE_STYLE}; height: {height}em; line-height: 1.3; overflow-y: auto"
    rows = "".join(f'<div style="margin-bottom: 0.3em">{line}</div>' for line in lines if line)
    return f'<div role="{role}" style="{style}">{rows}</div>'
