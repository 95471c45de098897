"""The weight shift before a route, on a pendulum that SciPy integrates."""

import pytest
from builders import ROMEO, WIDTH, follow, standing_state, step_plan

from hlipm_controller.planning.footsteps.weight_shift import shift_weight
from hlipm_controller.planning.plans import Action
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel

MODEL = DcmStepModel(ROMEO)


def shift(x, y, timer, target=0.02 + 0.04j):
    state = standing_state(pendulum=(x, y, 0.0, 0.0))
    return shift_weight(MODEL, state, step_plan(action=Action.STAND, timer=timer), target)


def test_the_step_begins_when_the_dcm_has_arrived_or_the_shift_is_overdue():
    assert shift(0.0, WIDTH / 2, 0.3)[0].action == Action.SHIFT
    assert shift(-0.06, 0.04, 0.3)[0].action == Action.SHIFT
    assert shift(0.02, 0.04, 0.3)[0].action == Action.STEP
    assert shift(0.0, WIDTH / 2, 2.0)[0].action == Action.STEP


def test_the_com_leans_to_the_first_dcm_but_never_beyond_the_toes():
    near, far = (follow(shift(0, 0.1, 0.5, x + 0j)[1], (0, 0), 0.1, 3.0)[0] for x in (0.02, 0.5))
    assert near == pytest.approx(0.02, abs=1e-4)
    assert near < far < ROMEO.feet.length / 2
