"""When a foot counts as still, and how far it may drift."""

import math

import numpy as np
import pinocchio as pin
import pytest

from hlipm_controller.estimation.floating_base.footholds import Foothold


def sole(x=0.0, yaw=0.0):
    return pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, yaw), np.array([x, 0.1, 0.0]))


def planted(load=1.0, scale=1.0, yaw=0.0):
    foothold = Foothold(scale)
    foothold.plant(sole(yaw=yaw), load)
    return foothold


@pytest.mark.parametrize(
    ("loads", "lands", "stays"),
    [
        ((0.05, 0.0), False, False),
        ((0.12, 0.0), False, True),
        ((0.2, 0.8), False, False),
        ((0.31, 0.69), False, True),
        ((0.5, 0.5), True, True),
    ],
)
def test_a_foot_needs_more_load_to_land_than_to_stay(loads, lands, stays):
    assert (Foothold(1.0).holds(*loads), planted().holds(*loads)) == (lands, stays)


def test_the_error_of_the_yaw_goes_the_short_way_round():
    error = planted(yaw=3.1).error(sole(0.02, -3.1))
    assert error == pytest.approx([0.02, 0, 0, math.tau - 6.2])


def test_under_a_steady_load_the_drift_is_a_random_walk():
    assert 10 * planted().drift(1.0, 0.01) == pytest.approx(planted().drift(1.0, 0.1))


def test_a_light_foot_and_a_changing_load_drift_more():
    steady = planted().drift(1.0, 0.01)
    assert (planted(0.3).drift(0.3, 0.01)[:3] > steady[:3]).all()
    assert (planted(0.3).drift(1.0, 0.01) > steady).all()


def test_the_drift_of_the_position_scales_with_the_robot_and_that_of_the_yaw_does_not():
    ratio = planted(scale=0.5).drift(1.0, 0.01) / planted().drift(1.0, 0.01)
    assert ratio == pytest.approx([0.25, 0.25, 0.25, 1])


@pytest.mark.parametrize(("twist", "least", "most"), [(0.0, 0.0, 0.002), (0.01, 0.02, 0.021)])
def test_a_foot_is_trusted_not_to_twist_only_after_steps_in_which_it_has_not(twist, least, most):
    foothold = planted()
    for _ in range(30):
        foothold.drift(1.0, 0.4)
        foothold.pose[3] += twist
        foothold.plant(sole(0.0, 0.0), 1.0)
    assert least < math.sqrt(foothold.drift(1.0, 1.0)[3]) < most
