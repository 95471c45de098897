"""Programs that answer each state of the simulated Unitree robot, and compute nothing.

    python -m benchmarks.echoes KIND DOMAIN

`hops` and `node` together take the way of the topics: over to ROS, through an rclpy executor, and
back. `parsed` is one process with the library's serialiser, as a program on the vendor's SDK is.
`raw` is one process that sends bytes made beforehand, which nothing in Python can beat.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import rclpy
from cyclonedds.idl import IdlStruct
from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy
from sensor_msgs.msg import Imu, JointState

from hlipm_controller.drivers.unitree.idl import LowCmd, LowState
from hlipm_controller.drivers.unitree.link import Link
from hlipm_controller.drivers.unitree.packets import COMMAND, Packet, tick_of
from hlipm_controller.drivers.unitree.switcher import Switcher
from hlipm_controller.options import settings_from_options
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.runtime.node import RawSubscription, best_effort
from hlipm_controller.ros.runtime.scheduling import favour_latency, rank
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Sensors
from hlipm_controller.wire import layout
from hlipm_controller.wire.impedance import gain_names
from hlipm_controller.wire.messages import Encoder

_PRIORITY = Settings().driver.priority


def _g1() -> Robot:
    return Robot(settings_from_options(robot="g1"))


def serve(domain: int, between: Callable[[bytes], Any]) -> None:
    """Answer each state, after `between` has had it."""
    link, packet, answers = Link("lo", domain), Packet(COMMAND), []
    switcher, motors = Switcher(link), packet.fields["motor_cmd"]
    packet.fields["mode_machine"], motors["mode"], motors["kp"], motors["kd"] = 5, 1, 20, 2
    for target in (0.0, 1e-4):  # the robot times only a command that is new
        motors["q"] = target
        answers.append(packet.write())
    while switcher.name != "":
        switcher.poll(time.monotonic(), release=True)
        time.sleep(0.05)
    favour_latency(rank("unitree_driver", _PRIORITY))
    cycle = 0
    while True:
        link.wait(1.0)
        if (state := link.state()) is None:
            continue
        last, cycle = cycle, tick_of(state) // 2
        if cycle != last:  # As the driver does, it answers 500 of the states in a second.
            answers.reverse()
            between(state)
            link.send(answers[0])


def raw(domain: int) -> None:
    serve(domain, lambda _: None)


def parsed(domain: int) -> None:
    command = LowCmd.__idl__.deserialize(Packet(COMMAND).write())
    serve(domain, lambda state: (LowState.__idl__.deserialize(state), IdlStruct.serialize(command)))


def hops(domain: int) -> None:
    rclpy.init()
    own, robot = rclpy.create_node("hops"), _g1()
    zeros = np.zeros(len(robot.joint_names))
    sensors = Sensors(1.0, zeros, zeros, np.zeros(3), np.zeros(3), None, None, None, zeros)
    joints, imu = Encoder(robot).sensors(sensors)
    to_joints = own.create_publisher(JointState, layout.JOINT_STATES.name, 10).handle.publish_raw
    to_imu = own.create_publisher(Imu, layout.IMU.name, 10).handle.publish_raw
    inbox = RawSubscription(own, layout.IMPEDANCE_COMMANDS, best_effort(1))
    waiting = _rclpy.WaitSet(1, 0, 0, 0, 0, 0, own.context.handle)

    def there_and_back(_: bytes) -> None:
        to_imu(imu)
        to_joints(joints)
        waiting.clear_entities()
        waiting.add_subscription(inbox.handle)
        waiting.wait(10**8)
        inbox.take()

    serve(domain, there_and_back)


def node(_: int) -> None:
    rclpy.init()
    own, names = rclpy.create_node("echo"), _g1().joint_names
    zeros = [0.0] * 2 * len(names)
    answer = JointState(
        name=[*names, *gain_names(names)], position=zeros, velocity=zeros, effort=zeros
    )
    publisher = own.create_publisher(JointState, layout.IMPEDANCE_COMMANDS.name, 10)
    own.create_subscription(Imu, layout.IMU.name, lambda _: None, best_effort(1))
    own.create_subscription(
        JointState, layout.JOINT_STATES.name, lambda _: publisher.publish(answer), best_effort(1)
    )
    favour_latency(rank("tsid_controller", _PRIORITY))
    rclpy.spin(own)


if __name__ == "__main__":
    {"raw": raw, "parsed": parsed, "hops": hops, "node": node}[sys.argv[1]](int(sys.argv[2]))
