"""The lateral foothold and CoP, on a pendulum that SciPy integrates."""

import pytest
from builders import ROMEO, WIDTH, dcm, follow, standing_state, step_plan, walk_state

from hlipm_controller.planning.lateral_mpc import LateralPlanner
from hlipm_controller.planning.plans import Action


def plan(y, vy, time=0.1, planner=None, **changes):
    state = walk_state(time, (0.0, y, 0.0, vy))
    return (planner or LateralPlanner(ROMEO)).plan(state, step_plan(time, **changes))


@pytest.mark.parametrize(("action", "target"), [(Action.STAND, WIDTH / 2), (Action.SHIFT, 0.0)])
def test_standing_the_com_goes_to_the_middle_or_to_the_stance_foot(action, target):
    lateral = LateralPlanner(ROMEO).plan(standing_state(), step_plan(action=action, timer=1.0))
    assert follow(lateral, (0.15, 0.1), 0.1, 3.0) == pytest.approx((target, 0), abs=1e-4)


def test_a_push_towards_the_swing_foot_widens_the_step():
    assert plan(0.08, -0.15).foothold == WIDTH
    assert WIDTH + 0.03 < plan(0.08, 0.15).foothold <= ROMEO.limits.max_width


def test_just_before_touchdown_a_push_no_longer_moves_the_foothold():
    planner = LateralPlanner(ROMEO)
    chosen = plan(0.08, -0.15, 0.1, planner).foothold
    assert plan(0.1, 0.9, 0.38, planner).foothold == chosen != plan(0.1, 0.9, 0.38).foothold


def test_a_planned_foothold_is_kept_through_a_push():
    assert plan(0.08, 0.4, placed=True, landing_y=0.2, onward=(0.4, 0.2, 0.1)).foothold == 0.2


def test_the_mpc_removes_most_of_a_dcm_error_before_the_switch():
    def at_switch(error):
        planner, state = LateralPlanner(ROMEO), (0.08 + error, -0.15)
        for time in (0.1, 0.18, 0.26, 0.34):
            state = follow(plan(*state, time, planner), state, time, time + 0.08)
        return dcm(*state)

    assert abs(at_switch(0.01) - at_switch(0.0)) < 0.005  # With no control it would be 0.033.
