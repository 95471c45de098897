"""What every node has: settings as ROS parameters, raw topics, services and a clean exit.

Executors and message objects cost more than the 1 ms tick can spare. So a node takes serialised
messages straight from its subscriptions, and sleeps on a wait set only when they are empty.
"""

import gc
import importlib
import os
import signal
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import get_rmw_implementation_identifier

from hlipm_controller.errors import HlipmError, InputError
from hlipm_controller.ros.bringup import localhost
from hlipm_controller.ros.bringup.graph import ERROR_MARK, PARENT_VARIABLE
from hlipm_controller.ros.runtime.live_parameters import LiveParameters
from hlipm_controller.ros.runtime.parameters import declare_settings
from hlipm_controller.ros.runtime.rclpy_private import WaitSets, message_taker, raw_publish
from hlipm_controller.ros.runtime.scheduling import (
    favour_throughput,
    leave_real_time,
    set_realtime_priority,
)
from hlipm_controller.wire.layout import Topic

_SERVICE_PERIOD = 0.01  # Time between two polls of the services [s].
_LONGEST_SHUTDOWN = 30  # [s]
_DISCOVERY = 0.7  # Time after which the other nodes of this host have been discovered [s].


def message_class(name: str) -> Any:
    """Return the class of "package/msg/Type"."""
    module, _, kind = name.replace("/", ".").rpartition(".")
    return getattr(importlib.import_module(module), kind)


def best_effort(depth: int) -> QoSProfile:
    """Return a QoS that is compatible with every kind of publisher."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def _lossless(topic: Topic) -> QoSProfile:
    if not topic.awaited:
        return QoSProfile(depth=topic.backlog)
    # With the history kept for late subscribers, the order of discovery does not matter.
    depth = 1 if topic.latched else topic.backlog
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class RawSubscription:
    """A subscription that hands out serialised messages, or objects if not `raw`."""

    def __init__(
        self, node: Any, topic: Topic, qos: QoSProfile, raw: bool = True, name: str = ""
    ) -> None:
        """Subscribe. Pass the topic's `name` if another node has resolved it."""
        self.topic = topic
        self._type = message_class(topic.type)
        self._raw = raw
        self._node = node
        self.subscription = node.create_subscription(
            self._type, name or topic.name, lambda _: None, qos
        )
        self._take = message_taker(self.subscription)

    def take(self) -> Any:
        """Return the oldest message, or None."""
        found = self._take(self._type, self._raw)
        return None if found is None else found[0]

    def take_with_arrival(self) -> tuple[Any, float] | None:
        """Return the oldest message and its wall time of arrival [s], or None."""
        found = self._take(self._type, self._raw)
        if found is None:
            return None
        return found[0], found[1]["received_timestamp"] / 1e9 or time.time()

    def close(self) -> None:
        """Unsubscribe."""
        self._node.destroy_subscription(self.subscription)

    def newest(self) -> Any:
        """Return the newest message, or None. The others are dropped."""
        newest = None
        while (message := self.take()) is not None:
            newest = message
        return newest


class NodeRuntime:
    """The settings, topics, services and diagnostics of one node.

    Attributes:
        settings: Those at the start. `live` has the ones in force.
        options: The node's own parameters, which are not settings.
        running: False once the node has been asked to end.
    """

    def __init__(self, name: str, **options: object) -> None:
        self.running = True
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, self._end)
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node(name, enable_rosout=False)
        self._born = time.monotonic()
        self.settings, self.options = declare_settings(self.node, options)
        self._confine()
        self._contexts: list[Any] = []
        if self.settings.simulated:
            favour_throughput(name)
        self._parent = int(os.environ.get(PARENT_VARIABLE, 0))
        self._wait_sets = WaitSets(self.node)
        self._diagnostics = self.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._status: tuple[bytes, str] = (DiagnosticStatus.OK, "")
        self._values: Callable[[], Mapping[str, str]] = dict
        self._next_services = self._next_status = 0.0
        self._name = name
        self._priority = self.settings.driver.priority if self.settings.has_driver else 0
        self.live = LiveParameters(self)

    def create_raw_publisher(self, topic: Topic) -> Callable[[bytes], None]:
        """Return a function that publishes serialised messages."""
        qos = _lossless(topic) if self._is_lossless(topic) else QoSProfile(depth=10)
        publisher = self.node.create_publisher(message_class(topic.type), topic.name, qos)
        return raw_publish(publisher)

    def inbox(self, topic: Topic, depth: int = 50) -> RawSubscription:
        """Subscribe to a topic of another node of this graph, or of the robot."""
        if self._is_lossless(topic):
            return RawSubscription(self.node, topic, _lossless(topic))
        return self.listen(topic, depth)

    def listen(self, topic: Topic, depth: int = 1, raw: bool = True) -> RawSubscription:
        """Subscribe with best effort, which is compatible with every kind of publisher."""
        return RawSubscription(self.node, topic, best_effort(depth), raw)

    def side_node(self, purpose: str) -> Any:
        """Create a hidden node that is a separate DDS participant and ignores remapping."""
        context = rclpy.Context()
        context.init(args=[], initialize_logging=False)
        self._contexts.append(context)
        return rclpy.create_node(
            f"_{self.node.get_name()}_{purpose}",
            context=context,
            namespace=self.node.get_namespace(),
            enable_rosout=False,
            start_parameter_services=False,
        )

    def close(self) -> None:
        """Take the side nodes out of the graph."""
        for context in self._contexts:
            context.try_shutdown()

    def require_sole_publisher(self, topic: Topic, rival: str) -> None:
        """Refuse to start if something publishes this topic already."""
        time.sleep(max(0.0, self._born + _DISCOVERY - time.monotonic()))
        if self.node.count_publishers(self.node.resolve_topic_name(topic.name)):
            raise InputError(
                f"{rival} already publishes {self.node.resolve_topic_name(topic.name)}. "
                "Stop it, or use another ROS_DOMAIN_ID or namespace."
            )
        # The objects created so far are permanent, so the garbage collector can skip them.
        gc.freeze()

    def wait(
        self, inboxes: Sequence[RawSubscription], timeout: float = _SERVICE_PERIOD * 2
    ) -> None:
        """Sleep until one of them has a message, at most `timeout` seconds."""
        self._wait_sets.wait([inbox.subscription for inbox in inboxes], timeout)

    def spin_services(self, period: float = 5 * _SERVICE_PERIOD, busy: bool = False) -> bool:
        """Serve the services and repeat the status every `period` [s]. Return whether it was due.

        A node that is `busy` defers them by at most one more period.
        """
        now = time.monotonic()
        if now < self._next_services + period * busy:
            return False
        if self._priority:  # Starting up at this priority would starve the other processes.
            set_realtime_priority(self._name, self._priority)
            self._priority = 0
        self._next_services = now + period
        self.live.update()
        self._wait_sets.answer_services()
        if now >= self._next_status:
            self._publish_status()
            self.running = self.running and self._parent in (0, os.getppid())
        return True

    def status(
        self, level: bytes, text: str, values: Callable[[], Mapping[str, str]] = dict
    ) -> None:
        """Set this node's status on /diagnostics. A new level or text is published at once."""
        self._values = values
        if (level, text) != self._status:
            self._status = level, text
            self._publish_status()

    def _is_lossless(self, topic: Topic) -> bool:
        return self.settings.simulated or topic.latched or topic.lossless

    def _publish_status(self) -> None:
        self._next_status = time.monotonic() + 1.0
        level, text = self._status
        name = f"hlipm_controller: {self.node.get_fully_qualified_name()}"
        status = DiagnosticStatus(level=level, name=name, message=text or "running")
        status.hardware_id = self.node.get_namespace()
        values = {"pid": str(os.getpid()), **self._values()}
        status.values = [KeyValue(key=key, value=value) for key, value in values.items()]
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.node.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def _end(self, *_: object) -> None:
        self.running = False

    def _confine(self) -> None:
        """Restart a node that was started alone, with the variables that keep it on this host.

        Only a node can read its settings, and by then the middleware is already configured.
        """
        localhost.check_middleware(self.settings, get_rmw_implementation_identifier())
        needed = localhost.confinement(self.settings)
        if any(os.environ.get(name, "") != needed[name] for name in needed):
            self.node.destroy_node()
            rclpy.shutdown()
            if not self.running:
                sys.exit(0)
            os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | needed)


def run_node(name: str, body: Callable[[NodeRuntime], int | None], **options: object) -> int:
    """Run a node to its end, and return the exit code. An expected error prints one line."""
    runtime = None
    try:
        runtime = NodeRuntime(name, **options)
        return body(runtime) or 0
    except (HlipmError, OSError) as error:
        print(f"{ERROR_MARK}{error}", file=sys.stderr, flush=True)
        return 2 if isinstance(error, InputError) else 1
    finally:
        # Fast DDS can spin for ever while it destroys a node. At a real-time priority that would
        # starve even the supervisor.
        leave_real_time()
        signal.alarm(_LONGEST_SHUTDOWN)
        if runtime is not None:
            runtime.close()
        rclpy.try_shutdown()
