"""Which footsteps come next, as the feet land on them or beside them."""

import pytest
from builders import ROMEO, WIDTH, standing_state, walk_state

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.planning.footsteps.sources import PREVIEW, FootstepSequence, GoalFootsteps
from hlipm_controller.signals import LEFT, RIGHT

ROWS = [Footstep((-1) ** i, 0.15 * (i + 1), WIDTH * (1 - i % 2), 0.0, 0.0) for i in range(8)]


def sequence(rows=ROWS):
    return FootstepSequence(ROMEO, {LEFT: 0.0, RIGHT: 0.0}, rows)


def on_left_foot(x):
    return walk_state(stance=LEFT, left_foot=(x, WIDTH, 0.0, 0.0))


def test_a_foot_on_its_row_moves_the_preview_on_by_one():
    route = sequence()
    assert route.upcoming(standing_state()) == ROWS[:PREVIEW]
    route.landed(on_left_foot(0.15), True)
    assert route.upcoming(on_left_foot(0.15)) == ROWS[1 : PREVIEW + 1]
    assert (route.row, route.note, route.lost) == (2, "", "")


def test_rows_that_a_capture_step_has_passed_are_skipped():
    route = sequence()
    route.landed(on_left_foot(0.4), False)
    assert route.upcoming(on_left_foot(0.4))[0] == ROWS[3]
    assert "missed row 1" in route.note


def test_a_robot_that_stands_out_of_reach_of_every_row_has_lost_the_route():
    route = sequence()
    route.landed(on_left_foot(-1.0), False)
    state = standing_state(left_foot=(-1.0, WIDTH, 0.0, 0.0), right_foot=(-1.0, 0.0, 0.0, 0.0))
    assert route.upcoming(state) == []
    assert "row 1" in route.lost


@pytest.mark.parametrize(("z", "climbs"), [(0.004, False), (0.03, True), (-0.03, True)])
def test_millimetres_of_odometry_error_are_not_a_stair(z, climbs):
    assert sequence([row._replace(z=z) for row in ROWS]).climbs == climbs


def test_a_robot_that_stands_at_its_goal_takes_no_step():
    assert (
        GoalFootsteps(ROMEO.gait, ROMEO.limits, (0.005, WIDTH / 2, 0.0)).upcoming(standing_state())
        == []
    )


@pytest.mark.parametrize("side", [LEFT, RIGHT])
def test_the_foot_on_the_side_of_the_goal_steps_first(side):
    route = GoalFootsteps(ROMEO.gait, ROMEO.limits, (0.0, WIDTH / 2 + side * 0.2, 0.0))
    assert route.upcoming(standing_state())[0].side == side


def test_a_robot_that_steps_and_gets_no_nearer_gives_the_goal_up():
    route = GoalFootsteps(ROMEO.gait, ROMEO.limits, (1.0, 0.0, 0.0))
    route.landed(walk_state(step=1), True)
    assert not route.lost
    route.landed(walk_state(step=10_000), True)
    assert "no nearer" in route.lost
