"""Sensors and velocity commands as other stacks publish them, over real DDS."""

import signal
import sys
import time
from functools import partial
from unittest.mock import patch

import numpy as np
import pytest
import rclpy
from geometry_msgs.msg import WrenchStamped
from helpers import settings
from sensor_msgs.msg import Imu, JointState

from hlipm_controller.robot.model import Robot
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
def make_shell(dds_profile):
    shells = []

    def make(*parameters):
        words = [word for text in ("run.hardware:=true", *parameters) for word in ("-p", text)]
        with patch.object(sys, "argv", ["", "--ros-args", *words]), patch.object(signal, "signal"):
            shells.append(NodeRuntime("under_test"))
        return shells[0]

    yield make
    shells[0].close()
    shells[0].node.destroy_node()
    rclpy.shutdown()


class Drivers:
    """A robot whose joints turn at steady speeds, and the feed that listens to it."""

    def __init__(self, shell, user):
        self.feed, self._publishers = AsyncSensorInput(shell, ROBOT), {}
        inboxes = dict.fromkeys((LEFT_SIDE[0], THE_REST[0], "thumb"), self.feed._joints)
        inboxes |= {inbox.topic.name: inbox for inbox in self.feed._others}
        for driver, inbox in inboxes.items():  # what is sent before discovery ends is lost
            kind = message_class(inbox.topic.type)
            self._publishers[driver] = new = user.node.create_publisher(kind, inbox.topic.name, 10)
            user.until(inbox.newest, each=partial(new.publish, kind()))
            time.sleep(0.01)
            inbox.newest()

    def send(self, driver, message, stamp):
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
        self._publishers[driver].publish(message)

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
            publish(tick)
            time.sleep(0.002)
            found += [self.feed.take(), self.feed.take()]
        return [news for news in found if isinstance(news, Sensors)]


@pytest.fixture
def drivers(make_shell, user):
    return Drivers(make_shell(), user)


def check(found, ticks, slack=0):
    """One measurement a tick, on the clock of the legs, with joints at most `slack` ticks old."""
    assert [round(1000 * (news.time - EPOCH / 1e9)) for news in found] == list(ticks)
    speeds = np.array(list(SPEEDS.values()))
    for tick, news in zip(ticks, found, strict=True):
        assert news.position == pytest.approx(speeds * tick / 1000, abs=slack / 1000 + 1e-12)
        assert news.velocity == pytest.approx(speeds, abs=1e-3)
        assert news.gyro[0] == news.right_wrench[2] == tick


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
    assert not any(detector.update(news) for news in found[::5])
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
    assert [invalid_part(news, settings().estimator) for news in found] == [""] * 3
    assert found[-1].effort.tolist() == list(SPEEDS.values())


def test_cmd_vel_is_taken_in_either_type_and_in_both_at_once(make_shell, user, teleop):
    topic = CmdVelSubscriber(make_shell())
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


def test_the_setting_forces_the_stamped_type(make_shell, user, teleop):
    shell = make_shell("ros.cmd_vel_stamped:=true")
    topic = CmdVelSubscriber(shell)
    teleop("Twist", 0.2)
    user.until(lambda: shell.node.count_publishers("/cmd_vel"))
    for _ in range(10):
        time.sleep(0.02)
        assert topic.take() is None
    teleop("TwistStamped", 0.3)
    user.until(lambda: topic.take() == (0.3, 0, 0))
