"""The node that simulates the robot. It publishes /clock and waits for each command."""

import json
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.qos import QoSProfile

from hlipm_controller.errors import HlipmError, InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros import topics
from hlipm_controller.ros.bringup.progress import ProgressFile
from hlipm_controller.ros.io.robot_interlock import detect_other_publisher
from hlipm_controller.ros.runtime.node import NodeRuntime, RawSubscription, run_node
from hlipm_controller.signals import BaseState, Command, WalkState
from hlipm_controller.simulation.simulator import Simulator
from hlipm_controller.simulation.summary import Summary, verdict
from hlipm_controller.simulation.truth import Truth
from hlipm_controller.view.description import describe
from hlipm_controller.wire import layout, messages, sensor_bundles
from hlipm_controller.wire.cdr import stamp
from hlipm_controller.wire.impedance import ImpedanceDecoder
from hlipm_controller.wire.navigation import decode_feedback
from hlipm_controller.wire.records import RecordCodec

# Wall time to wait for a command once the run is under way, or for the recorder [s].
_RESPONSE_TIMEOUT = 10.0
_PROGRESS_PERIOD = 0.25  # [s]
_LONGEST_SLEEP = 0.05  # Longest single sleep, however slow the pace [s].


class SimulatorNode:
    """Connects `Simulator` to the topics."""

    def __init__(self, runtime: NodeRuntime) -> None:
        settings = runtime.settings
        robot = Robot(runtime.settings)
        self._runtime = runtime
        self._simulator = Simulator(robot, settings)
        self._summary = Summary()
        self._encoder = messages.Encoder(robot, settings)
        self._decoder = messages.Decoder(robot.joint_names)
        self._truths = RecordCodec(Truth)
        self._states = RecordCodec(WalkState)
        runtime.require_sole_publisher(layout.JOINT_STATES, "another simulator or a robot")
        self._base_topic = layout.BASE_TOPICS.get(settings.estimator.source)
        sensors = layout.NEEDED_SENSORS[settings.estimator.contact]
        published = [*sensors, self._base_topic, layout.TRUE_ODOM, layout.TRUTH]
        published += (layout.CLOCK, layout.DESCRIPTION, layout.RUN_END, topics.DROPOUT)
        self._out = {
            topic: runtime.create_raw_publisher(topic)
            for topic in dict.fromkeys(published)
            if topic
        }
        self._sensors = [self._out[topic] for topic in sensors]
        self._relay = (
            runtime.create_raw_publisher(topics.BUNDLES)
            if runtime.options["wait_for_recorder"]
            else None
        )
        self._unrelayed: list[bytes] = []
        followed = layout.MOTOR_TOPICS[settings.motors.interface]
        self._commands = runtime.inbox(followed)
        self._faults = runtime.inbox(layout.FAULT)
        self._read: Callable[[bytes], Command] = self._decoder.command
        if followed == layout.IMPEDANCE_COMMANDS:
            self._read = ImpedanceDecoder(robot.joint_names)
        ideal = settings.plant.kind == "ideal"
        self._accelerations = runtime.inbox(layout.ACCELERATIONS) if ideal else None
        self._walk_states = runtime.listen(layout.WALK_STATE)
        self._feedback = runtime.inbox(layout.ROUTE_STATUS)
        self._pushes = runtime.listen(topics.PUSH, 10, raw=False)
        self._hand_loads = RawSubscription(
            runtime.node, topics.HAND_LOADS, QoSProfile(depth=1), False
        )
        self._out[layout.DESCRIPTION](messages.encode_string(describe(robot, settings)[0]))
        self._fault = ""
        self._intruder = ""
        self._tick_us = (0.0, 0.0, 0.0)
        self._started = (time.monotonic(), 0.0)
        self._written = 0.0
        path = runtime.options["progress_file"]
        self._progress = ProgressFile(Path(path)) if path else None

    def run(self) -> int:
        """Simulate to the end, and return the exit code."""
        runtime = self._runtime
        simulator = self._simulator
        awaited = [name for name in ("recorder", "viewer") if runtime.options[f"wait_for_{name}"]]
        while runtime.running and not all(map(self._listens, awaited)):
            self._serve()
            time.sleep(0.02)
        command = None
        while runtime.running and not simulator.done:
            self._publish()
            # The first command also covers the ticks before it could arrive.
            due = simulator.tick == 0 or simulator.tick > simulator.delay_ticks
            if due and (command := self._command()) is None:
                break
            simulator.step(command)
            if simulator.tick % layout.SLOW_PERIOD == 0:
                self._look_around()
        self._publish_truth(simulator.final_truth())
        interrupted = not simulator.done
        self._follow_route()
        result = self._result(interrupted)
        self._out[layout.RUN_END](messages.encode_end(result))
        if path := runtime.options["summary_file"]:
            # The file is renamed when complete, so that nobody reads half of it.
            draft = Path(f"{path}.part")
            draft.write_text(json.dumps(result, indent=1), encoding="utf-8")
            draft.replace(path)
        if self._progress is not None:
            self._progress.write(result)
        else:
            ending = f"{result['outcome']} after {simulator.time:g} s, {len(result['steps'])} steps"
            runtime.node.get_logger().info(": ".join(filter(None, (ending, result["reason"]))))
        time.sleep(0.1)  # Let the last messages go out.
        # Stay alive for the recorder: a node that has exited cannot resend missed messages.
        deadline = time.monotonic() + (
            _RESPONSE_TIMEOUT if runtime.options["wait_for_recorder"] else 0.0
        )
        while self._stays_for("recorder") and time.monotonic() < deadline:
            time.sleep(0.02)
        # With no supervisor, this node's exit would end the launch and close the page.
        while "viewer" in awaited and self._progress is None and self._stays_for("viewer"):
            runtime.spin_services()
            time.sleep(_LONGEST_SLEEP)
        if self._intruder:
            raise HlipmError(self._intruder)
        return int(result["outcome"] in ("fell", "stopped"))

    def _stays_for(self, name: str) -> bool:
        return self._simulator.done and self._runtime.running and self._listens(name)

    def _listens(self, name: str) -> bool:
        """Return whether this node subscribes to run/end, which is its sign that it is ready."""
        node = self._runtime.node
        listeners = node.get_subscriptions_info_by_topic(
            node.resolve_topic_name(layout.RUN_END.name)
        )
        return any(listener.node_name == name for listener in listeners)

    def _publish(self) -> None:
        simulator = self._simulator
        if (truth := simulator.truth()) is not None:
            self._publish_truth(truth)
        sensors = simulator.sense()
        if sensors is None:
            self._out[topics.DROPOUT](messages.encode_clock(simulator.time))
            return
        if self._base_topic is not None and sensors.base is not None:
            self._out[self._base_topic](self._encoder.true_odom(sensors.time, sensors.base))
        # The joint states go last, as they wake the controller.
        raws = self._encoder.sensors(sensors)
        for index in reversed(range(len(raws))):
            self._sensors[index](raws[index])
        self._unrelayed += raws

    def _publish_truth(self, truth: Truth) -> None:
        self._summary.add(truth)
        if self._relay is not None:
            self._relay(sensor_bundles.bundle(self._unrelayed))
        self._unrelayed.clear()
        self._out[layout.TRUTH](self._truths.encode(truth))
        self._out[layout.CLOCK](messages.encode_clock(truth.time))
        if self._base_topic != layout.TRUE_ODOM:
            base = BaseState(np.array(truth.base_pose), np.array(truth.base_twist))
            self._out[layout.TRUE_ODOM](self._encoder.true_odom(truth.time, base))

    def _command(self) -> Command | None:
        simulator = self._simulator
        wanted = max(simulator.tick - simulator.delay_ticks, 0) / 1000
        while (raw := self._next(self._commands)) is not None and stamp(raw) < wanted:
            pass
        if raw is None or self._accelerations is None:
            return None if raw is None else self._read(raw)
        command = self._read(raw)
        given = self._next(self._accelerations)
        if given is None or not np.isfinite(values := self._decoder.acceleration(given)).all():
            return command
        return replace(command, acceleration=values)

    def _next(self, inbox: RawSubscription) -> bytes | None:
        runtime = self._runtime
        deadline = None
        while (raw := inbox.take()) is None and runtime.running:
            deadline = deadline or time.monotonic() + _RESPONSE_TIMEOUT
            runtime.wait((inbox,))
            self._serve()
            if self._started[1] and time.monotonic() > deadline:
                raise HlipmError(f"tsid_controller has not responded for {_RESPONSE_TIMEOUT:g} s")
        return None if raw is None else bytes(raw)

    def _look_around(self) -> None:
        """Do the work that is not needed on every tick."""
        runtime = self._runtime
        simulator = self._simulator
        now = time.monotonic()
        if not self._started[1]:  # Every node has responded by now.
            self._started = now, simulator.time
        if pace := runtime.settings.run.pace:
            ahead = (simulator.time - self._started[1]) / pace - (now - self._started[0])
            due = now + ahead
            while runtime.running and (time_remaining := due - time.monotonic()) > 0:
                time.sleep(min(time_remaining, _LONGEST_SLEEP))
                self._serve()
        if (raw := self._faults.newest()) is not None:
            self._fault = messages.decode_string(raw)
            if self._fault and (
                runtime.settings.run.duration or runtime.settings.run.ends_on_arrival
            ):
                simulator.wind_down()
        self._follow_route()
        while (push := self._pushes.take()) is not None:
            simulator.push(push.x, push.y)
        if (loads := self._hand_loads.take()) is not None:
            self._put_in_hands(loads.data)
        self._serve()
        if self._progress is not None and now - self._written > _PROGRESS_PERIOD:
            self._written = now
            self._progress.write(self._result(interrupted=True))

    def _put_in_hands(self, masses: Sequence[float]) -> None:
        try:
            if len(masses) != 2:
                raise InputError("hand_loads: give two numbers, the left and the right mass [kg].")
            self._simulator.loads.put_in_hands(*masses)
        except InputError as error:
            print(f"simulator: {error}", flush=True)

    def _follow_route(self) -> None:
        while (raw := self._feedback.take()) is not None:
            self._simulator.follow_route(self._summary.receive_feedback(decode_feedback(raw)))

    def _serve(self) -> None:
        if self._runtime.spin_services() and (reason := detect_other_publisher(self._runtime)):
            self._intruder = reason
            self._runtime.running = False

    def _result(self, interrupted: bool) -> dict[str, Any]:
        simulator = self._simulator
        if (raw := self._walk_states.newest()) is not None:
            self._tick_us = self._states.decode(raw).tick_us
        factor = (simulator.time - self._started[1]) / (time.monotonic() - self._started[0])
        outcome, reason = verdict(simulator.fall, self._fault, interrupted)
        return self._summary.result(outcome, factor, self._tick_us, self._intruder or reason)


def main() -> int:
    """Run the node."""
    options = {"progress_file": "", "summary_file": ""}
    waiting = {"wait_for_recorder": False, "wait_for_viewer": False}
    return run_node("simulator", lambda runtime: SimulatorNode(runtime).run(), **options, **waiting)


if __name__ == "__main__":
    sys.exit(main())
