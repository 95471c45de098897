"""The ramp to the standing pose, against the minimum-jerk polynomial."""

from dataclasses import replace

import numpy as np
import pytest
from builders import HEIGHT, ROMEO, pose_state, standing_robot
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.control.startup.stand_up import StandUp, remaining_fraction
from hlipm_controller.control.walking.stabilizer import Stabilizer
from hlipm_controller.control.walking.walking_tasks import WalkingTasks
from hlipm_controller.signals import RIGHT

ROBOT, POSE, LEGS = standing_robot()
RAMP = ROMEO.safety.ramp_time
FOUND = pose_state(q=POSE + np.r_[np.zeros(7), np.full(len(POSE) - 7, 0.02)])
FOUND = replace(FOUND, com=tuple(np.add(FOUND.com, (0.02, -0.01, -0.05))))


@given(st.floats(0, 3), st.floats(0.1, 5))
def test_the_ramp_is_the_minimum_jerk_polynomial_and_then_stays_at_zero(phase, length):
    s = min(phase, 1.0)
    expected = 1 - (10 * s**3 - 15 * s**4 + 6 * s**5)
    assert remaining_fraction(phase * length, length) == pytest.approx(expected, abs=1e-9)


def ramp_at(elapsed, state=FOUND):
    """Return whether the ramp is done, its posture and its reference of the CoM."""
    stabilizer = Stabilizer(ROBOT, ROMEO, LEGS)
    stabilizer.begin(2.0, FOUND, RIGHT)
    tasks = WalkingTasks(ROBOT, ROMEO, POSE, list(LEGS.values()))
    stand_up = StandUp(ROMEO.gait, ROMEO.safety, POSE, 2.0, FOUND)
    assert stand_up.tick(2.0 + elapsed, state, stabilizer, tasks) is not None
    return stand_up.done, tasks.controller.posture, stabilizer.reference


@pytest.mark.parametrize("phase", [0.0, 0.5, 1.0])
def test_the_joints_and_the_com_go_from_where_they_are_found_to_the_standing_pose(phase):
    done, posture, com = ramp_at(phase * RAMP)
    standing = np.mean(list(FOUND.feet.values()), axis=0)[:3] + np.array([0.0, 0.0, HEIGHT])
    assert posture == pytest.approx((1 - phase) * FOUND.q[7:] + phase * POSE[7:])
    assert com == pytest.approx((1 - phase) * np.array(FOUND.com) + phase * standing)
    assert done == (phase == 1)


def test_it_is_not_done_while_a_gantry_carries_half_of_the_weight():
    assert not ramp_at(2 * RAMP, replace(FOUND, outside_support=0.5))[0]
