"""The tick on which each timeout expires."""

import pytest
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.safety.watchdogs import Watchdogs

TIMEOUTS = {
    "safety__state_timeout": 0.015,
    "safety__stall_timeout": 0.2,
    "safety__plan_timeout": 0.1,
}
TORQUE = settings(**TIMEOUTS)
IMPEDANCE = settings(**TIMEOUTS, motors__interface="impedance")


def fed(chosen, time=0.0):
    watchdogs = Watchdogs(chosen.safety, chosen.motors, chosen.stall_time)
    watchdogs.sensed = watchdogs.solved = watchdogs.planned = time
    return watchdogs


def first_tick(check, start=0):
    return next(tick for tick in range(1000) if check((start + tick) / 1000))


@pytest.mark.parametrize(("chosen", "ticks"), [(TORQUE, 15), (IMPEDANCE, 200)])
@given(start=st.integers(0, 10**7))
def test_the_state_is_overdue_on_the_same_tick_whatever_the_rounding(chosen, ticks, start):
    watchdogs = fed(chosen, start / 1000)
    assert first_tick(watchdogs.state_overdue, start) == ticks
    assert first_tick(lambda time: not watchdogs.command_holds(time), start) == ticks


def test_a_gap_that_no_silence_reported_is_a_fault_when_the_state_returns():
    assert fed(TORQUE).state_came_late(0.016) == ""
    assert fed(TORQUE).state_came_late(0.017) == "no state for 17 ms"


@pytest.mark.parametrize(("chosen", "ticks"), [(TORQUE, 101), (IMPEDANCE, 201)])
def test_motors_with_their_own_loop_survive_longer_with_no_control(chosen, ticks):
    assert first_tick(fed(chosen).lost) == ticks


def test_the_plans_are_overdue_after_their_timeout():
    assert [fed(TORQUE).plan_overdue(time) for time in (0.1, 0.101)] == ["", "no plan for 101 ms"]


def test_a_stall_excuses_the_planners_once_until_they_plan_again():
    watchdogs = fed(IMPEDANCE)
    reasons = []
    for time in (0.15, 0.3):
        assert watchdogs.state_came_late(time) == ""
        watchdogs.sensed = time
        reasons.append(watchdogs.plan_overdue(time))
    assert reasons == ["", "no plan for 150 ms"]
