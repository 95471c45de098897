"""The legs of a robot on a gantry, against Pinocchio's statics."""

import numpy as np
import pinocchio as pin
import pytest
from builders import ROMEO, pose_state, standing_robot

from hlipm_controller.control.startup.foot_leveling import FootLeveler
from hlipm_controller.control.startup.suspended import SuspendedHold
from hlipm_controller.control.walking.walking_tasks import WalkingTasks

ROBOT, POSE, LEGS = standing_robot()
FOUND = pose_state(q=POSE + np.r_[np.zeros(7), np.full(len(POSE) - 7, 0.05)], suspended=True)


def hold_at(elapsed, lifted):
    """Return the command and the posture, this long after the robot was found to hang."""
    tasks = WalkingTasks(ROBOT, ROMEO, POSE, list(LEGS.values()))
    hold = SuspendedHold(ROMEO.safety, POSE, 2.0, FOUND, lifted, FootLeveler(ROBOT, POSE))
    return hold.tick(2.0 + elapsed, FOUND, tasks), tasks.controller.posture


def test_at_first_the_motors_only_carry_the_limbs():
    gravity = pin.computeGeneralizedGravity(ROBOT.model, ROBOT.model.createData(), FOUND.q)
    assert hold_at(0.0, False)[0].effort == pytest.approx(gravity[6:])


@pytest.mark.parametrize(("lifted", "duration"), [(False, ROMEO.safety.ramp_time), (True, 0.6)])
def test_the_joints_go_to_the_standing_pose_and_sooner_if_lifted_in_a_walk(lifted, duration):
    assert hold_at(duration / 2, lifted)[1] == pytest.approx(POSE[7:] + 0.025)
    assert hold_at(duration, lifted)[1] == pytest.approx(POSE[7:])
