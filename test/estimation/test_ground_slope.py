"""The floor's slope and height, against planes that are known."""

import math

import numpy as np
import pinocchio as pin
import pytest
from builders import standing_robot
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.estimation.ground_slope import GroundSlopeEstimator
from hlipm_controller.signals import LEFT, RIGHT

ROBOT, POSE, _ = standing_robot("g1")


@given(st.complex_numbers(max_magnitude=0.3), st.floats(-3, 3))
def test_a_plane_is_learned_from_the_soles(slope, heading):
    floor, up = GroundSlopeEstimator(ROBOT, 0.65), np.array([-slope.real, -slope.imag, 1.0])
    tilt = pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), up).matrix()
    turn = pin.Quaternion(tilt @ pin.rpy.rpyToMatrix(0.0, 0.0, heading) @ ROBOT.upright)
    for tick in range(160):  # four steps
        side = (-1) ** (tick // 40)
        floor.update(np.r_[0, 0, 0, turn.coeffs(), ROBOT.posture], {side: 1.0, -side: 0.0}, 0.01)
    assert floor.slope == pytest.approx((slope.real, slope.imag), abs=0.005)


def test_a_sole_in_the_air_says_nothing_of_the_floor():
    floor = GroundSlopeEstimator(ROBOT, 0.65)
    q = POSE.copy()
    q[7 + ROBOT.legs[LEFT][4]] += 0.3
    for _ in range(100):
        floor.update(q, {LEFT: 0.0, RIGHT: 1.0}, 0.01)
    assert floor.slope == pytest.approx((0, 0), abs=1e-4)
    assert floor.is_level()


@pytest.mark.parametrize(("start", "end"), [(0.003, 0.003 * math.exp(-5)), (0.1, 0.1)])
def test_millimetres_of_height_decay_as_an_error_and_a_stair_is_kept(start, end):
    floor = GroundSlopeEstimator(ROBOT, 0.65)
    height = start
    for _ in range(1000):
        height += floor.height_error(height, 0.2, 0.001)
    assert height == pytest.approx(end, rel=0.02)
