"""The node that writes every topic to a bag, outside the 1 ms control loop."""

import sys
import time
from contextlib import suppress
from pathlib import Path

from hlipm_controller.bags.recording import BagWriter
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.urdf.mesh_urls import with_mesh_urls
from hlipm_controller.ros import topics
from hlipm_controller.ros.io.cmd_vel import CmdVelSubscriber
from hlipm_controller.ros.runtime.node import NodeRuntime, RawSubscription, run_node
from hlipm_controller.wire import layout, messages, sensor_bundles
from hlipm_controller.wire.cdr import MalformedMessage, stamp

_PERIOD = 0.05  # Time between two batches [s].
_LINGER = 0.25  # Wait for the last messages of the other nodes, which resend every 0.2 s [s].
_RESEND_TIMEOUT = 5.0  # Longest wait for commands that are known to be missing [s].
_DEPTH = 5000
_DISCOVERY_TIMEOUT = 30.0  # Longest wait for the topics below, as a user's node may lack one [s].
_EXPECTED = (
    layout.RUN_END,
    layout.STEP_PLAN,
    layout.ROUTE_STATUS,
    layout.LATERAL_PLAN,
    layout.FOOT_PLAN,
)


class Recorder:
    """Writes the bag. A simulation is logged in robot time, so that it plays back in real time."""

    def __init__(self, runtime: NodeRuntime, folder: Path) -> None:
        self._runtime = runtime
        self._time = 0.0
        self._newest: dict[layout.Topic, float] = {}
        self.ended = False
        self._bag = BagWriter(folder, runtime.node.get_namespace())
        settings = runtime.settings
        recorded = list(layout.TOPICS)
        self._bundled = layout.NEEDED_SENSORS[settings.estimator.contact]
        if base := layout.BASE_TOPICS.get(settings.estimator.source):
            recorded[recorded.index(base)] = base  # Subscribe as the controller does.
        if runtime.options["bundled"]:
            recorded = [topics.BUNDLES, *(t for t in recorded if t not in layout.SENSOR_TOPICS)]
        self._described = settings.simulated or bool(settings.robot.urdf)
        if self._described:
            # Do not record the simulator's URDF, in which other shapes replace missing meshes.
            recorded.remove(layout.DESCRIPTION)
            robot = Robot(settings)
            urdf = messages.encode_string(with_mesh_urls(robot.urdf, settings))
            self._bag.write(layout.DESCRIPTION, 0.0 if settings.simulated else time.time(), urdf)
            self._bag.describe(robot, settings)
        self._velocity = CmdVelSubscriber(runtime, _DEPTH, raw=True)
        self._inboxes: list[RawSubscription] = [runtime.listen(topics.DIAGNOSTICS, _DEPTH)]
        recorded.remove(layout.RUN_END)
        self._inboxes += [runtime.inbox(topic, _DEPTH) for topic in recorded]
        bundles = [topics.BUNDLES] if runtime.options["bundled"] else []
        self._expected = (*_EXPECTED, *bundles)
        self._started = self._ready = False
        self._deadline = time.monotonic() + (_DISCOVERY_TIMEOUT if settings.simulated else 0.0)

    def get_ready(self) -> None:
        """Subscribe to run/end, which lets the simulator start, once every node is known here.

        Discovery is one-sided, and a short run could end before the recorder has found it.
        """
        if not self._ready and (self._knows_all() or time.monotonic() >= self._deadline):
            self._inboxes.append(self._runtime.inbox(layout.RUN_END))
            self._ready = True

    def drain(self) -> bool:
        """Write the new messages. Return whether any of them is on a topic of the walk itself."""
        batch: list[tuple[float, layout.Topic, bytes]] = []
        for inbox in (*self._velocity.inboxes(), *self._inboxes):
            topic = inbox.topic
            simulated = self._runtime.settings.simulated
            while (found := inbox.take_with_arrival()) is not None:
                raw, when = found
                if topic is topics.BUNDLES:
                    parts = sensor_bundles.unbundle(raw, self._bundled)
                    batch += [(stamp(part), own, part) for own, part in parts]
                else:
                    batch.append((self._robot_time(topic, raw) if simulated else when, topic, raw))
                self._started = self._started or topic is layout.RUN_START
                self.ended = self.ended or topic is layout.RUN_END
        for when, topic, raw in sorted(batch, key=lambda entry: entry[0]):
            if topic is layout.DESCRIPTION and not self._described:
                self._describe(raw)
            self._bag.write(topic, when, raw)
            self._newest[topic] = when
        return any(topic in layout.TOPICS for _, topic, _ in batch)

    def drain_last(self) -> None:
        """Write the last messages, and those that a simulation's nodes resend after its end.

        Silence does not show that all has come, but each joint state is answered by a command.
        """
        runtime = self._runtime
        deadline = time.monotonic() + _RESEND_TIMEOUT
        while self.drain() or (self._lacks_commands() and time.monotonic() < deadline):
            if not (runtime.running and runtime.settings.simulated):
                return
            time.sleep(_LINGER)

    def close(self) -> None:
        """Finish the bag."""
        self._bag.close()

    def _lacks_commands(self) -> bool:
        commands = layout.MOTOR_TOPICS[self._runtime.settings.motors.interface]
        return self._newest.get(commands, 0.0) < self._newest.get(layout.JOINT_STATES, 0.0)

    def _knows_all(self) -> bool:
        node = self._runtime.node
        names = (node.resolve_topic_name(topic.name) for topic in self._expected)
        return self._started and all(map(node.count_publishers, names))

    def _describe(self, raw: bytes) -> None:
        settings = self._runtime.settings
        self._described = True
        with suppress(InputError):  # The controller reports an invalid description.
            self._bag.describe(Robot(settings, messages.decode_string(raw)), settings)

    def _robot_time(self, topic: layout.Topic, raw: bytes) -> float:
        if topic is layout.RUN_START:
            return 0.0
        try:
            found = messages.message_time(topic.type, raw)
        except MalformedMessage:
            found = None
        self._time = max(self._time, found or 0.0)
        return self._time if found is None else found


def _run(runtime: NodeRuntime) -> None:
    folder = Path(runtime.options["bag"])
    if not runtime.options["bag"] or folder.exists():
        raise InputError(
            f'bag: "{runtime.options["bag"]}" must name a folder that does not exist yet.'
        )
    recorder = Recorder(runtime, folder)
    try:
        while runtime.running and not recorder.ended:
            time.sleep(_PERIOD)
            recorder.drain()
            recorder.get_ready()
            runtime.spin_services()
        time.sleep(_LINGER)
        recorder.drain_last()
    finally:
        recorder.close()


def main() -> int:
    """Run the node."""
    return run_node("recorder", _run, bag="", bundled=False)


if __name__ == "__main__":
    sys.exit(main())
