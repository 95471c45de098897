"""`hlipm run` against a robot behind ros2_control, and against a bag that is played."""

import json
import signal
import sys
import time
from dataclasses import replace

import pytest
from geometry_msgs.msg import TwistStamped
from helpers import HLIPM, settings
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from support.processes import SUPPORT, TIMEOUT, lines_of, node

from hlipm_controller.resources import share_dir
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.runtime.node import message_class
from hlipm_controller.simulation.simulator import Simulator
from hlipm_controller.wire import layout
from hlipm_controller.wire.messages import Encoder

pytestmark = pytest.mark.xdist_group("ros")
ROBOT = Robot(settings())
# The stepped clock bounds the lag of each node's loop, but not that of the middleware's threads.
PATIENT = ["--set=safety.state_timeout=0.4", "--set=safety.plan_timeout=0.5"]


def test_it_stands_a_robot_up_walks_it_a_metre_and_stops_it(start, user, peer, stepped_clock):
    order = json.dumps(sorted(ROBOT.joint_names))
    words = [
        "--set=robot.urdf=",
        f"--set=ros.command_joints={order}",
    ]
    controller = start(*HLIPM, "run", "--remap=joint_states:=robot_joint_states", *words, *PATIENT)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    user.node.create_publisher(String, "robot_description", latched).publish(
        String(data=ROBOT.urdf)
    )
    assert "no message on joint_states" in user.call("start").message

    urdf = share_dir() / "urdf/romeo.urdf"
    robot = start(sys.executable, SUPPORT / "effort_robot.py", urdf)
    log = lines_of(robot)
    user.until(lambda: log and log[-1]["time"] > 0.6)
    assert all(entry["torque"] is None for entry in log)
    crouched = log[-1]["com"]
    user.until(lambda: user.call("start").success)
    user.hears("tsid_controller: active")
    user.until(lambda: log[-1]["com"][2] > crouched[2] + 0.01)

    commands, forward = user.node.create_publisher(TwistStamped, "cmd_vel", 1), TwistStamped()
    forward.twist.linear.x = 0.25
    user.until(
        lambda: log[-1]["com"][0] > crouched[0] + 1.0, 200, lambda: commands.publish(forward)
    )
    assert not [line for line in user.heard if "latched" in line]
    assert user.call("stop").success
    heard = peer("--listen")
    user.until(lambda: len(heard) > 10)
    assert not any(entry.get("mark") or entry.get("label") for entry in heard)
    stopped = log[-1]["time"]
    user.until(lambda: log[-1]["time"] > stopped + 3.0, each=lambda: commands.publish(forward))
    assert log[-1]["speed"] < 0.03

    node(controller, "swing_foot").kill()
    user.hears("stale_plan")
    noticed = len(log)
    user.until(lambda: len(log) > noticed + 6)  # 0.3 s
    assert log[noticed + 6]["com"][2] > 0.65
    node(controller, "tsid_controller").kill()
    user.until(lambda: log[-1]["torque"] == 0.0)
    assert "swing_foot was killed" in controller.communicate(timeout=TIMEOUT)[0]
    robot.kill()


class Player:
    """Publishes a standing robot's sensors, as `ros2 bag play` would."""

    def __init__(self, user, commands):
        """`commands` are heard by another process, or this one would be a live robot."""
        self._user, self._encoder, self.commands = user, Encoder(ROBOT), commands
        self._sensors = Simulator(ROBOT, settings()).sense()
        self._publishers = [
            user.node.create_publisher(message_class(topic.type), topic.name, 10)
            for topic in layout.SENSOR_TOPICS
        ]
        self.tick, self.silent, self._sent = 1000, (), 0.0

    def play(self):
        """Publish the next tick, at most a hundred times a second."""
        if time.monotonic() - self._sent > 0.01:
            self._publish()

    def step(self):
        """Publish the next tick, and return the torque of its own command."""
        self._publish()
        self._user.until(lambda: self.commands and self._is_current(self.commands[-1]), pause=0.005)
        return self.commands[-1]["torque"]

    def _is_current(self, command):
        return round(1000 * command["time"]) == self.tick

    def _publish(self):
        self.tick += 1
        self._sent = time.monotonic()
        raws = self._encoder.sensors(replace(self._sensors, time=self.tick / 1000))
        for index in (3, 2, 1, 0):  # The joint states go last, as they wake the controller.
            if index not in self.silent:
                self._publishers[index].publish(raws[index])

    def until_command(self, condition):
        def found():
            return [c["time"] for c in self.commands if condition(c["time"], c["torque"])]

        self.commands.clear()
        self._user.until(found, each=self.play, pause=0.02)
        return found()[0]


def test_a_played_bag_is_followed_through_a_restart_and_a_dead_imu_to_shutdown(start, user, peer):
    controller, player = start(*HLIPM, "run", "--playback"), Player(user, peer("--listen"))
    player.until_command(lambda time, torque: torque)
    player.tick = 500
    player.until_command(lambda time, torque: time < 0.9 and torque)
    assert player.commands[-1]["names"] == ROBOT.joint_names
    assert not [line for line in user.heard if "time_reversed" in line]

    assert all(player.step() for _ in range(30))  # It has learned the IMU's rate again.
    player.silent = (1,)
    assert not all(player.step() for _ in range(19))
    user.hears("no message on imu", each=player.play)
    player.silent, player.tick = (), 100
    player.until_command(lambda time, torque: torque)
    controller.send_signal(signal.SIGINT)
    user.until(lambda: controller.poll() is not None and not player.commands[-1]["torque"])
