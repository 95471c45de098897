"""The journal's entries survive their message to the last digit, and damage is noticed."""

import contextlib

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from rosbags.typesys import Stores, get_typestore

from hlipm_controller.robot.upper_body_requests import BodyRequest
from hlipm_controller.settings.live import SettingsChange
from hlipm_controller.signals import BaseState, Order, Sensors
from hlipm_controller.wire import journal, layout
from hlipm_controller.wire.cdr import MalformedMessage

EVENTS = [
    journal.Silence(1.8e9 + 0.001, float("inf")),
    Order.RESET,
    journal.DriverFault("no state for 90 ms"),
    SettingsChange(2.0, 1, {"tsid.foot_gain": 500.0}),
    BodyRequest(-0.1, 0.0, 0.2),
]


def message(entries):
    writer = journal.JournalWriter()
    writer.take()
    for entry in entries:
        writer.add(entry)
    return writer.take()


def test_events_come_back_in_their_order_in_a_valid_ros_message():
    raw = message(EVENTS)
    assert (journal.message_number(raw), list(journal.read_entries(raw))) == (1, EVENTS)
    assert len(get_typestore(Stores.ROS2_JAZZY).deserialize_cdr(raw, layout.BYTES).data) > 100


@given(st.integers(0, 2**32), st.booleans(), st.booleans(), st.booleans())
def test_measurements_come_back_exactly(seed, wrenches, base, effort):
    draw = np.random.default_rng(seed).normal
    feet = [draw(size=6) if wrenches else None for _ in range(2)]
    others = (
        BaseState(draw(size=7), draw(size=6)) if base else None,
        draw(size=5) if effort else None,
    )
    sent = Sensors(draw(), *draw(size=(2, 5)), *draw(size=(2, 3)), *feet, *others)
    (received,) = journal.read_entries(message([sent]))
    with np.printoptions(floatmode="unique"):
        assert repr(received) == repr(sent)


@given(st.integers(0, 300), st.binary(max_size=4))
def test_a_damaged_message_raises_only_its_own_error(place, junk):
    raw = message(EVENTS)
    damaged = raw[:place] + junk + raw[place + 3 :]
    assert journal.message_number(damaged) is None or journal.message_number(damaged) >= 0
    with contextlib.suppress(MalformedMessage):
        list(journal.read_entries(damaged))
