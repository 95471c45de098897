"""The lag of the links behind their encoders, against a spring with backlash."""

import math

import numpy as np
import pytest
from builders import standing_robot

from hlipm_controller.estimation.floating_base.deflection import Deflection
from hlipm_controller.robot.inertia import rated_torque
from hlipm_controller.signals import LEFT, RIGHT

ROBOT = standing_robot()[0]
RATED = rated_torque(ROBOT)
IN_LEG = np.isin(np.arange(len(RATED)), ROBOT.legs[LEFT] + ROBOT.legs[RIGHT])


def geared(flex, backlash):
    deflection = Deflection(ROBOT)
    deflection.correct(np.array([flex, backlash]))
    return deflection


@pytest.mark.parametrize("load", [-1.0, -0.3, 0.0, 0.5])
def test_a_loaded_leg_joint_lags_by_its_flex_and_half_of_its_backlash(load):
    deflection = geared(0.02, 0.01)
    deflection.update(0.0, load * RATED)
    assert deflection.angle == pytest.approx(IN_LEG * (0.02 * load + 0.005 * np.sign(load)))


def test_a_step_of_torque_winds_the_gear_up_with_a_time_constant_of_5_ms():
    deflection = geared(0.02, 0.0)
    for time, load in ((0.0, 0.0), (0.001, 1.0), (0.005, 1.0)):
        deflection.update(time, load * RATED)
    assert deflection.angle == pytest.approx(IN_LEG * 0.02 * (1 - math.exp(-1)))


def test_no_correction_makes_the_parameters_negative_or_absurd():
    assert geared(-1.0, -1.0).parameters.tolist() == [0, 0]
    assert geared(1.0, 1.0).parameters.max() <= 0.1
