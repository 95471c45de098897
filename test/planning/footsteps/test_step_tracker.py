"""A step to a known foothold, on a pendulum that SciPy integrates."""

import pytest
from builders import HEIGHT, OMEGA, ROMEO, WIDTH, dcm, follow, walk_state

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.planning.footsteps.step_tracker import FootholdTracker
from hlipm_controller.planning.plans import Action, Law
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel

LENGTH = 0.1
FEEDBACK = Feedback(10.0, 2.0, 0.07)
SWITCH = ROMEO.gait.double_support / 2  # The time of the pendulum's last foot switch [s].


def tracker(feedback=None, rise=0.0, count=8):
    """Return a tracker on evenly spaced footsteps, with the right foot at the origin."""
    feet = [
        Footstep((-1) ** i, (i - 1) * LENGTH, WIDTH * (1 - i % 2), (i - 1) * rise, 0.0)
        for i in range(count)
    ]
    return FootholdTracker(ROMEO, DcmStepModel(ROMEO), feedback, feet, exact=True)


def on_reference(tracked, push=0.0):
    """Return the state at which the step begins, with this forward velocity added."""
    start = tracked.preview.dcms[0]
    x = -LENGTH / 2
    y = WIDTH / 2
    pendulum = x, y, OMEGA * (start.real - x) + push, OMEGA * (start.imag - y)
    return walk_state(SWITCH, pendulum, left_foot=(-LENGTH, WIDTH, 0.0, 0.0))


def plan(tracked, push=0.0):
    return tracked.plan(on_reference(tracked, push))[0]


@pytest.mark.parametrize(("feedback", "law"), [(FEEDBACK, Law.GUARD), (None, Law.CAPTURE)])
def test_evenly_spaced_footsteps_give_the_periodic_gait_under_both_laws(feedback, law):
    tracked = tracker(feedback)
    state = on_reference(tracked)
    step, forward = tracked.plan(state)
    gait = Gait(HEIGHT, LENGTH / 2, ROMEO.gait.step_duration)
    end = follow(forward, state.pendulum[::2], SWITCH, SWITCH + step.residual_time)
    assert (step.law, step.residual_time) == (law, pytest.approx(gait.step_duration, abs=2e-3))
    assert (step.landing_x, step.landing_y) == pytest.approx((LENGTH, WIDTH))
    assert end == pytest.approx((LENGTH / 2, gait.peak_speed), abs=2e-3)


def test_the_cop_corrects_a_small_push_and_the_foothold_stays():
    tracked = tracker()
    state = on_reference(tracked, 0.08)
    step, forward = tracked.plan(state)
    end = follow(forward, state.pendulum[::2], SWITCH, SWITCH + step.residual_time)
    assert step.landing_x == pytest.approx(LENGTH)
    # With the CoP at the origin, the error would be 0.1 m.
    assert dcm(*end) == pytest.approx(tracked.preview.dcms[1].real, abs=0.01)
    assert not tracked.hopeless


def test_a_hard_push_ends_the_papers_law_and_moves_the_foothold():
    tracked = tracker(FEEDBACK)
    step = plan(tracked, 0.8)
    assert (step.law, tracked.hopeless) == (Law.CAPTURE, True)
    assert step.residual_time < ROMEO.gait.step_duration
    assert step.landing_x > LENGTH + 0.05


def test_on_stairs_no_push_moves_a_foothold_off_its_tread():
    tracked = tracker(rise=0.1)
    step = plan(tracked, 0.8)
    assert not tracked.level
    assert step.rise == pytest.approx(0.1)
    assert LENGTH < step.landing_x < LENGTH + 0.03


def test_the_step_to_the_last_row_is_the_last_step():
    assert plan(tracker(count=4)).action == Action.STEP
    assert plan(tracker(count=3)).action == Action.LAST_STEP
