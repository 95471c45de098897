"""Commands with gains, against the rosbags library."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from rosbags.typesys import Stores, get_typestore

from hlipm_controller.signals import Command
from hlipm_controller.wire import layout
from hlipm_controller.wire.impedance import ImpedanceDecoder, ImpedanceEncoder

STORE = get_typestore(Stores.ROS2_JAZZY)
NAMES = ["hip", "knee", "ankle"]


@given(arrays(float, (5, 3)), st.booleans(), st.permutations(range(3)))
def test_one_joint_state_holds_the_whole_command(values, marked, order):
    effort, position, velocity, kp, kd = values
    raw = ImpedanceEncoder(NAMES, marked)(Command(1.25, effort, position, velocity, None, kp, kd))
    message = STORE.deserialize_cdr(raw, layout.IMPEDANCE_COMMANDS.type)
    assert message.name == [*NAMES, "hip/gains", "knee/gains", "ankle/gains"]
    assert message.header.frame_id == ("simulation" if marked else "")
    np.testing.assert_equal(message.position, np.r_[position, kp])
    np.testing.assert_equal(message.velocity, np.r_[velocity, kd])
    np.testing.assert_equal(message.effort, np.r_[effort, 0, 0, 0])

    decode = ImpedanceDecoder([NAMES[index] for index in order])
    got = decode(bytes(STORE.serialize_cdr(message, layout.JOINT_STATE, little_endian=False)))
    assert (got.time, decode.marked, decode.missing) == (1.25, marked, [])
    np.testing.assert_equal(
        [got.effort, got.position, got.velocity, got.kp, got.kd], values[:, order]
    )


def test_a_joint_that_the_message_lacks_is_named_and_has_no_numbers():
    ones, decode = np.ones(3), ImpedanceDecoder(["knee", "wrist"])
    got = decode(ImpedanceEncoder(NAMES, False)(Command(0.0, ones, ones, ones, None, ones, None)))
    assert decode.missing == ["wrist", "wrist/gains"]
    np.testing.assert_equal([got.kp, got.kd], [[1, np.nan], [0, np.nan]])
