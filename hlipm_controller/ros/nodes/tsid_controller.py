"""The node that turns measurements and plans into torques, at 1 kHz."""

import sys
import time
from collections import deque
from dataclasses import replace
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from std_srvs.srv import Trigger

from hlipm_controller.control.controller import Controller
from hlipm_controller.planning.plans import Plans, is_due
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros import topics
from hlipm_controller.ros.io.direct_input import DirectSensorInput, has_direct_link
from hlipm_controller.ros.io.journal import Journal
from hlipm_controller.ros.io.missing_plans import why_no_plans
from hlipm_controller.ros.io.outputs import Outputs
from hlipm_controller.ros.io.robot_interlock import PlaybackInterlock
from hlipm_controller.ros.io.sensor_input import AsyncSensorInput, LockstepSensorInput
from hlipm_controller.ros.io.settings_requests import SettingsRequests
from hlipm_controller.ros.io.upper_body import UpperBodyTopics
from hlipm_controller.ros.runtime.description import load_robot
from hlipm_controller.ros.runtime.node import NodeRuntime, run_node
from hlipm_controller.ros.runtime.synchronizer import TimeSynchronizer
from hlipm_controller.signals import Command, Fault, Mode, Order, Sensors
from hlipm_controller.wire import layout
from hlipm_controller.wire.journal import DriverFault, Silence
from hlipm_controller.wire.messages import decode_string

# Wall time that a simulation waits for a planner that has responded before [s].
_PLANNER_TIMEOUT = 3.0
_LATE_PLANS = 0.02  # Once plans are this late [s], each tick is followed by a pause.
_PAUSE = 0.001  # [s]
_PLANS = layout.STEP_PLAN, layout.FORWARD_PLAN, layout.LATERAL_PLAN, layout.FOOT_PLAN
_NO_PLANNERS = (
    "the planners do not respond. If this lasts, check that longitudinal_planner, lateral_mpc and "
    "swing_foot run"
)


class ControllerNode:
    """Connects `Controller` to the topics and services."""

    def __init__(self, runtime: NodeRuntime, robot: Robot) -> None:
        settings = runtime.settings
        self._runtime = runtime
        self._robot = robot
        self._lockstep = settings.simulated
        self._controller = Controller(robot, settings)
        runtime.require_sole_publisher(layout.WALK_STATE, "another controller")
        interlock = PlaybackInterlock(runtime) if settings.run.playback else None
        self._allowed = interlock.allows if interlock else lambda: True
        self._outputs = Outputs(runtime, robot, self._allowed)
        self._upper_body = UpperBodyTopics(runtime, robot)
        self._plans = TimeSynchronizer(runtime, *_PLANS)
        self._feed: LockstepSensorInput | AsyncSensorInput
        self._link = None
        if self._lockstep:
            self._feed = LockstepSensorInput(runtime, robot)
        elif has_direct_link(runtime):
            self._feed = DirectSensorInput(runtime, robot)
            self._link = self._feed.link
        else:
            self._feed = AsyncSensorInput(runtime, robot, interlock)
        self._journal = Journal(runtime)
        self._settings_requests = SettingsRequests(runtime)
        self._driver_faults = None if settings.dry_run else runtime.inbox(layout.DRIVER_FAULT)
        self._asked: deque[float] = deque(maxlen=100)
        self._answered: float | None = None  # The time of the last state whose plans arrived.
        self._time = self._failsafe_time = float("-inf")
        self._last: Command | None = None
        self._start_inhibits = runtime.inbox(topics.START_INHIBIT) if settings.has_driver else None
        self._start_inhibit = "the driver has not started" if settings.has_driver else ""
        self._waiting_for = ""
        for order in (Order.START, Order.STOP, Order.EMERGENCY_STOP, Order.RESET):
            runtime.node.create_service(Trigger, order.name.lower(), partial(self._serve, order))

    def run(self) -> None:
        """Control until the node is ended, and leave the motors without torque."""
        runtime = self._runtime
        try:
            while runtime.running:
                if (sample := self._take()) is not None:
                    self._tick(sample)
                if runtime.spin_services(0.05 if self._lockstep else 0.01):
                    self._allowed()
                    self._settings_requests.deliver(self._controller)
                    self._follow_driver()
                    self._outputs.status(self._controller, self._feed.problem)
        finally:
            if not self._lockstep and (command := self._controller.last_command()) is not None:
                for _ in range(5):  # Repeat it, because a driver may subscribe with best effort.
                    self._send(command)
                    time.sleep(0.01)
            self._journal.flush()

    def _send(self, command: Command) -> None:
        if self._link is not None:
            self._link.send(command)
        self._outputs.command(command)

    def _follow_driver(self) -> None:
        for raw in iter(self._driver_faults.take, None) if self._driver_faults else ():
            if reason := decode_string(raw):
                self._journal.add(DriverFault(reason))
                self._controller.report_driver_fault(reason)

    def _take(self) -> Sensors | float | None:
        """Wait for the next sensor input.

        On a robot a plan also ends the wait, so that it is read before the next state arrives.
        """
        if (
            isinstance(self._feed, AsyncSensorInput)
            and self._asked
            and self._runtime.settings.run.hardware
        ):
            return self._feed.take(self._plans.last)
        return self._feed.take()

    def _tick(self, sample: Sensors | float) -> None:
        now = sample.time if isinstance(sample, Sensors) else sample
        if now < self._time and self._runtime.settings.run.playback:
            self._controller = Controller(self._robot, self._runtime.settings)
        self._time = now
        controller = self._controller
        if self._link is None:
            self._collect_plans(now)
        if self._lockstep and not self._runtime.running:  # This tick may lack its plans.
            return
        if isinstance(sample, Sensors):
            command, state = controller.tick(sample)
        else:
            command, state = controller.silence(now, self._feed.since)
        if command is None and self._lockstep:  # The simulator waits for a command on every tick.
            command = replace(self._last or controller.zero_torque_command(), time=now)
        if command is not None:
            self._send(command)
            self._last = command
        self._settings_requests.announce(controller)
        self._upper_body.record(now, controller)
        if state is not None:
            self._outputs.status(controller, self._feed.problem)
            self._outputs.state(state, controller.base, self._feed.given_odom)
            self._asked.append(state.time)
            self._upper_body.update(state, controller)
            if self._last is not None and abs(now - self._failsafe_time) > 1.0:
                self._failsafe_time = now
                self._outputs.publish_failsafe_command(controller)
        entry = sample if isinstance(sample, Sensors) else Silence(now, self._feed.since)
        self._journal.add_tick(entry, controller)
        controller.prepare()
        if self._link is not None:  # Reading them before the tick would delay its command.
            self._collect_plans(now)
            self._leave_time_for_plans(now)

    def _leave_time_for_plans(self, now: float) -> None:
        """On a slow computer a state is always waiting, and the planners would never get a core."""
        late = bool(self._asked) and now - self._asked[0] > _LATE_PLANS
        if late and not self._controller.mode.latched:
            time.sleep(_PAUSE)

    def _collect_plans(self, now: float) -> None:
        """Accept new plans: at a fixed tick in simulation, and on arrival on a robot."""
        asked = self._asked
        controller = self._controller
        waits = self._lockstep and not controller.mode.latched
        if not asked or (waits and not is_due(asked[0], now)):
            return
        deadline = time.monotonic() + _PLANNER_TIMEOUT
        while asked and self._runtime.running and (not waits or is_due(asked[0], now)):
            found = self._plans.take(waits)
            if found is not None:
                self._answered = found[0].time
                controller.accept(Plans(*found))
                self._journal.add_plans(self._plans.raws)
                self._outputs.step(found[0])
                while asked and not found[0].time < asked[0] <= now:
                    asked.popleft()
            elif not waits:
                return
            elif self._answered is not None and time.monotonic() > deadline:
                controller.give_up_on_planners()
                return
            elif self._runtime.spin_services() and time.monotonic() > deadline:
                self._say_what_is_missing()

    def _say_what_is_missing(self) -> None:
        """Report a planner that has never responded in a simulation, as with `--without`."""
        text = why_no_plans(self._runtime.node, _PLANS)
        self._runtime.status(DiagnosticStatus.WARN, text)
        if text != self._waiting_for:
            self._waiting_for = text
            print(f"tsid_controller: {text}.", flush=True)

    def _serve(self, order: Order, _: Any, response: Any) -> Any:
        if self._start_inhibits is not None and (raw := self._start_inhibits.newest()) is not None:
            self._start_inhibit = decode_string(raw)
        if order == Order.START and (refusal := self._start_inhibit or self._lacks_planners()):
            response.success = False
            response.message = refusal
            return response
        self._journal.add(order)
        response.success, response.message = self._controller.order(order)
        if not response.success and self._feed.problem:
            response.message += f" ({self._feed.problem})"
        return response

    def _lacks_planners(self) -> str:
        """Return a refusal if the planners do not respond, or else an empty string.

        A take-over without them would latch a fault at once, and a node may still be loading.
        """
        controller = self._controller
        timeout = self._runtime.settings.safety.plan_timeout
        if controller.mode != Mode.WAITING or controller.fault != Fault.NONE:
            return ""
        answering = self._answered is not None and abs(self._time - self._answered) <= timeout
        return "" if answering or controller.findings() else _NO_PLANNERS


def _run(runtime: NodeRuntime) -> None:
    if (robot := load_robot(runtime)) is not None:
        ControllerNode(runtime, robot).run()


def main() -> int:
    """Run the node."""
    return run_node("tsid_controller", _run, robot_description="")


if __name__ == "__main__":
    sys.exit(main())
