"""The recorder gets all of a simulation, however late it finds the nodes or gets a core."""

import sys

import psutil
import pytest
import yaml
from helpers import HLIPM, settings
from rcl_interfaces.srv import GetParameters
from rclpy.qos import DurabilityPolicy, QoSProfile
from support.processes import node, until

from hlipm_controller.ros.runtime.node import message_class
from hlipm_controller.settings.parameters import write_parameters
from hlipm_controller.wire import layout, messages

pytestmark = pytest.mark.xdist_group("ros")
KEPT = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@pytest.mark.parametrize("late", [layout.RUN_START, layout.RUN_END], ids=lambda topic: topic.name)
def test_it_waits_for_a_node_that_is_found_late(start, user, tmp_path, late):
    def publish(topic):
        publisher = user.node.create_publisher(message_class(topic.type), topic.name, KEPT)
        if topic is layout.RUN_START:
            publisher.publish(messages.encode_start(settings()))

    write_parameters(settings(), tmp_path / "settings.yaml")
    words = "--ros-args", "--params-file", tmp_path / "settings.yaml", "-p", f"bag:={tmp_path}/bag"
    start(sys.executable, "-m", "hlipm_controller.ros.nodes.recorder", *words)
    for topic in set(layout.TOPICS) - {late}:
        publish(topic)
    user.until(lambda: user.node.count_subscribers("/run/start"))
    for _ in range(5):  # Each response takes one more pass of the recorder's loop.
        user.call("recorder/get_parameters", GetParameters)
    assert not user.node.count_subscribers("/run/end")  # which the simulator waits for
    publish(late)
    user.until(lambda: user.node.count_subscribers("/run/end"), 25)  # It gives up after 30 s.


@pytest.mark.parametrize("slow_resend", [False, True])
def test_a_stall_over_the_end_of_the_run_loses_nothing(start, tmp_path, monkeypatch, slow_resend):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    out = tmp_path / "out"
    process = start(*HLIPM, "walk", "--duration=1", "--set=run.pace=0.5", "--out", out)
    until(lambda: any(path.stat().st_size for path in tmp_path.glob("*/progress.jsonl")))
    recorder = node(process, "recorder")
    recorder.suspend()
    until((out / "summary.json").exists)
    with pytest.raises(psutil.TimeoutExpired):  # It stays, so that it can resend.
        node(process, "simulator").wait(1)
    controller = node(process, "tsid_controller")
    if slow_resend:
        controller.suspend()
    recorder.resume()
    if slow_resend:
        psutil.wait_procs([recorder], timeout=3)
        controller.resume()
    assert process.wait(120) == 0
    metadata = yaml.safe_load((out / "bag" / "metadata.yaml").read_text())
    topics = metadata["rosbag2_bagfile_information"]["topics_with_message_count"]
    counts = {topic["topic_metadata"]["name"]: topic["message_count"] for topic in topics}
    assert [counts[name] for name in ("/imu", "/joint_commands", "/run/end")] == [1000, 1000, 1]
    assert counts["/foot_plan"] == counts["/walk_state"]
