"""The changes of support, and the double support against SciPy's integrator."""

import numpy as np
import pytest
from builders import OMEGA, ROMEO, WIDTH, ZERO, integrate_pendulum, plans, robot_state
from helpers import settings

from hlipm_controller.control.walking.contact_state_machine import ContactStateMachine
from hlipm_controller.planning.plans import Action, Law
from hlipm_controller.signals import LEFT, RIGHT, Support

TRANSFER = ROMEO.gait.double_support
MIDDLE = (0.0, WIDTH / 2)
LANDED = robot_state(loads=(0.2, 0.8))


def stepping(chosen=ROMEO, state=LANDED):
    """Return a machine whose first step, on the right foot, has begun at time 0."""
    contacts = ContactStateMachine(chosen, OMEGA)
    contacts.begin(0.0)
    assert contacts.update(0.0, state, plans(0.0, step=0), MIDDLE)
    return contacts


def swinging(chosen=ROMEO):
    contacts = stepping(chosen)
    contacts.update(TRANSFER, LANDED, None, ZERO)
    return contacts


@pytest.mark.parametrize("action", [Action.STAND, Action.SHIFT])
def test_it_stands_until_a_plan_steps(action):
    contacts = ContactStateMachine(ROMEO, OMEGA)
    assert not contacts.update(0.0, LANDED, plans(action=action), MIDDLE)
    assert (contacts.support, contacts.loads(0.0)) == (Support.STANDING, {})


def test_the_foot_lifts_after_the_double_support_even_with_no_plans():
    contacts = stepping()
    contacts.update(TRANSFER - 0.001, LANDED, None, ZERO)
    assert contacts.support == Support.TRANSFER
    contacts.update(TRANSFER, LANDED, None, ZERO)
    assert (contacts.step, contacts.stance, contacts.support) == (1, RIGHT, Support.SINGLE)


def test_an_early_load_is_a_scuff_and_a_late_foot_is_waited_for():
    contacts = swinging()
    assert not contacts.update(0.15, LANDED, plans(), ZERO)
    assert not contacts.update(0.6, robot_state(loads=(0.0, 1.0)), plans(), ZERO)
    assert contacts.update(0.61, LANDED, plans(), ZERO)
    assert (contacts.step, contacts.stance, contacts.support) == (2, LEFT, Support.TRANSFER)


def test_the_last_step_ends_standing():
    contacts = swinging()
    contacts.update(0.4, LANDED, plans(action=Action.LAST_STEP), ZERO)
    assert contacts.support == Support.STANDING


def test_on_stairs_a_load_far_from_the_foothold_is_a_riser():
    assert not swinging().update(0.35, LANDED, plans(climbs=True, landing_x=0.3), ZERO)
    assert swinging().update(0.35, LANDED, plans(climbs=True, landing_x=0.02), ZERO)


def test_the_limits_on_the_loads_ramp_and_always_leave_room_for_the_weight():
    contacts = swinging()
    contacts.update(0.4, LANDED, plans(), ZERO)
    times = 0.4 + np.linspace(0.0, 0.999, 20) * contacts.transfer_time
    new, old = np.transpose([[contacts.loads(time)[s] for s in (LEFT, RIGHT)] for time in times])
    assert new[0] < 0.1 and old[-1] < 0.01
    assert (np.diff(new) > 0).all() and (np.diff(old) < 0).all()
    assert (new + old > 1.5).all()


@pytest.mark.parametrize("fraction", [0.0, 0.3, 0.9])
def test_the_pendulum_on_the_stance_foot_ends_the_double_support_where_the_com_does(fraction):
    contacts = stepping()
    time = fraction * TRANSFER
    start = (0.09, -0.2)
    _, y, _, vy = contacts.pendulum(time, robot_state((0.0, start[0], 0.0, start[1])))
    real = integrate_pendulum(start, lambda t, *_: MIDDLE[1] * (1 - t / TRANSFER), time, TRANSFER)
    assert integrate_pendulum((y, vy), lambda *_: 0.0, time, TRANSFER) == pytest.approx(real)
    assert contacts.cop_offset(time) == pytest.approx((0, MIDDLE[1] * (1 - fraction)))


def test_a_robot_that_falls_past_its_stance_foot_cuts_the_double_support_short():
    assert stepping().transfer_time == TRANSFER
    assert stepping(state=robot_state((0.0, WIDTH / 2, 0.8, 0.0))).transfer_time < TRANSFER / 2


@pytest.mark.parametrize("touchdown", [0.39, 0.41])
def test_a_retimed_double_support_keeps_its_middle_at_the_planned_switch(touchdown):
    contacts = swinging(settings(adaptation__retimed_double_support="always"))
    contacts.update(touchdown, LANDED, plans(), ZERO)
    assert touchdown + contacts.transfer_time / 2 == pytest.approx(0.42)


@pytest.mark.parametrize(
    ("law", "early", "due"),
    [(Law.GUARD, (0.5, 0.049), (0.3, 0.05)), (Law.CLOCK, (0.419, 0.1), (0.42, 0.0))],
)
def test_the_papers_feet_switch_at_once_on_the_guard_or_on_the_clock(law, early, due):
    def after(time, x):
        contacts = ContactStateMachine(settings(planner__kind="paper", initial__timer=0), OMEGA)
        contacts.begin(0.0)
        contacts.update(time, robot_state((x, 0.1, 0.0, 0.0), (0.0, 1.0)), plans(law=law), ZERO)
        return contacts.stance, contacts.support

    assert [after(*early), after(*due)] == [(RIGHT, Support.SINGLE), (LEFT, Support.SINGLE)]
