"""Which motions of a joint are a runaway."""

import numpy as np
import pytest
from builders import standing_robot

from hlipm_controller.safety.joint_runaway import RunawayDetector
from hlipm_controller.signals import LEFT

ROBOT, POSE, LEGS = standing_robot()
POSTURE = POSE[7:]
KNEE = LEGS[LEFT].knee
ARM = ROBOT.joint_names.index("LShoulderPitch")
TO_STOP = ROBOT.model.upperPositionLimit[7 + KNEE] - POSTURE[KNEE]


def flagged(joint, samples, limits_on=True):
    """Return the joints flagged after samples of one joint's error and speed, 10 ms apart."""
    detector = RunawayDetector(ROBOT, limits_on, 1.0)
    unit = np.eye(len(POSTURE))[joint]
    for index, (error, speed) in enumerate(samples):
        found = detector.update(index / 100, POSTURE + error * unit, speed * unit, POSTURE)
    return found


@pytest.mark.parametrize("sample", [(0.0, 40.0), (0.0, -40.0), (TO_STOP + 0.4, 0.0)])
def test_a_joint_far_beyond_a_limit_is_flagged_once_that_has_lasted(sample):
    assert flagged(KNEE, [sample] * 4) == [KNEE]
    assert flagged(KNEE, [sample] * 3) == []
    assert flagged(KNEE, [sample] * 3 + [(0.0, 0.0)] + [sample] * 3) == []
    assert flagged(KNEE, [sample] * 4, limits_on=False) == []


def test_an_impact_may_drive_a_joint_a_little_past_its_limits():
    speed = 1.2 * ROBOT.model.velocityLimit[6 + KNEE]
    assert flagged(KNEE, [(TO_STOP + 0.2, speed)] * 10) == []


def test_an_arm_is_flagged_if_it_leaves_its_posture_but_not_on_its_way_there():
    assert flagged(ARM, [(-1.1, -3.0)] * 4) == [ARM]
    assert flagged(ARM, [(-1.1, 3.0)] * 4) == []


def test_an_arm_that_a_stop_has_halted_is_still_flagged():
    assert flagged(ARM, [(-1.1, -3.0)] + [(-1.1, 0.0)] * 3) == [ARM]


def test_a_leg_may_leave_its_posture():
    assert flagged(ROBOT.legs[LEFT][2], [(-1.1, -3.0)] * 10) == []
