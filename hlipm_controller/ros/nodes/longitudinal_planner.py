"""The node that plans the step timing and the step length."""

import sys

from diagnostic_msgs.msg import DiagnosticStatus

from hlipm_controller.certify.margins import Margins
from hlipm_controller.planning.command.mux import CommandMux, outside_deadband
from hlipm_controller.planning.command.request import GoalStatus, NavigationFeedback
from hlipm_controller.planning.pipeline import longitudinal_planner, plan_with_requests
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.ros.io.cmd_vel import CmdVelSubscriber
from hlipm_controller.ros.io.goal_input import GoalSubscriber
from hlipm_controller.ros.io.route_progress import RouteProgress
from hlipm_controller.ros.io.save_robot import serve_save_robot
from hlipm_controller.ros.runtime.node import NodeRuntime, run_node
from hlipm_controller.ros.runtime.planner_loop import synchronized_inputs
from hlipm_controller.signals import REST, WalkState
from hlipm_controller.wire import layout, trajectories
from hlipm_controller.wire.navigation import encode_feedback, encode_request
from hlipm_controller.wire.records import RecordCodec


class Plots:
    """Publishes the walk state and the step plan with named fields, while they are subscribed."""

    def __init__(self, runtime: NodeRuntime) -> None:
        self._node = runtime.node
        self._plots = [
            (
                runtime.node.resolve_topic_name(plot.name),
                runtime.create_raw_publisher(plot),
                RecordCodec(kind),
            )
            for plot, kind in (
                (layout.PLOTS[layout.WALK_STATE], WalkState),
                (layout.PLOTS[layout.STEP_PLAN], StepPlan),
            )
        ]

    def show(self, *records: WalkState | StepPlan) -> None:
        """Publish a state and the plan computed from it."""
        for (name, publish, codec), record in zip(self._plots, records, strict=True):
            if self._node.count_subscribers(name):
                publish(codec.encode_named(record))


def _report_feedback(runtime: NodeRuntime, feedback: NavigationFeedback) -> None:
    bad = feedback.status in (GoalStatus.REFUSED, GoalStatus.ABANDONED)
    runtime.status(DiagnosticStatus.WARN if bad else DiagnosticStatus.OK, str(feedback))


def _run(runtime: NodeRuntime) -> None:
    settings = runtime.settings
    commands = CmdVelSubscriber(runtime)
    routes = GoalSubscriber(runtime)
    runtime.require_sole_publisher(layout.STEP_PLAN, "another controller")
    steps = runtime.create_raw_publisher(layout.STEP_PLAN)
    forward = runtime.create_raw_publisher(layout.FORWARD_PLAN)
    publish_request = runtime.create_raw_publisher(layout.ROUTE_REQUEST)
    publish_feedback = runtime.create_raw_publisher(layout.ROUTE_STATUS)
    command_mux = CommandMux(settings)
    codec = RecordCodec(StepPlan)
    plots = Plots(runtime)
    margins = Margins(settings)
    progress = RouteProgress(runtime.create_raw_publisher(layout.ROUTE_DISTANCE))
    serve_save_robot(runtime)

    def idle() -> None:
        commands.inboxes()
        routes.listen()

    for planner, (state,) in synchronized_inputs(runtime, longitudinal_planner, idle=idle):
        if (velocity := commands.take()) is not None:
            command_mux.receive_velocity(state.time, velocity)
        driven = outside_deadband(velocity or REST, settings.planner.deadband) != REST
        sent, refusals = routes.take(state, driven)
        for navigation_request in sent:
            command_mux.send(navigation_request)
        requests = command_mux.take_requests(state.time)
        step, plan, feedback = plan_with_requests(
            planner, state, command_mux.velocity(state.time), requests
        )
        step = margins.added(state, step)
        steps(codec.encode(step))
        forward(trajectories.encode_axis_plan(plan, trajectories.FORWARD))
        plots.show(state, step)
        command_mux.receive_feedback(feedback)
        routes.follow(feedback)
        progress.update(step, feedback)
        for navigation_request in requests:
            publish_request(encode_request(state.time, navigation_request))
        for one in (*refusals, *feedback):
            publish_feedback(encode_feedback(one))
            _report_feedback(runtime, one)


def main() -> int:
    """Run the node."""
    return run_node("longitudinal_planner", _run)


if __name__ == "__main__":
    sys.exit(main())
