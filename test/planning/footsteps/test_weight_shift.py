"""Weight shifts before and after a route, on a pendulum that SciPy integrates."""

import pytest
from builders import OMEGA, ROMEO, WIDTH, follow, standing_state, step_plan

from hlipm_controller.planning.footsteps.weight_shift import center_weight, shift_weight
from hlipm_controller.planning.plans import Action
from hlipm_controller.planning.stepping.standing import standing_plan
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel

MODEL = DcmStepModel(ROMEO)
STAGGERED = (0.3, WIDTH, 0.0, 0.0)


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


@pytest.mark.parametrize("fraction", [0.35, 0.5, 0.6])
def test_with_one_foot_far_ahead_the_cop_stays_on_the_line_between_the_feet(fraction):
    state = standing_state(pendulum=(0.3 * fraction, WIDTH * fraction, 0, 0), left_foot=STAGGERED)
    forward = center_weight(MODEL, state, step_plan(action=Action.STAND), False)
    lateral = standing_plan(state, WIDTH / 2, WIDTH, MODEL.cop_y, OMEGA)
    x, _ = forward.sample(0.1, 0.3 * fraction, 0.0, OMEGA)
    y, _ = lateral.sample(0.1, WIDTH * fraction, 0.0, OMEGA)
    assert x / 0.3 == pytest.approx(y / WIDTH)
