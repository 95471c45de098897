"""Which law the adaptive planner uses, and when it stops or keeps its plan."""

import pytest
from builders import HEIGHT, OMEGA, ROMEO, WIDTH, step_plan, walk_state

from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.planning.longitudinal.adaptive import AdaptivePlanner
from hlipm_controller.planning.plans import Action, Law
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.signals import REST, RIGHT, Intent

GAIT = Gait(HEIGHT, ROMEO.gait.half_step, ROMEO.gait.step_duration)
NOMINAL = (2 * GAIT.half_step / GAIT.step_duration, 0.0, 0.0)
SWITCH = ROMEO.gait.double_support / 2  # The time of the pendulum's last foot switch [s].
LATERAL_SPEED = OMEGA * (DcmStepModel(ROMEO).sideways_offset(RIGHT, REST) - WIDTH / 2)


def planner(feedback=Feedback(10.0, 2.0, 0.07)):
    return AdaptivePlanner(ROMEO, feedback, None)


def periodic(push=0.0, gait=GAIT, time=SWITCH, **changes):
    """Return the state at which a step of this periodic walk begins."""
    x, v = gait.reference(0.0)
    swing_foot = (-2 * gait.half_step, WIDTH, 0.0, 0.0)
    pendulum = x, WIDTH / 2, v + push, LATERAL_SPEED
    return walk_state(time, pendulum, left_foot=swing_foot, **changes)


@pytest.mark.parametrize(
    ("made", "law"), [(planner, Law.GUARD), (lambda: planner(None), Law.CAPTURE)]
)
def test_both_laws_take_the_nominal_step_on_the_periodic_walk(made, law):
    step, _ = made().plan(periodic(), NOMINAL)
    assert step.law == law
    assert step.residual_time == pytest.approx(GAIT.step_duration, abs=1e-3)
    assert step.landing_x == pytest.approx(2 * GAIT.half_step)


def test_a_hard_push_ends_the_papers_law_for_the_rest_of_the_step():
    adaptive = planner()
    assert adaptive.plan(periodic(push=0.6), NOMINAL)[0].law == Law.CAPTURE
    assert adaptive.plan(periodic(), NOMINAL)[0].law == Law.CAPTURE


def test_a_push_from_the_front_makes_it_step_backwards():
    assert planner().plan(periodic(push=-0.5), NOMINAL)[0].landing_x < 0


def test_a_new_command_waits_for_the_next_step():
    adaptive = planner()
    adaptive.plan(periodic(), NOMINAL)
    step, _ = adaptive.plan(periodic(), (0.0, 0.0, 0.1))
    assert (step.request, step.velocity) == ((0.0, 0.0, 0.1), pytest.approx(NOMINAL))


def test_a_step_turns_the_foot_by_the_rate_times_its_duration():
    step, _ = planner().plan(periodic(), (0.2, 0.0, 0.1))
    turn = 0.1 * GAIT.step_duration
    assert (step.landing_yaw, step.heading) == pytest.approx((turn, turn / 2))


@pytest.mark.parametrize(
    ("intent", "command", "push", "action"),
    [
        (Intent.FOLLOW, REST, 0.0, Action.LAST_STEP),
        (Intent.FOLLOW, REST, 0.5, Action.STEP),
        (Intent.MARCH, REST, 0.0, Action.STEP),
        (Intent.HOLD, NOMINAL, 0.0, Action.LAST_STEP),
    ],
)
def test_the_last_step_comes_when_no_other_is_wanted_or_needed(intent, command, push, action):
    adaptive = planner()
    adaptive.resume(step_plan(step=0))
    state = periodic(push, Gait(HEIGHT, 0.0, GAIT.step_duration), intent=intent)
    assert adaptive.plan(state, command)[0].action == action


def test_just_before_touchdown_a_push_changes_neither_the_time_nor_the_foothold():
    adaptive = planner()
    adaptive.resume(step_plan(0.35))
    step, _ = adaptive.plan(periodic(push=1.0, time=0.36), NOMINAL)
    assert (step.residual_time, step.landing_x) == pytest.approx((0.06, 0.1))
