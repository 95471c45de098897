"""Requests, progress and the footprint's odometry on the wire."""

import cmath
import json
import math

import numpy as np
import pytest
from builders import ROMEO, standing_robot, standing_state, walk_state
from rosbags.typesys import Stores, get_typestore

from hlipm_controller.planning.command.request import NavigationRequest
from hlipm_controller.signals import REST, BaseState
from hlipm_controller.wire import layout
from hlipm_controller.wire.footprint_odometry import FootprintOdometryEncoder, StrideAverage
from hlipm_controller.wire.messages import decode_string
from hlipm_controller.wire.navigation import decode_request, encode_request
from hlipm_controller.wire.odometry import OdometryEncoder


@pytest.mark.parametrize("flag", ["releases", "corrects"])
def test_a_flag_travels_with_a_request_and_is_absent_otherwise(flag):
    request = NavigationRequest((1.0, 2.0, 0.3), **{flag: True})
    assert decode_request(encode_request(0.5, request)) == (0.5, request)
    plain = encode_request(0.5, NavigationRequest())
    assert list(json.loads(decode_string(plain))) == ["hlipm", "time", "goal", "footsteps"]
    assert decode_request(plain)[1] == NavigationRequest()


@pytest.mark.parametrize("step", [0.333, 0.4, 0.55])
def test_the_sway_cancels_whatever_the_step_duration_and_standing_is_zero(step):
    average = StrideAverage(0.4)
    twists = []
    for time in np.arange(0, 9, 0.01):  # A circle, on which the yaw wraps round.
        heading = cmath.rect(1, 0.5 * time)
        phase = math.pi * time / step
        sway = 0.03 * math.sin(2 * phase) + 0.05j * math.sin(phase)
        place = ((0.6 + 0.1j) / 0.5j + sway) * heading
        state = walk_state(time, step_start=time // step * step)
        twists.append(average.update(state, place, cmath.phase(heading)))
    assert np.abs(np.array(twists[200:]) - (0.6, 0.1, 0.5)).max() < 1e-3
    assert average.update(standing_state(9.0), place + 0.01, 0.0) == REST


def test_the_footprint_is_level_between_the_feet_with_the_roots_yaw():
    robot = standing_robot()[0]
    state = standing_state(left_foot=(1.0, 2.2, 0.3, 0.0), right_foot=(1.2, 2.0, 0.1, 0.0))
    base = BaseState(np.array([0, 0, 1, 0, 0, math.sin(0.2), math.cos(0.2)]), np.ones(6))
    odom = OdometryEncoder(robot, ROMEO)(state, base)
    raw = FootprintOdometryEncoder(robot, ROMEO)(state, base, odom)
    message = get_typestore(Stores.ROS2_JAZZY).deserialize_cdr(raw, layout.ODOMETRY)
    assert (message.header.frame_id, message.child_frame_id) == ("odom", "base_footprint")
    p, q = message.pose.pose.position, message.pose.pose.orientation
    assert (p.x, p.y, p.z, q.x, q.z) == pytest.approx((1.1, 2.1, 0.1, 0, math.sin(0.2)), abs=1e-4)
    assert message.twist.twist.linear.x == 0 < message.twist.covariance[0]
