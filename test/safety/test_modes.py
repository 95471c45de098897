"""The table of modes."""

from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.safety.modes import TRANSITIONS, Modes
from hlipm_controller.signals import Fault, Mode


def test_every_mode_can_be_reached_and_left():
    assert {mode for mode, _ in TRANSITIONS} == set(TRANSITIONS.values()) == set(Mode)


@given(st.sampled_from([Mode.RAMPING, Mode.ACTIVE]), st.lists(st.sampled_from(list(Fault)[1:])))
def test_the_first_fault_stays_until_a_reset(mode, later):
    modes = Modes()
    modes.mode = mode
    assert modes.latch(Fault.STALE_PLAN, "first")
    assert not any(modes.latch(fault, "later") for fault in later)
    assert (modes.mode, modes.fault, modes.reason) == (Mode.STOPPING, Fault.STALE_PLAN, "first")
    modes.give_up("worse")
    assert (modes.mode, modes.reason) == (Mode.DAMPING, "first; then worse")
    modes.reset(in_ramp=mode == Mode.RAMPING)
    assert (modes.mode, modes.fault) == (Mode.WAITING, Fault.NONE)
