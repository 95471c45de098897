"""Matching plans by their time, over real topics, whatever was lost before."""

from types import SimpleNamespace

import pytest
from rclpy.qos import QoSProfile
from support.processes import until

from hlipm_controller.planning.plans import AxisPlan
from hlipm_controller.ros.runtime.node import RawSubscription, message_class
from hlipm_controller.ros.runtime.rclpy_private import raw_publish
from hlipm_controller.ros.runtime.synchronizer import TimeSynchronizer
from hlipm_controller.wire import layout, trajectories

pytestmark = pytest.mark.xdist_group("ros")
TOPICS = layout.FORWARD_PLAN, layout.LATERAL_PLAN
AXES = trajectories.FORWARD, trajectories.LATERAL
QOS = QoSProfile(depth=50)


def plan(time):
    return AxisPlan(time, 0, (0.0,), (0.0,), (0.0,), (0.0,), 1.0, 1.0, -0.1, 0.1, 0.0)


@pytest.mark.parametrize(
    "before",
    [[], [(0, 1.0)], [(1, 1.0)], [(1, 4.9)], [(0, 20.0)], [(1, 20.0), (1, 20.5)]],
    ids=["nothing", "old first", "old second", "just missed", "restart first", "restart second"],
)
def test_a_plan_without_its_partner_costs_no_later_set(user, before):
    """A planner that is discovered late or stalls leaves an old one, and a restart a newer one."""
    node = user.node
    runtime = SimpleNamespace(inbox=lambda topic: RawSubscription(node, topic, QOS))
    synchronizer = TimeSynchronizer(runtime, *TOPICS)
    publishers = [node.create_publisher(message_class(one.type), one.name, QOS) for one in TOPICS]
    # The test's executor would take the messages, so it does not spin.
    until(lambda: all(publisher.get_subscription_count() for publisher in publishers))

    def send(index, time):
        raw_publish(publishers[index])(trajectories.encode_axis_plan(plan(time), AXES[index]))
        assert publishers[index].wait_for_all_acked()

    for index, time in before:
        send(index, time)
        assert synchronizer.take(wait=False) is None
    for time in (5.0, 5.25, 5.5):
        send(0, time)
        send(1, time)
        assert [one.time for one in synchronizer.take(wait=False) or ()] == [time, time]
