"""Odometry that jumps, against the screw motion that the robot really makes."""

from dataclasses import replace

import numpy as np
import pinocchio as pin
from builders import sensors
from hypothesis import given, settings
from hypothesis import strategies as st

from hlipm_controller.estimation.floating_base.external_odometry import ExternalOdometry
from hlipm_controller.signals import BaseState

TWIST = pin.Motion(np.array([0.5, 0.1, 0.0, 0.1, 0.0, 0.8]))
STILL = sensors()


def truth(time):
    return pin.exp6(TWIST * time)


def last_pose(given_at):
    """Return the estimate at 0.1 s, from poses that are given as a function of the tick."""
    odometry = ExternalOdometry()
    for tick in range(51):
        base = BaseState(pin.SE3ToXYZQUAT(given_at(tick)), TWIST.vector)
        pose, _ = odometry.update(replace(STILL, time=tick / 500, base=base), {})
    return pose.homogeneous


@settings(max_examples=20)
@given(st.floats(0.02, 100), st.floats(-1, 1), st.floats(-3, 3))
def test_a_jump_of_position_and_yaw_leaves_the_estimate_on_the_true_path(x, z, yaw):
    jump = pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, yaw), np.array([x, 0.0, z]))
    found = last_pose(lambda tick: jump * truth(tick / 500) if tick > 2 else truth(tick / 500))
    assert np.allclose(found, truth(0.1).homogeneous, atol=1e-9)


def test_the_steps_of_a_slow_odometry_are_not_jumps():
    assert np.allclose(last_pose(lambda tick: truth(tick // 25 / 20)), truth(0.1).homogeneous)


def test_a_jump_of_roll_is_passed_on():
    rolled = truth(0.1) * pin.exp6(pin.Motion(0.2 * np.eye(6)[3]))
    found = last_pose(lambda tick: rolled if tick == 50 else truth(tick / 500))
    assert np.allclose(found[2], rolled.homogeneous[2])
