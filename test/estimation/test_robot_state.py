"""What follows from a robot's state, against statics."""

import dataclasses
import math

import numpy as np
import pinocchio as pin
import pytest
from builders import WEIGHT, robot_state
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.signals import LEFT, RIGHT


@given(st.integers(0, 1000))
def test_the_cop_is_the_mean_of_the_contact_points_weighted_by_their_loads(seed):
    random = np.random.default_rng(seed)
    feet = {side: tuple(random.uniform(-3, 3, 4)) for side in (LEFT, RIGHT)}
    wrenches = {}
    points = []
    for side, (x, y, _, yaw) in feet.items():
        point = np.r_[random.uniform(-0.1, 0.1, 2), 0.0]
        force = random.uniform((-50, -50, 20), (50, 50, 400))
        wrenches[side] = [*force, *np.cross(point, force)]
        points.append(np.array([x, y]) + (pin.rpy.rpyToMatrix(0.0, 0.0, yaw) @ point)[:2])
    expected = np.average(points, axis=0, weights=[wrench[2] for wrench in wrenches.values()])
    assert robot_state(feet=feet).centre_of_pressure(wrenches) == pytest.approx(expected)


def test_feet_with_next_to_no_load_have_no_cop():
    state = robot_state(loads=(0.02, 0.02))
    assert np.isnan(state.centre_of_pressure(state.wrenches)).all()


@given(st.floats(-1, 1), st.floats(-1, 1), st.floats(-3, 3))
def test_the_tilt_does_not_depend_on_the_yaw(roll, pitch, yaw):
    tilt = robot_state(torso=pin.rpy.rpyToMatrix(roll, pitch, yaw)).tilt()
    assert math.cos(tilt) == pytest.approx(math.cos(roll) * math.cos(pitch))


def test_loads_and_their_deviations_are_fractions_of_the_weight():
    state = robot_state(loads=(0.3, 0.7), load_deviations={LEFT: 0.0, RIGHT: WEIGHT / 10})
    assert (state.load(LEFT), state.load_deviation(RIGHT)) == pytest.approx((0.3, 0.1))


def test_a_reader_cannot_change_the_state():
    state = robot_state()
    state.base().pose[0] += 1.0
    assert state.q[0] == robot_state().q[0]
    with pytest.raises(dataclasses.FrozenInstanceError):
        state.suspended = True
