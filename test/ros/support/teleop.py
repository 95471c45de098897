"""A source of velocity commands, for the tests. It shares no code with the controller.

    python teleop.py TYPE SPEED

It publishes on cmd_vel until it is terminated. It prints the types of the topic's subscriptions,
as a line of JSON, whenever they change.
"""

import contextlib
import json
import signal
import sys
import time

import rclpy
from geometry_msgs import msg
from rclpy.signals import SignalHandlerOptions


def main(kind, speed):
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    node, message, told = rclpy.create_node("teleop"), kind(), None
    publisher = node.create_publisher(kind, "cmd_vel", 1)
    getattr(message, "twist", message).linear.x = speed
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            publisher.publish(message)
            ends = node.get_subscriptions_info_by_topic("/cmd_vel")
            if (types := sorted(end.topic_type.rpartition("/")[2] for end in ends)) != told:
                print(json.dumps(told := types), flush=True)
            time.sleep(0.02)
    node.destroy_node()
    rclpy.shutdown()


if __name__ == "__main__":
    main(getattr(msg, sys.argv[1]), float(sys.argv[2]))
