"""The DCM error on the way to a known foothold, against SciPy's integrator."""

import math

import pytest
from builders import OMEGA, dcm, integrate_pendulum

from hlipm_controller.planning.footsteps.axis_preview import AxisPreview
from hlipm_controller.planning.stepping.step_adjustment import AxisState

STEP, ONWARD = 0.2, 0.26


def preview(start, loss=0.0):
    axis = AxisState(start, (-0.02, 0.05), STEP, 0.0, (STEP, STEP), (STEP, 0.0), 0.0)
    return AxisPreview(axis, (0.0, STEP), ONWARD, (-1, 1), 1.0, 0.0, loss)


@pytest.mark.parametrize("loss", [0.0, 0.05])
@pytest.mark.parametrize(("remaining", "following"), [(0.3, 0.4), (0.05, 0.6), (0.5, 0.25)])
def test_the_error_is_the_distance_from_the_dcm_that_the_footholds_need(remaining, following, loss):
    place, speed = integrate_pendulum((ONWARD, 0.0), lambda *_: STEP, following, 0.0)
    needed = dcm(*integrate_pendulum((place + loss, speed), lambda *_: 0.0, remaining, 0.0))
    decays = math.exp(-OMEGA * remaining), math.exp(-OMEGA * following)
    assert preview(needed + 0.01, loss).error(*decays) == pytest.approx(0.01, abs=1e-7)


def test_an_error_is_measured_against_the_cop_range_on_its_own_side():
    beyond = [preview(0.0).beyond(error) for error in (-0.03, 0.04, 0.08)]
    assert beyond == pytest.approx([-0.01, 0, 0.03])
