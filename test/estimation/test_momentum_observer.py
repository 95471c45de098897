"""Foot wrenches from joint torques, against the plant's own and against statics."""

import numpy as np
import pinocchio as pin
import pytest
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st
from rig import AS_SOLD

from hlipm_controller.estimation.momentum_observer import MomentumObserver
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT
from hlipm_controller.simulation.direct import walk

ROBOT = Robot(settings(robot="g1"))
WEIGHT = 9.81 * ROBOT.mass


@given(bend=st.floats(0.0, 1.2), left_share=st.floats(0.0, 1.0))
def test_a_robot_at_rest_gets_each_foots_load_even_with_straight_knees(bend, left_share):
    model, data, q = ROBOT.model, ROBOT.model.createData(), pin.neutral(ROBOT.model)
    for leg in ROBOT.legs.values():
        q[7 + np.array(leg)] = -bend / 2, 0, 0, bend, -bend / 2, 0
    needed, com = (
        pin.computeGeneralizedGravity(model, data, q).copy(),
        pin.centerOfMass(model, data, q).copy(),
    )
    pin.framesForwardKinematics(model, data, q)
    loads = {LEFT: left_share * WEIGHT, RIGHT: (1 - left_share) * WEIGHT}
    for side, sole in ROBOT.soles.items():  # each force passes through the CoM, so it is at rest
        force = np.array([0, 0, loads[side]])
        wrench = np.r_[force, np.cross(com - data.oMf[sole].translation, force)]
        needed -= wrench @ pin.computeFrameJacobian(model, data, q, sole, pin.LOCAL_WORLD_ALIGNED)
    found = MomentumObserver(ROBOT, 0.65).update(0.0, q, np.zeros(model.nv), needed[6:])
    error = np.subtract([found[side][2] for side in loads], [*loads.values()]) / WEIGHT
    # Two straight legs that stand still do not show how they share the load, but only its sum.
    assert abs(error.sum()) < 0.03
    assert np.abs(error).max() < (0.02 if bend > 0.4 else 0.2)


def test_on_an_imperfect_robot_touchdowns_are_felt_when_they_happen():
    felt, real, touched = {}, [], [0.0, 0.0]

    def watch(frame):
        if frame.state is not None and frame.state.step > 1:
            felt.setdefault(frame.state.step, frame.state.step_start)
        for foot, force in enumerate(frame.simulator._state[2][:, 2]):  # the first touch
            if force > 0 and frame.time - touched[foot] > 0.1:
                real.append(frame.time)
            touched[foot] = frame.time if force > 0 else touched[foot]

    run = {"run__duration": 2.5, "run__commands": [0, 0.5, 0, 0], "plant__imperfection": 1}
    walk(settings(robot="g1", plant__kind="mujoco", **run, **AS_SOLD), [watch])
    assert len(real) >= 4
    assert [*felt.values()][:4] == pytest.approx(real[:4], abs=0.025)
