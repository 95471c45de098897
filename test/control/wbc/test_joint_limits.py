"""The bounds on a joint's acceleration, on a joint that always takes the most."""

import numpy as np
import pytest
from builders import ROMEO, standing_robot
from helpers import settings

from hlipm_controller.control.wbc.joint_limits import JointLimits
from hlipm_controller.signals import LEFT, RIGHT, TICK

ROBOT, POSE, LEGS = standing_robot()
MODEL = ROBOT.model
MOVED = np.array(ROBOT.legs[LEFT] + ROBOT.legs[RIGHT])


def driven(sign, legs=()):
    """Return the joints' positions and velocities on each tick, as they press to one side."""
    limits = JointLimits(ROBOT, ROMEO, POSE, list(legs), MOVED)
    state = np.array([POSE[7 + MOVED], np.zeros(len(MOVED))])
    states = []
    for _ in range(1500):
        state[1] += TICK * sign * limits.accelerations(state)[0 if sign > 0 else 1]
        state[0] += TICK * state[1]
        states.append(state.copy())
    return np.array(states).swapaxes(0, 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_joint_keeps_under_its_speed_limit_and_comes_to_rest_just_short_of_its_stop(sign):
    stops = (MODEL.upperPositionLimit if sign > 0 else MODEL.lowerPositionLimit)[7 + MOVED]
    positions, velocities = driven(sign)
    assert (np.abs(velocities) <= MODEL.velocityLimit[6 + MOVED] + 1e-9).all()
    assert sign * (stops - positions[-1]) == pytest.approx(0.01, abs=1e-4)


def test_a_knee_does_not_straighten_fully():
    positions, _ = driven(-1, LEGS.values())
    knee = list(MOVED).index(LEGS[LEFT].knee)
    assert positions[-1, knee] == pytest.approx(LEGS[LEFT].straightest - 0.09, abs=1e-4)


def test_a_joint_far_past_its_stop_is_asked_for_a_bounded_deceleration():
    limits = JointLimits(ROBOT, ROMEO, POSE, [], MOVED)
    up, down = limits.accelerations(np.full((2, len(MOVED)), 10.0))
    assert ((up > -50) & (up < 0) & (-down <= up)).all()


@pytest.mark.parametrize("enforced", [True, False])
def test_commands_are_clipped_to_the_urdf_only_if_the_limits_are_on(enforced):
    limits = JointLimits(ROBOT, settings(plant__enforce_limits=enforced), POSE, [], MOVED)
    wild = np.full((3, MODEL.nv - 6), 5000.0)
    urdf = [ROBOT.effort_limit, MODEL.upperPositionLimit[7:], MODEL.velocityLimit[6:]]
    assert np.array_equal(limits.clip(wild), urdf if enforced else wild)
