"""Real processes, and a node of the test's own to talk to them."""

import contextlib
import json
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger


class User:
    """A node that drives the robot, and keeps each node's diagnostics."""

    def __init__(self, context):
        self.node = rclpy.create_node("user", context=context)
        self._executor, self.heard = SingleThreadedExecutor(context=context), []
        self._executor.add_node(self.node)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._note, 100)

    def _note(self, message):
        self.heard += [f"{status.name}: {status.message}" for status in message.status]

    def until(self, condition, timeout=60, each=lambda: None):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, self.heard[-8:]
            each()
            self._executor.spin_once(timeout_sec=0.05)

    def hears(self, text, **options):
        self.until(lambda: any(text in line for line in self.heard), **options)

    def call(self, name, kind=Trigger, **fields):
        client = self.node.create_client(kind, name)
        assert client.wait_for_service(60)
        for _ in range(5):  # an answer is lost if the server has not yet discovered the client
            future, deadline = client.call_async(kind.Request(**fields)), time.monotonic() + 5
            self.until(lambda: future.done() or time.monotonic() > deadline)  # noqa: B023
            if future.done():
                break
        return future.result()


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
        process.communicate()


def lines_of(process):
    """A list that fills with the lines of JSON that it prints."""
    heard = []

    def listen():
        with contextlib.suppress(ValueError):  # the pipe closes at the end of the test
            for line in process.stdout:
                heard.append(json.loads(line))

    threading.Thread(target=listen, daemon=True).start()
    return heard


@pytest.fixture
def peer(start, dds_profile):
    """Starts `peer.py`, after the words `within`. Gives a list that fills with what it hears."""

    def peer(*flags, within=()):
        process = start(*within, sys.executable, Path(__file__).with_name("peer.py"), *flags)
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
        process = start(sys.executable, Path(__file__).with_name("teleop.py"), kind, speed)
        return process, lines_of(process)

    return teleop
