"""/tf as the rosbags library writes it."""

import math

import pytest
from rosbags.typesys import Stores, get_typestore

from hlipm_controller.wire import layout, transform_buffer
from hlipm_controller.wire.frames import encode_transforms
from hlipm_controller.wire.transform_buffer import TransformBuffer, decode_transforms

STORE = get_typestore(Stores.ROS2_JAZZY)


def shift(x):
    return x, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0


@pytest.mark.parametrize("little_endian", [True, False])
def test_edges_are_read_whatever_the_padding_and_the_byte_order(little_endian):
    edges = [("p" * size, "c" * (9 - size) * 2, shift(size)) for size in range(1, 9)]
    message = STORE.deserialize_cdr(encode_transforms(1.5, edges), layout.TRANSFORMS)
    raw = bytes(STORE.serialize_cdr(message, layout.TRANSFORMS, little_endian=little_endian))
    assert list(decode_transforms(raw)) == edges


def test_the_newest_valid_pose_of_an_edge_counts():
    buffer = TransformBuffer()
    alone = encode_transforms(9.0, [("/map", "odom", shift(1))])
    buffer.add(alone)
    buffer.add(encode_transforms(0.0, [("a", "b", shift(0)), ("map", "odom", shift(2))]))
    assert buffer.ancestors("odom")["map"].translation[0] == 2
    buffer.add(alone)
    assert buffer.ancestors("odom")["map"].translation[0] == 1
    for bad in (shift(math.nan), (0.0,) * 7):
        buffer.add(encode_transforms(0.0, [("map", "odom", bad)]))
    for size in range(len(alone)):
        buffer.add(alone[:size])
    assert buffer.ancestors("odom")["map"].translation[0] == 1


def test_a_loop_of_frames_ends():
    buffer = TransformBuffer()
    buffer.add(encode_transforms(0.0, [("a", "b", shift(1)), ("b", "a", shift(1))]))
    assert list(buffer.ancestors("a")) == ["a", "b"]


def test_of_a_fast_publisher_only_the_last_message_is_converted(monkeypatch):
    converted = []
    convert = transform_buffer.placement
    monkeypatch.setattr(transform_buffer, "placement", lambda p: converted.append(p) or convert(p))
    buffer = TransformBuffer()
    for tick in range(1000):
        buffer.add(encode_transforms(tick, [("map", "odom", shift(tick))]))
    assert buffer.frames() == {"map", "odom"}
    assert converted == [shift(999)]
