"""Bundles of sensor messages, against the rosbags library."""

from hypothesis import given
from hypothesis import strategies as st
from rosbags.typesys import Stores, get_typestore

from hlipm_controller.ros import topics
from hlipm_controller.wire import sensor_bundles
from hlipm_controller.wire.layout import SENSOR_TOPICS

STORE = get_typestore(Stores.ROS2_JAZZY)


@given(st.lists(st.tuples(*[st.binary(max_size=30)] * 4), max_size=5), st.integers(0, 3))
def test_a_bundle_is_a_valid_message_and_gives_back_what_went_in(ticks, padding):
    raws = [raw for tick in ticks for raw in tick]
    message = STORE.deserialize_cdr(sensor_bundles.bundle(raws), topics.BUNDLES.type)
    sent = bytes(STORE.serialize_cdr(message, topics.BUNDLES.type)) + bytes(padding)
    assert list(sensor_bundles.unbundle(sent)) == list(
        zip(SENSOR_TOPICS * len(ticks), raws, strict=True)
    )
