"""A floor that is not as planned."""

import pytest
from builders import ROMEO, WIDTH, walk_state

from hlipm_controller.planning.plans import FootPlan
from hlipm_controller.planning.swing.rough_ground import RoughGround
from hlipm_controller.signals import RIGHT, Support

ZERO = (0.0, 0.0, 0.0, 0.0)
# The foot is meant to go ahead at 1 m/s.
PLAN = FootPlan(0.0, 1, (0.0,), ((0.0, WIDTH, 0.02, 0.0),), ((1.0, 0.0, 0.0, 0.0),), (ZERO,))


def first_stumble(path):
    ground = RoughGround(ROMEO.gait)
    for time in [tick / 100 for tick in range(40)]:
        foot = (path(time), WIDTH, 0.02, 0.0)
        state = walk_state(
            time, step_start=0.0, stance=RIGHT, support=Support.SINGLE, left_foot=foot
        )
        if ground.stumbles(state, PLAN):
            assert ground.clearance == ROMEO.gait.step_height
            return time
    return None


def test_a_foot_that_meets_a_riser_has_stumbled_within_50_ms():
    assert 0.2 < first_stumble(lambda time: min(time, 0.2)) <= 0.25


@pytest.mark.parametrize(
    "path",
    [lambda time: time, lambda time: 0.6 * time, lambda time: 0.2 - 20 * (time - 0.2) ** 2],
    ids=["on time", "lagging", "turned round by a push"],
)
def test_a_foot_that_keeps_moving_has_not(path):
    assert first_stumble(path) is None


def test_the_steps_stay_higher_for_a_while_after_a_surprise():
    ground = RoughGround(ROMEO.gait)
    clearances = []
    for surprise in (0.005, -0.03, 0.0, 0.0, 1.0):
        ground.landed(surprise)
        clearances.append(ground.clearance)
    assert 0 == clearances[0] < clearances[3] < clearances[2] < clearances[1] < 0.03
    assert clearances[4] == ROMEO.gait.step_height
