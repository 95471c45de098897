"""The controller's time, when the robot's stamps jump back."""

import numpy as np
import pytest
from builders import walk_state
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.control.clock import Clock
from hlipm_controller.signals import TICK, Command


def measure(clock, stamp):
    if clock.since_measurement(stamp) < 0:
        clock.bridge(stamp)
    return clock.measure(stamp)


@given(st.lists(st.integers(0, 10**6), min_size=2, unique=True))
def test_time_rises_by_each_step_forward_and_by_a_tick_for_each_jump_back(ticks):
    clock = Clock()
    times = [measure(clock, tick / 1000) for tick in ticks]
    steps = np.diff(ticks) / 1000
    assert np.diff(times) == pytest.approx(np.where(steps > 0, steps, TICK), abs=1e-9)


def test_answers_carry_the_robots_own_stamps():
    clock = Clock()
    measure(clock, 9.0)
    time = measure(clock, 2.0)
    command = Command(time, *np.zeros((3, 1)))
    command, state = clock.stamped(command, walk_state(time, step_start=time - 0.3))
    assert (command.time, state.time, state.step_start) == pytest.approx((2.0, 2.0, 1.7))


def test_after_rejoining_the_time_is_the_stamp_again():
    clock = Clock()
    measure(clock, 9.0)
    measure(clock, 2.0)
    assert clock.rejoin() == pytest.approx(7.0 + TICK)
    assert clock.since_measurement(2.001) == pytest.approx(TICK)
    assert measure(clock, 2.001) == 2.001


def test_a_silence_that_a_faster_clock_judged_is_no_jump_back():
    clock = Clock()
    measure(clock, 1.0)
    assert [clock.wait(1.05), clock.wait(1.02)] == [1.05, 1.05]
    assert (measure(clock, 1.01), clock.offset) == (1.01, 0)
