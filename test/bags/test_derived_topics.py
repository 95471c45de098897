"""What a bag holds for RViz, Foxglove, PlotJuggler and `ros2 bag`, read back by rosbags alone."""

import subprocess
from collections import defaultdict
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest
import yaml
from helpers import HLIPM, hlipm, record, settings
from rosbags.highlevel import AnyReader

from hlipm_controller.bags.recording import BagWriter
from hlipm_controller.bags.replay import replay
from hlipm_controller.bags.run import load_run
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros import topics
from hlipm_controller.wire import layout
from hlipm_controller.wire.frames import FrameTree
from hlipm_controller.wire.records import parse_label

TURNING = {"run__duration": 0.9, "run__commands": [0, 0.2, 0, 0.5], "plant__kind": "mujoco"}


def read(folder):
    """With the definitions that the bag itself holds."""
    found = defaultdict(list)
    with AnyReader([folder]) as reader:
        for connection, _, raw in reader.messages():
            found[connection.topic].append(reader.deserialize(raw, connection.msgtype))
    return found


def millisecond(message):
    return 1000 * message.header.stamp.sec + round(message.header.stamp.nanosec / 1e6)


def placement(place, turn):
    return pin.XYZQUATToSE3(np.array([place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w]))


def trees(bag):
    """For each time on /tf, the parent of each frame and its place there."""
    static = [edge for message in bag["/tf_static"] for edge in message.transforms]
    edges = defaultdict(lambda: list(static))
    for edge in (edge for message in bag["/tf"] for edge in message.transforms):
        edges[millisecond(edge)].append(edge)
    for time, found in edges.items():
        tree = {
            edge.child_frame_id: (
                edge.header.frame_id,
                placement(edge.transform.translation, edge.transform.rotation),
            )
            for edge in found
        }
        assert len(tree) == len(found), "a frame has two parents"
        yield time, tree


def in_odom(tree, name):
    return pin.SE3.Identity() if name == "odom" else in_odom(tree, tree[name][0]) * tree[name][1]


def fields(message):
    _, places = parse_label(message.layout.dim[0].label)
    return {name: message.data[at : at + (size or 1)] for name, (at, size) in places.items()}


@pytest.fixture(scope="module", params=["direct", "nodes"])
def folder(request, tmp_path_factory):
    out = tmp_path_factory.mktemp("companions")
    if request.param == "direct":
        record(out / "bag", settings(**TURNING))
    else:
        hlipm("walk", "--duration=0.9", "--command=0,0.2,0,0.5", "--plant=mujoco", "--out", out)
    return out / "bag"


@pytest.fixture(scope="module")
def bag(folder):
    return read(folder)


pytestmark = pytest.mark.xdist_group("ros")


def test_the_tree_poses_every_link_as_pinocchio_does(bag):
    model = pin.buildModelFromXML(bag["/robot_description"][0].data, pin.JointModelFreeFlyer())
    data, links = model.createData(), [f.name for f in model.frames if f.type == pin.BODY]
    joints, odoms = ({millisecond(m): m for m in bag[name]} for name in ("/joint_states", "/odom"))
    found = dict(trees(bag))
    assert found.keys() == odoms.keys()
    for time in list(found)[::5]:
        pose, angles = odoms[time].pose.pose, joints[time]
        q = [angles.position[angles.name.index(name)] for name in list(model.names)[2:]]
        root = pin.SE3ToXYZQUAT(placement(pose.position, pose.orientation))
        pin.framesForwardKinematics(model, data, np.r_[root, q])
        for link in links:
            expected = data.oMf[model.getFrameId(link, pin.BODY)]
            assert in_odom(found[time], link).isApprox(expected, 1e-9), link

        footprint = in_odom(found[time], "base_footprint")
        soles = np.array([data.oMf[model.getFrameId(s)].translation for s in ("l_sole", "r_sole")])
        yaw = pin.rpy.matrixToRpy(in_odom(found[time], links[0]).rotation)[2]
        assert found[time]["base_footprint"][0] == links[0]
        assert footprint.translation == pytest.approx([*soles.mean(0)[:2], soles[:, 2].min()])
        assert pin.rpy.matrixToRpy(footprint.rotation) == pytest.approx([0, 0, yaw])


def test_every_frame_that_a_message_names_is_in_the_tree(bag):
    stamped = [m for messages in bag.values() for m in messages if hasattr(m, "header")]
    named = {m.header.frame_id for m in stamped} | {m.child_frame_id for m in bag["/odom"]}
    assert named >= {"world", "step", "left_sole", layout.MARK}
    tree = dict(trees(bag))[millisecond(bag["/foot_plan"][-1])]
    for name in named - {""}:
        in_odom(tree, name)


def test_the_step_frame_puts_the_foothold_where_the_swing_foot_lands(bag):
    found, compared = dict(trees(bag)), 0
    for *axes, foot in zip(
        *(bag[f"/{n}_plan"] for n in ("forward", "lateral", "foot")), strict=True
    ):
        if "foot_x" in foot.joint_names:
            x, y = (plan.points[0].positions[plan.joint_names.index("foothold")] for plan in axes)
            place = in_odom(found[millisecond(foot)], "step").act(np.array([x, y, 0]))
            compared += np.allclose(place[:2], foot.points[-1].positions[:2], atol=1e-6)
    assert compared > 30


@pytest.mark.parametrize("name", ["walk_state", "step_plan"])
def test_records_are_there_by_field_name_as_plotjuggler_reads_a_joint_state(bag, name):
    assert len(bag[f"/plot/{name}"]) == len(bag[f"/{name}"]) > 80
    plot, expected = bag[f"/plot/{name}"][-1], {}
    for field, values in fields(bag[f"/{name}"][-1]).items():
        expected |= {field + f"[{i}]" * (len(values) > 1): x for i, x in enumerate(values)}
    np.testing.assert_equal(dict(zip(plot.name, plot.position, strict=True)), expected)
    assert millisecond(plot) == round(1000 * expected["time"])


def test_the_metadata_is_what_humble_reads(folder):
    """It wants the profiles as a string, with numbers for the policies and every key there."""
    info = yaml.safe_load((folder / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert {"compression_format", "compression_mode", "relative_file_paths"} <= info.keys()
    assert {"path", "starting_time", "duration", "message_count"} <= info["files"][0].keys()
    entries = [entry["topic_metadata"] for entry in info["topics_with_message_count"]]
    profiles = {entry["name"]: yaml.safe_load(entry["offered_qos_profiles"]) for entry in entries}
    for name in ("/tf_static", "/robot_description"):
        (qos,) = profiles[name]
        assert (qos["history"], qos["reliability"], qos["durability"]) == (1, 1, 1)
        assert {"deadline", "lifespan", "liveliness", "liveliness_lease_duration"} <= qos.keys()


def test_a_link_keeps_a_name_that_would_be_ours():
    chosen = settings()
    urdf = Robot(chosen).urdf.replace('"l_wrist"', '"left_sole"').replace('"r_wrist"', '"world"')
    children = [edge[1] for edge in FrameTree(Robot(chosen, urdf), chosen).static(links=False)]
    assert children == ["left_sole_centre", "right_sole", layout.MARK]


def test_a_second_type_on_cmd_vel_gets_a_topic_of_its_own(tmp_path):
    writer = BagWriter(tmp_path / "bag")
    writer.write(topics.CMD_VEL, 0.0, b"\0\1\0\0" + bytes(48))
    writer.write(topics.CMD_VEL_STAMPED, 0.0, b"\0\1\0\0" + bytes(8) + b"\1" + bytes(55))
    writer.close()
    assert list(read(tmp_path / "bag")) == ["/cmd_vel", "/cmd_vel/TwistStamped"]


def replayed(name):
    run = load_run(Path(__file__).with_name(name), exact=True)
    return replay(run, run.settings, lambda _: None)


@pytest.mark.parametrize(
    ("name", "ticks"), [("layout_1_released.mcap.zstd", 100), ("layout_1.mcap.zstd", 60)]
)
def test_a_released_bag_of_layout_1_replays_whole_and_says_that_another_version_made_it(
    name, ticks
):
    """Never record them again. The first has noisy sensors and a touchdown."""
    result = replayed(name)
    assert (result["ticks"], result["first_other_step"]) == (ticks, None)
    words = [*HLIPM, "replay", Path(__file__).with_name(name)]
    assert (
        "Version 0.1.0 recorded it" in subprocess.run(words, capture_output=True, text=True).stderr
    )
