"""Our serialised messages against the rosbags library's own reader and writer."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rosbags.typesys import Stores, get_typestore

from hlipm_controller.planning.plans import AxisPlan, FootPlan, StepPlan
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import load_settings
from hlipm_controller.signals import BaseState, Command, Sensors, WalkState
from hlipm_controller.wire import cdr, layout, messages, trajectories
from hlipm_controller.wire.records import RecordCodec

STORE = get_typestore(Stores.ROS2_JAZZY)
FLOATS = st.floats(allow_nan=False)
TIMES = st.floats(0, 2e9)


def through_rosbags(raw, kind, little_endian=True):
    message = STORE.deserialize_cdr(raw, kind)
    assert bytes(STORE.serialize_cdr(message, kind)) == raw
    return message, bytes(STORE.serialize_cdr(message, kind, little_endian=little_endian))


@pytest.fixture(scope="module")
def robot():
    return Robot(load_settings())


@given(st.integers(0, 10**9))
def test_a_ticks_time_survives_exactly(tick):
    assert cdr.stamp(messages.encode_clock(tick / 1000)) == tick / 1000
    assert cdr.nanoseconds(tick / 1000) == tick * 10**6


@given(st.integers(0, 2 * 10**18))
def test_a_wall_clock_time_survives_exactly(stamp):
    assert cdr.stamp(messages.encode_clock(stamp / 10**9)) == stamp / 10**9


@pytest.mark.parametrize("little_endian", [True, False])
def test_sensors_and_commands_survive_in_either_byte_order(robot, little_endian):
    draw, size = np.random.default_rng(0).normal, len(robot.joint_names)
    base = BaseState(draw(size=7), draw(size=6))
    sent = Sensors(1.001, *(draw(size=n) for n in (size, size, 3, 3, 6, 6)), base)
    encoder, decoder = messages.Encoder(robot), messages.Decoder(robot.joint_names)
    kinds = (layout.JOINT_STATE, layout.IMU_MESSAGE, layout.WRENCH, layout.WRENCH, layout.ODOMETRY)
    raws = (*encoder.sensors(sent), encoder.true_odom(sent.time, base))
    seen, again = zip(
        *(through_rosbags(*pair, little_endian) for pair in zip(raws, kinds, strict=True)),
        strict=True,
    )
    assert seen[0].name == robot.joint_names
    assert seen[1].linear_acceleration.z == sent.accelerometer[2]
    assert seen[3].wrench.torque.x == sent.right_wrench[3]
    assert seen[4].twist.twist.angular.y == base.twist[4]
    np.testing.assert_equal(dataclasses.asdict(decoder.sensors(*again)), dataclasses.asdict(sent))

    command = Command(1.001, *(draw(size=n) for n in (size, size, size, size + 6)))
    message, raw = through_rosbags(encoder.command(command), layout.JOINT_STATE, little_endian)
    _, extra = through_rosbags(encoder.acceleration(1.001, command.acceleration), layout.ARRAY)
    np.testing.assert_equal(message.effort, command.effort)
    back = decoder.command(raw, extra)
    np.testing.assert_equal(dataclasses.asdict(back), dataclasses.asdict(command))
    assert messages.message_time(layout.ARRAY, extra) == 1.001


def test_joints_are_matched_by_name_and_the_missing_are_nan():
    decoder = messages.JointDecoder(["a", "b", "c"])
    raw = cdr.pack(layout.JOINT_STATE, name=("c", "finger", "a"), position=[3.0, 9.0, 1.0])
    position, velocity = decoder(raw, "position", "velocity")
    np.testing.assert_equal(position, [1.0, math.nan, 3.0])
    assert np.isnan(velocity).all() and decoder.missing == ["b"]


@given(st.sampled_from([WalkState, StepPlan]), st.data())
def test_records_survive(kind, data):
    def values(field):
        if field.type is int:
            return st.integers(-(2**40), 2**40)
        if size := len(getattr(field.type, "__args__", ())):
            return st.tuples(*[FLOATS] * size)
        return FLOATS if field.type is float else st.from_type(field.type)

    record = kind(*(data.draw(values(field)) for field in dataclasses.fields(kind)))
    message, raw = through_rosbags(RecordCodec(kind).encode(record), layout.ARRAY)
    assert message.layout.dim[0].size == len(message.data)
    assert RecordCodec(kind).decode(raw) == record


def test_a_record_is_read_by_label_whatever_fields_came_or_went():
    raw = cdr.pack(layout.ARRAY, label="hlipm/StepPlan new[2] timer time", data=[8, 9, 0.25, 3.0])
    plan = RecordCodec(StepPlan).decode(raw)
    assert (plan.time, plan.timer, plan.step) == (3.0, 0.25, 0) and math.isnan(plan.lyapunov)


@given(TIMES, st.integers(0, 9), st.booleans(), st.data())
def test_plans_survive(time, knots, little_endian, data):
    def column(item=FLOATS):
        return data.draw(st.tuples(*[item] * knots))

    scalars = {
        field.name: data.draw(FLOATS if field.type is float else st.integers(0, 1))
        for field in dataclasses.fields(AxisPlan)[6:]
    }
    axis = AxisPlan(time, 7, column(st.floats(-9, 9)), column(), column(), column(), **scalars)
    raw = trajectories.encode_axis_plan(axis, trajectories.LATERAL)
    message, raw = through_rosbags(raw, layout.TRAJECTORY, little_endian)
    assert trajectories.decode_axis_plan(raw) == axis
    for point, knot, speed in zip(message.points, axis.times, axis.velocities, strict=False):
        start = point.time_from_start
        assert start.sec + start.nanosec / 1e9 == pytest.approx(knot, abs=1e-9)
        assert point.velocities[0] == speed

    foot = FootPlan(time, 7, column(), *(column(st.tuples(*[FLOATS] * 4)) for _ in range(3)))
    _, raw = through_rosbags(trajectories.encode_foot_plan(foot), layout.TRAJECTORY, little_endian)
    assert trajectories.decode_foot_plan(raw) == foot


@given(st.data())
def test_damaged_bytes_are_read_or_refused_and_nothing_else(data):
    plan = AxisPlan(1.0, 1, *[(0.0, 1.0)] * 4, *[0.0] * (len(dataclasses.fields(AxisPlan)) - 6))
    joints = cdr.pack(layout.JOINT_STATE, name=("a", "b"), position=[1.0, 2.0])
    for raw, read in (
        (trajectories.encode_axis_plan(plan, "com_x"), trajectories.decode_axis_plan),
        (joints, lambda raw: messages.JointDecoder(["a"])(raw, "position")),
    ):
        with pytest.raises(cdr.MalformedMessage):
            read(raw[: data.draw(st.integers(0, len(raw) - 9))])
        damaged = bytearray(raw)
        damaged[data.draw(st.integers(0, len(raw) - 1))] = data.draw(st.integers(0, 255))
        try:
            assert read(bytes(damaged))
        except cdr.MalformedMessage as error:
            assert str(error)
