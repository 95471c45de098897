"""Replays a robot's bag from its journal, in which each tick has the inputs that it really had."""

import contextlib
from collections import deque
from collections.abc import Iterator

from hlipm_controller.bags.run import Run
from hlipm_controller.control.controller import Controller
from hlipm_controller.errors import InputError
from hlipm_controller.planning.pipeline import PlannerPipeline
from hlipm_controller.planning.plans import Plans, StepPlan
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.live import SettingsChange
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Command, Order, Sensors, WalkState
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.journal import DriverFault, Entry, Silence, message_number, read_entries

# The run's time, the command if there is one, and the step that was planned anew, if one was.
Replayed = tuple[float, Command | None, StepPlan | None]


def whole_journal(run: Run) -> list[bytes]:
    """Return the journal's messages from its start up to the first that is missing."""
    by_number = {message_number(raw): raw for raw in reversed(run.contents.journal)}
    count = next(number for number in range(len(by_number) + 1) if number not in by_number)
    return [by_number[number] for number in range(count)]


class JournalReplay:
    """With the recorded settings it uses the recorded plans. With others it plans again.

    Those plans take effect on the ticks on which the recorded ones did.
    """

    def __init__(self, run: Run, robot: Robot, settings: Settings) -> None:
        self._run = run
        self._joints = len(robot.joint_names)
        self._controller = Controller(robot, settings)
        self._planners = None if settings == run.settings else PlannerPipeline(settings)
        self._requests = deque(run.navigation_requests())
        self._unplanned: deque[tuple[WalkState, Settings]] = deque(maxlen=200)
        self._revision = 0

    def __iter__(self) -> Iterator[Replayed]:
        origin = self._run.origin
        for entry in self._entries():
            if isinstance(entry, Sensors | Silence):
                yield entry.time - origin, self._tick(entry), None
            elif isinstance(entry, Plans):
                plans = self._planned_again(entry)
                self._controller.accept(plans or entry)
                yield entry.step.time - origin, None, None if plans is None else plans.step
            else:
                self._command(entry)

    def _entries(self) -> Iterator[Entry]:
        messages = whole_journal(self._run)
        try:
            for raw in messages:
                yield from read_entries(raw)
        except MalformedMessage:
            messages = []
        if len(messages) < len(self._run.contents.journal):
            self._run.notes.append("controller/inputs has a gap, at which the replay ends")

    def _tick(self, entry: Sensors | Silence) -> Command | None:
        controller = self._controller
        if isinstance(entry, Silence):
            command, state = controller.silence(entry.time, entry.since)
        elif len(entry.position) == len(entry.velocity) == self._joints:
            command, state = controller.tick(entry)
        else:
            raise InputError(f"{self._run.name}: its controller had other joints than this robot.")
        if state is not None:
            self._unplanned.append((state, controller.settings))
        return command

    def _command(self, entry: Entry) -> None:
        controller = self._controller
        assert not isinstance(entry, Sensors | Silence | Plans)
        with contextlib.suppress(InputError):  # Other settings may refuse what was accepted.
            if isinstance(entry, Order):
                controller.order(entry)
            elif isinstance(entry, DriverFault):
                controller.report_driver_fault(entry.reason)
            elif isinstance(entry, SettingsChange):
                controller.change_settings(entry.values, bounded=False)
            else:
                controller.command_upper_body(entry)

    def _planned_again(self, recorded: Plans) -> Plans | None:
        time = recorded.step.time
        while self._unplanned and self._unplanned[0][0].time < time:
            self._unplanned.popleft()
        if self._planners is None or not self._unplanned or self._unplanned[0][0].time != time:
            return None
        state, settings = self._unplanned.popleft()
        if state.revision != self._revision:
            self._revision = state.revision
            self._planners.retune(settings)
        requests = []
        while self._requests and self._requests[0][0] <= time - self._run.origin + 1e-6:
            requests.append(self._requests.popleft()[1])
        return self._planners.plan(state, recorded.step.request, requests)
