"""The limits on the commanded velocity and on its rate of change."""

import numpy as np
import pytest
from builders import ROMEO
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.planning.command.velocity_limiter import limit_velocity

SAMPLES = st.tuples(*[st.floats(-2, 2)] * 3)
SHARING = settings(limits__shared=True, limits__turn_rate=1.0, limits__turn_acceleration=0.5)


def fractions(velocity):
    limits = SHARING.limits
    x_limit = limits.forward_speed if velocity[0] > 0 else limits.backward_speed
    return np.abs(velocity) / (x_limit, limits.sideways_speed, limits.turn_rate)


def test_velocity_keeps_to_the_limits_of_the_robot_file():
    limits, velocity = ROMEO.limits, (0.0, 0.0, 0.0)
    for _ in range(10):
        before, velocity = velocity, limit_velocity(ROMEO, velocity, (9, -9, 9))
        assert velocity[0] - before[0] <= limits.acceleration * ROMEO.gait.step_duration + 1e-12
    assert velocity == (limits.forward_speed, -limits.sideways_speed, limits.turn_rate)


@given(st.lists(SAMPLES, min_size=1, max_size=5))
def test_shared_limits_are_never_overdrawn_between_two_commands(requests):
    velocity = (0.0, 0.0, 0.0)
    for request in np.repeat(requests, 4, axis=0):
        velocity = limit_velocity(SHARING, velocity, tuple(request))
        assert fractions(velocity).sum() <= 1 + 1e-9


@pytest.mark.parametrize(("asked", "total"), [((9, 0, 0), 1), ((0, 0, 9), 1), ((9, 0, 9), 0.84)])
def test_a_mixed_command_keeps_further_from_the_limits_than_a_pure_one(asked, total):
    velocity = (0.0, 0.0, 0.0)
    for _ in range(20):
        velocity = limit_velocity(SHARING, velocity, asked)
    assert fractions(velocity).sum() == pytest.approx(total, abs=0.01)
