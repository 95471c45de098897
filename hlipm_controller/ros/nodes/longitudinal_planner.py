"""The node that decides when and how far ahead the robot steps."""

import sys
import time

from diagnostic_msgs.msg import DiagnosticStatus

from hlipm_controller.certify.margins import Margins
from hlipm_controller.planning.command.mux import CommandMux
from hlipm_controller.planning.command.request import GoalStatus, NavigationFeedback
from hlipm_controller.planning.pipeline import answer, longitudinal_planner
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.ros import topics
from hlipm_controller.ros.io.cmd_vel import CmdVelSubscriber
from hlipm_controller.ros.io.goal_input import GoalSubscriber
from hlipm_controller.ros.runtime.node import NodeRuntime, run_node
from hlipm_controller.ros.runtime.planner_loop import synchronized_inputs
from hlipm_controller.signals import WalkState
from hlipm_controller.wire import layout, trajectories
from hlipm_controller.wire.navigation import encode_feedback, encode_request
from hlipm_controller.wire.records import RecordCodec

_DEAD = 0.5  # [s] of wall time without a walk state


class Guardian:
    """Sends the torque controller's last will if it dies: a driver may hold a torque for ever."""

    def __init__(self, shell: NodeRuntime) -> None:
        self._shell, self._heard = shell, time.monotonic()
        self._wills = [
            (shell.inbox(will), shell.outlet(topic)) for topic, will in topics.WILLS.items()
        ]
        self._texts: list[bytes | None] = [None] * len(self._wills)

    def alive(self) -> None:
        """A walk state has come."""
        if time.monotonic() - self._heard >= _DEAD:
            self._shell.status(DiagnosticStatus.OK, "")
        self._heard = time.monotonic()

    def check(self) -> None:
        """Act if none has come for too long."""
        if time.monotonic() - self._heard < _DEAD:
            return
        for index, (inbox, publish) in enumerate(self._wills):
            text = self._texts[index] = inbox.newest() or self._texts[index]
            if text is not None:
                publish(text)
                self._shell.status(DiagnosticStatus.ERROR, "tsid_controller is dead: no torque")


class Plots:
    """The walk state and the step plan by field name, while somebody looks."""

    def __init__(self, shell: NodeRuntime) -> None:
        self._node = shell.node
        self._plots = [
            (shell.node.resolve_topic_name(plot.name), shell.outlet(plot), RecordCodec(kind))
            for plot, kind in (
                (layout.PLOTS[layout.WALK_STATE], WalkState),
                (layout.PLOTS[layout.STEP_PLAN], StepPlan),
            )
        ]

    def show(self, *records: WalkState | StepPlan) -> None:
        """Publish a state and the plan that answers it."""
        for (name, publish, codec), record in zip(self._plots, records, strict=True):
            if self._node.count_subscribers(name):
                publish(codec.encode_named(record))


def _tell(shell: NodeRuntime, news: NavigationFeedback) -> None:
    bad = news.status in (GoalStatus.REFUSED, GoalStatus.ABANDONED)
    shell.status(DiagnosticStatus.WARN if bad else DiagnosticStatus.OK, str(news))


def _run(shell: NodeRuntime) -> None:
    settings = shell.settings
    commands, routes = CmdVelSubscriber(shell), GoalSubscriber(shell)
    shell.claim(layout.STEP_PLAN, "another controller")
    steps, forward = shell.outlet(layout.STEP_PLAN), shell.outlet(layout.FORWARD_PLAN)
    asked, told = shell.outlet(layout.ERRANDS), shell.outlet(layout.NEWS)
    pilot, codec, plots = CommandMux(settings), RecordCodec(StepPlan), Plots(shell)
    margins = Margins(settings)
    guardian = None if settings.rehearsal else Guardian(shell)

    def idle() -> None:
        commands.inboxes()
        if guardian:
            guardian.check()

    for planner, (state,) in synchronized_inputs(shell, longitudinal_planner, idle=idle):
        if (velocity := commands.take()) is not None:
            pilot.hear(state.time, velocity)
        sent, refusals = routes.take(state)
        for errand in sent:
            pilot.send(errand)
        errands = pilot.errands(state.time)
        step, plan, news = answer(planner, state, pilot.request(state.time), errands)
        step = margins.added(state, step)
        steps(codec.encode(step))
        forward(trajectories.encode_axis_plan(plan, trajectories.FORWARD))
        plots.show(state, step)
        if guardian:
            guardian.alive()
        for errand in errands:
            asked(encode_request(state.time, errand))
        for one in (*refusals, *news):
            told(encode_feedback(one))
            _tell(shell, one)


def main() -> int:
    """The executable."""
    return run_node("longitudinal_planner", _run)


if __name__ == "__main__":
    sys.exit(main())
