"""Sensors and velocity commands as other stacks publish them, over real DDS."""

import signal
import sys
import time
from collections import deque
from functools import partial
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
import rclpy
from geometry_msgs.msg import WrenchStamped
from helpers import settings
from sensor_msgs.msg import Imu, JointState
from support.processes import TIMEOUT

from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.io import sensor_input
from hlipm_controller.ros.io.cmd_vel import CmdVelSubscriber
from hlipm_controller.ros.io.sensor_input import AsyncSensorInput
from hlipm_controller.ros.runtime.node import NodeRuntime, message_class
from hlipm_controller.safety.frozen_sensor import FreezeDetector
from hlipm_controller.safety.validation import invalid_part
from hlipm_controller.signals import Sensors

pytestmark = pytest.mark.xdist_group("ros")
ROBOT = Robot(settings())
NAMES = ROBOT.joint_names
LEFT_SIDE = [name for name in NAMES if name.startswith("L")]
THE_REST = [name for name in NAMES if name not in LEFT_SIDE]
SPEEDS = dict(zip(NAMES, np.linspace(-1, 1, len(NAMES)).tolist(), strict=True))
EPOCH = 1_700_000_000 * 10**9


@pytest.fixture
def make_runtime(dds_profile):
    runtimes = []

    def make(*parameters):
        words = [word for text in ("run.hardware:=true", *parameters) for word in ("-p", text)]
        with patch.object(sys, "argv", ["", "--ros-args", *words]), patch.object(signal, "signal"):
            runtimes.append(NodeRuntime("under_test"))
        return runtimes[0]

    yield make
    runtimes[0].close()
    runtimes[0].node.destroy_node()
    rclpy.shutdown()


class Delivery:
    """Lets the test wait until a message has arrived, and still leave it for the feed to take."""

    def __init__(self, runtime, inbox):
        self.topic = inbox.topic
        self._wait = partial(runtime.wait, (inbox,))
        self._take = inbox.take
        self._arrived = arrived = deque()
        inbox.take = lambda: arrived.popleft() if arrived else None

    def connect(self, publisher, user):
        """What is sent before discovery ends is lost, so repeat a message until one arrives."""
        message = message_class(self.topic.type)()
        user.until(self._take, each=partial(publisher.publish, message))
        message.header.frame_id = "last probe"
        publisher.publish(message)
        while b"last probe" not in self._next():
            pass

    def wait(self):
        self._arrived.append(self._next())

    def _next(self):
        deadline = time.monotonic() + TIMEOUT
        while (raw := self._take()) is None:
            assert time.monotonic() < deadline
            self._wait()
        return raw


class Drivers:
    """A robot whose joints turn at steady speeds, and the feed that listens to it.

    Attributes:
        wall: The feed's monotonic clock, which advances with the ticks [s].
    """

    def __init__(self, runtime, user, robot=ROBOT):
        self.feed = AsyncSensorInput(runtime, robot)
        self.wall = 0.0
        joints = Delivery(runtime, self.feed._joints)
        self._deliveries = dict.fromkeys((LEFT_SIDE[0], THE_REST[0], "thumb"), joints)
        self._deliveries |= {each.topic.name: Delivery(runtime, each) for each in self.feed._others}
        self._publishers = {}
        for driver, delivery in self._deliveries.items():
            kind = message_class(delivery.topic.type)
            self._publishers[driver] = user.node.create_publisher(kind, delivery.topic.name, 10)
            delivery.connect(self._publishers[driver], user)

    def send(self, driver, message, stamp):
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
        self._publishers[driver].publish(message)
        self._deliveries[driver].wait()

    def joints(self, tick, names=NAMES, clock=EPOCH, velocity=SPEEDS.get):
        message = JointState(name=names, position=[SPEEDS[name] * tick / 1000 for name in names])
        message.velocity = [velocity(name) for name in names] if velocity else []
        self.send(names[0], message, clock + tick * 10**6)

    def others(self, tick, clocks=(EPOCH,) * 3):
        imu, foot = Imu(), WrenchStamped()
        imu.angular_velocity.x = foot.wrench.force.z = float(tick)
        topics = ("imu", "left_foot/wrench", "right_foot/wrench")
        for topic, message, clock in zip(topics, (imu, foot, foot), clocks, strict=True):
            self.send(topic, message, clock + tick * 10**6)

    def run(self, ticks, publish):
        """The measurements that the controller would get."""
        found = []
        for tick in ticks:
            self.wall = 100 + tick / 1000
            publish(tick)
            found += [self.feed.take(), self.feed.take()]
        return [sample for sample in found if isinstance(sample, Sensors)]


@pytest.fixture
def drivers(make_runtime, user, monkeypatch):
    drivers = Drivers(make_runtime(), user)
    monkeypatch.setattr(sensor_input, "time", SimpleNamespace(monotonic=lambda: drivers.wall))
    return drivers


def check(found, ticks, slack=0):
    """One measurement a tick, on the clock of the legs, with joints at most `slack` ticks old."""
    assert [round(1000 * (sample.time - EPOCH / 1e9)) for sample in found] == list(ticks)
    speeds = np.array(list(SPEEDS.values()))
    for tick, sample in zip(ticks, found, strict=True):
        assert sample.position == pytest.approx(speeds * tick / 1000, abs=slack / 1000 + 1e-12)
        assert sample.velocity == pytest.approx(speeds, abs=1e-3)
        assert sample.gyro[0] == sample.right_wrench[2] == tick


def test_on_servos_the_sensors_that_follow_the_joints_belong_to_their_cycle(
    make_runtime, user, monkeypatch
):
    servos = settings(motors__interface="position", motors__servo_kp=1000)
    drivers = Drivers(make_runtime(), user, Robot(servos))
    ticks = range(0, 100, 10)
    late = iter(ticks)
    clock = SimpleNamespace(
        monotonic=lambda: drivers.wall, sleep=lambda _: drivers.others(next(late))
    )
    monkeypatch.setattr(sensor_input, "time", clock)
    check(drivers.run(ticks, drivers.joints), ticks)


def test_sensors_on_different_clocks(drivers):
    def publish(tick):
        drivers.others(tick, (86_400 * 10**9, 2 * EPOCH // 3, EPOCH + 3600 * 10**9))
        drivers.joints(tick)

    check(drivers.run(range(30), publish), range(30))


def test_stamps_microseconds_apart_are_one_tick(drivers):
    def publish(tick):
        drivers.others(tick, (EPOCH + 6000, EPOCH - 6000, EPOCH + 11_000))
        drivers.joints(tick)

    def publish_again(tick):
        drivers.joints(tick, clock=EPOCH + (-1) ** tick * 6000)

    found = [n for k in range(9) for f in (publish, publish_again) for n in drivers.run([k], f)]
    check(found, range(9))


@pytest.mark.parametrize("clock", [EPOCH, EPOCH - 6000, 86_400 * 10**9])
def test_joint_states_from_two_drivers_until_one_falls_silent(drivers, clock):
    def publish(tick):
        drivers.others(tick)
        drivers.joints(tick, LEFT_SIDE)
        drivers.send("thumb", JointState(name=["thumb"], position=[0.0]), 0)
        if tick < 20:
            drivers.joints(tick, THE_REST, clock)

    check(drivers.run(range(20), publish), range(20), slack=1)
    assert len(drivers.run(range(20, 40), publish)) in (14, 15)  # safety.state_timeout
    assert drivers.feed.problem.startswith("joint_states lacks RHipYaw")
    assert drivers.feed.since == pytest.approx(EPOCH / 1e9 + 0.019, abs=1e-5)


@pytest.mark.parametrize("velocity", [None, lambda _: float("nan")])
def test_joint_states_with_no_velocities(drivers, velocity):
    def publish(tick):
        drivers.others(tick)
        drivers.joints(tick, THE_REST, 86_400 * 10**9, velocity)
        drivers.joints(tick, LEFT_SIDE, EPOCH, velocity)

    check(drivers.run(range(20), publish), range(4, 20))


def test_a_velocity_that_turns_nan_is_passed_on_as_the_fault_that_it_is(drivers):
    def publish(tick):
        drivers.others(tick)
        drivers.joints(tick, velocity=SPEEDS.get if tick < 8 else lambda _: float("nan"))

    assert np.isnan(drivers.run(range(10), publish)[-1].velocity).all()


def test_slow_sensors_are_ordinary_until_they_miss_several_of_their_own_periods(drivers):
    noise, detector = np.random.default_rng(0), FreezeDetector(settings().estimator)

    def publish(tick):
        imu, foot = Imu(), WrenchStamped()
        imu.angular_velocity.x, foot.wrench.force.z = noise.normal(size=2).tolist()
        imu.linear_acceleration.z = noise.normal(9.81, 0.03)
        if tick % 5 < 2:  # 200 Hz
            drivers.send("imu", imu, EPOCH)
        if tick % 20 == 0 and tick <= 400:  # 50 Hz
            drivers.send("left_foot/wrench", foot, EPOCH)
            drivers.send("right_foot/wrench", foot, EPOCH)
        drivers.joints(tick, velocity=lambda name: noise.normal(SPEEDS[name], 0.01))

    found = drivers.run(range(0, 420, 2), publish)
    assert len(found) == 210
    assert not any(detector.update(sample) for sample in found[::5])
    assert len(drivers.run(range(420, 500, 2), publish)) in (25, 26)
    assert drivers.feed.problem == "no message on right_foot/wrench"
    assert drivers.feed.since == pytest.approx(EPOCH / 1e9 + 0.4, abs=0.003)


def test_efforts_are_passed_on_and_need_not_be_there(drivers):
    def publish(tick):
        drivers.others(tick)
        message = JointState(name=NAMES[::-1], position=[0.0] * len(NAMES))
        message.velocity = message.position
        message.effort = [[], [np.nan] * len(NAMES), [SPEEDS[n] for n in NAMES[::-1]]][tick]
        drivers.send(LEFT_SIDE[0], message, EPOCH + tick * 10**6)

    found = drivers.run(range(3), publish)
    assert [invalid_part(sample, settings().estimator) for sample in found] == [""] * 3
    assert found[-1].effort.tolist() == list(SPEEDS.values())


def test_cmd_vel_is_taken_in_either_type_and_in_both_at_once(make_runtime, user, teleop):
    topic = CmdVelSubscriber(make_runtime())
    stamped, types = teleop("TwistStamped", 0.1)
    user.until(lambda: topic.take() == (0.1, 0, 0))
    user.until(lambda: types[-1:] == [["TwistStamped"]], each=topic.take)

    stamped.terminate()
    _, types = teleop("Twist", 0.2)
    user.until(lambda: topic.take() == (0.2, 0, 0))
    user.until(lambda: types[-1:] == [["Twist"]], each=topic.take)

    teleop("TwistStamped", 0.3)
    user.until(lambda: topic.take() == (0.3, 0, 0))
    user.until(lambda: topic.take() == (0.2, 0, 0))


def test_the_setting_forces_the_stamped_type(make_runtime, user, teleop):
    runtime = make_runtime("ros.cmd_vel_stamped:=true")
    topic = CmdVelSubscriber(runtime)
    teleop("Twist", 0.2)
    user.until(lambda: runtime.node.count_publishers("/cmd_vel"))
    teleop("TwistStamped", 0.3)
    taken = []
    user.until(lambda: taken.count((0.3, 0, 0)) >= 10, each=lambda: taken.append(topic.take()))
    assert set(taken) <= {None, (0.3, 0, 0)}
