"""The soles of a robot that hangs askew, against Pinocchio's kinematics."""

import numpy as np
import pinocchio as pin
import pytest
from builders import standing_robot
from hypothesis import given, settings
from hypothesis import strategies as st

from hlipm_controller.control.startup.foot_leveling import FootLeveler

ROBOT, POSE, _ = standing_robot()


def leaning(roll, pitch, yaw=0.0):
    root = pin.SE3(pin.rpy.rpyToMatrix(roll, pitch, yaw), np.zeros(3)) * pin.XYZQUATToSE3(POSE[:7])
    return np.r_[pin.SE3ToXYZQUAT(root), POSE[7:]]


def settled_offset(q):
    leveler = FootLeveler(ROBOT, POSE)
    leveler.offset(0.0, q)
    return leveler.offset(1.0, q)


@settings(max_examples=20)
@given(st.floats(-0.08, 0.08), st.floats(-0.08, 0.08), st.floats(-3, 3))
def test_the_soles_become_level_and_come_under_the_com(roll, pitch, yaw):
    q = leaning(roll, pitch, yaw)
    q[7:] += settled_offset(q)
    data = ROBOT.model.createData()
    com = pin.centerOfMass(ROBOT.model, data, q).copy()
    pin.framesForwardKinematics(ROBOT.model, data, q)
    soles = [data.oMf[frame] for frame in ROBOT.treads.values()]
    # With no offset they would be up to 0.11 rad from level and 80 mm from under the CoM.
    assert max(np.linalg.norm(sole.rotation[:2, 2]) for sole in soles) < 0.01
    assert np.linalg.norm((soles[0].translation + soles[1].translation - 2 * com)[:2]) / 2 < 0.01


def test_the_offset_starts_from_zero_and_stops_growing_at_a_large_lean():
    assert not FootLeveler(ROBOT, POSE).offset(5.0, leaning(0.1, 0.1)).any()
    assert settled_offset(leaning(0.0, 1.0)) == pytest.approx(settled_offset(leaning(0.0, 0.5)))
