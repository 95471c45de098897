"""Another process on the network, for the tests. It shares no code with the controller.

    python peer.py [--listen] [--play FILE] [--now] [--stepped]

It prints a line of JSON once it is up, and with --listen one for each command. With --play it
publishes the sensor messages in FILE again and again, stamped as in a bag, or else with --now.
With --stepped it advances the stepped clock as it does so.
"""

import argparse
import json
import struct
import time
from pathlib import Path

import rclpy
from geometry_msgs.msg import WrenchStamped
from rclpy.qos import qos_profile_sensor_data as qos
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray
from stepped_clock import SteppedClock

TYPES = {"imu": Imu, "joint_states": JointState}


def say(**fields):
    print(json.dumps(fields), flush=True)


def command(message):
    stamp = message.header.stamp
    say(
        time=stamp.sec + stamp.nanosec / 1e9,
        mark=message.header.frame_id,
        names=list(message.name),
        torque=max(map(abs, message.effort)),
    )


def gains(message):
    rows = [row for row, name in enumerate(message.name) if name.endswith("/gains")]
    kp, kd = ([values[row] for row in rows] for values in (message.position, message.velocity))
    say(kp=max(kp), kd=min(kd), effort=max(map(abs, message.effort)), mark=message.header.frame_id)


def efforts(message):
    say(label=[dimension.label for dimension in message.layout.dim])


def main(options):
    rclpy.init()
    node, sensors = rclpy.create_node("peer"), []
    if options.play:
        for topic, text in json.loads(options.play.read_text()).items():
            publisher = node.create_publisher(TYPES.get(topic, WrenchStamped), topic, qos)
            sensors.append((publisher, bytes.fromhex(text)))
    if options.listen:  # in a node of another name, as ros2_control's controllers are
        node = rclpy.create_node("peer_motors")
        node.create_subscription(JointState, "joint_commands", command, qos)
        node.create_subscription(JointState, "impedance_commands", gains, qos)
        node.create_subscription(Float64MultiArray, "effort_commands", efforts, qos)
    if clock := options.stepped and SteppedClock():
        clock.start()
    say(up=True)
    for tick in range(1000, 10**6):
        stamp = divmod(time.time_ns() if options.now else tick * 10**6, 10**9)
        for publisher, raw in sensors:
            publisher.publish(raw[:4] + struct.pack("<iI", *stamp) + raw[12:])
        rclpy.spin_once(node, timeout_sec=0.0 if sensors else 1.0)
        if clock:
            clock.advance(0.004)
        elif sensors:
            time.sleep(0.01)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--listen", action="store_true")
    parser.add_argument("--now", action="store_true")
    parser.add_argument("--stepped", action="store_true")
    parser.add_argument("--play", type=Path)
    main(parser.parse_args())
