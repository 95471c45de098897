"""When a load on the swing foot is a touchdown."""

import pytest
from builders import FEET, ROMEO, WEIGHT, WIDTH, robot_state
from helpers import settings

from hlipm_controller.estimation.touchdown import TouchdownDetector
from hlipm_controller.signals import LEFT, REST, RIGHT

BY_TORQUES = settings(estimator__contact="torques").estimator
IN_THE_AIR = {"height": ROMEO.gait.step_height, "speed": 2 * ROMEO.gait.landing_speed}


def swinging(load, height=0.0, speed=0.0):
    """Return a state whose left foot's load has a standard deviation of 0.1."""
    return robot_state(
        loads=(load, 1 - load),
        feet=FEET | {LEFT: (0.1, WIDTH, height, 0.0)},
        foot_velocities={LEFT: (speed, 0.0, 0.0), RIGHT: REST},
        load_deviations={LEFT: 0.1 * WEIGHT, RIGHT: 0.0},
    )


def ticks_until_touchdown(state, phase, rise=0.0, estimator=BY_TORQUES):
    detector = TouchdownDetector(ROMEO.gait, estimator)
    ticks = (tick for tick in range(50) if detector.update(tick / 1000, state, LEFT, phase, rise))
    return next(ticks, None)


@pytest.mark.parametrize(("load", "ticks"), [(0.04, None), (0.06, 0)])
def test_a_force_sensor_is_believed_at_once_wherever_the_foot_is(load, ticks):
    state = swinging(load, **IN_THE_AIR)
    assert ticks_until_touchdown(state, 0.6, estimator=ROMEO.estimator) == ticks


@pytest.mark.parametrize("rise", [0.0, 0.15, -0.15])
def test_a_small_load_from_torques_is_enough_where_and_when_the_floor_is_expected(rise):
    assert ticks_until_touchdown(swinging(0.06, height=rise), 1.1, rise) == 0
    assert ticks_until_touchdown(swinging(0.04, height=rise), 1.1, rise) is None


def test_in_the_air_a_load_from_torques_must_exceed_two_deviations_and_last():
    assert ticks_until_touchdown(swinging(0.24, **IN_THE_AIR), 0.6) is None
    assert ticks_until_touchdown(swinging(0.26, **IN_THE_AIR), 0.6) == 20


def test_a_leg_that_is_flung_needs_a_larger_load_still():
    flung = swinging(0.3, ROMEO.gait.step_height, speed=2.0)
    assert ticks_until_touchdown(flung, 0.6) is None


def test_the_load_of_the_last_step_does_not_count_towards_this_one():
    detector = TouchdownDetector(ROMEO.gait, BY_TORQUES)
    state = swinging(0.5, **IN_THE_AIR)
    assert not any(detector.update(time, state, LEFT, 0.6, 0.0) for time in (0.0, 0.4))
