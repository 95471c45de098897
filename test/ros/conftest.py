"""Real processes, and a node of the test's own to talk to them."""

import contextlib
import subprocess
import sys
import time

import psutil
import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger
from support.processes import SUPPORT, TIMEOUT, lines_of
from support.stepped_clock import SteppedClock

SERVICES = "start", "stop", "emergency_stop", "reset"


class User:
    """A node that drives the robot, and keeps each node's diagnostics."""

    def __init__(self, context):
        self.node = rclpy.create_node("user", context=context)
        self._executor, self.heard = SingleThreadedExecutor(context=context), []
        self._executor.add_node(self.node)
        self._clients = {}
        self._connect(dict.fromkeys(SERVICES, Trigger), self._note)

    def _note(self, message):
        self.heard += [f"{status.name}: {status.message}" for status in message.status]

    def until(self, condition, timeout=TIMEOUT, each=lambda: None, pause=0.05):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, self.heard[-8:]
            each()
            self._executor.spin_once(timeout_sec=pause)

    def hears(self, text, **options):
        self.until(lambda: any(text in line for line in self.heard), **options)

    def call(self, name, kind=Trigger, server="tsid_controller", **fields):
        """Call a service exactly once. A name with no node in it is the `server`'s."""
        if name not in self._clients:
            self._connect({name: kind})
        client, reachable = self._clients[name]
        server = name.rpartition("/")[0] or server
        self.until(lambda: server in reachable and client.service_is_ready())
        future = client.call_async(kind.Request(**fields))
        self.until(future.done)
        return future.result()

    def _connect(self, services, note=lambda _: None):
        """Create clients, each with the set of the nodes that have discovered it.

        A response is lost if the server has not yet discovered the client. Subscriptions are
        announced in order, so a node has once its diagnostics reach a later subscription.
        """
        reachable = set()

        def receive(message):
            reachable.update(status.name.rpartition("/")[2] for status in message.status)
            note(message)

        for name, kind in services.items():
            self._clients[name] = self.node.create_client(kind, name), reachable
        self.node.create_subscription(DiagnosticArray, "/diagnostics", receive, 100)


@pytest.fixture
def user(dds_profile):
    context = rclpy.Context()
    rclpy.init(context=context, signal_handler_options=SignalHandlerOptions.NO)
    user = User(context)
    yield user
    user.node.destroy_node()
    context.shutdown()


@pytest.fixture
def start():
    """Starts a process, and ends it and its children after the test."""
    started = []

    def start(*words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(psutil.Popen(list(map(str, words)), **pipes))
        return started[-1]

    yield start
    for process in started:
        with contextlib.suppress(psutil.NoSuchProcess):
            for member in (*process.children(recursive=True), process):
                member.kill()
        print(process.communicate()[1])  # Pytest shows it if the test has failed.


@pytest.fixture
def stepped_clock(tmp_path, monkeypatch):
    """Puts `hlipm run` on a clock that the test's robot advances."""
    return SteppedClock.create(tmp_path, monkeypatch)


@pytest.fixture
def peer(start, dds_profile):
    """Starts `peer.py`, after the words `within`. Gives a list that fills with what it hears."""

    def peer(*flags, within=()):
        process = start(*within, sys.executable, SUPPORT / "peer.py", *flags)
        assert process.stdout.readline(), process.stderr.read()
        return lines_of(process)

    return peer


@pytest.fixture
def teleop(start, dds_profile):
    """Starts `teleop.py`. Gives the process, and a list that fills with the types that it sees.

    It cannot be a node of the test's process. There, Fast DDS may never tell one participant of
    another's new subscription, if that one dropped a subscription just as the two met.
    """

    def teleop(kind, speed):
        process = start(sys.executable, SUPPORT / "teleop.py", kind, speed)
        return process, lines_of(process)

    return teleop
