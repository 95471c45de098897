"""The three planners together, on single states."""

from dataclasses import replace

import numpy as np
import pytest
from builders import ROMEO, dcm, follow, standing_state, walk_state
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.planning.command.request import GoalStatus, NavigationRequest
from hlipm_controller.planning.pipeline import FallbackPlanners, PlannerPipeline
from hlipm_controller.planning.plans import Action, Law
from hlipm_controller.planning.swing.replanning import ReplanningSwing
from hlipm_controller.signals import LEFT, REST, RIGHT, Intent, Mode


def state(time=0.1, pendulum=(0.0, 0.08, 0.1, 0.0), stance=RIGHT):
    """Return a state in single support, with the stance foot at the origin."""
    feet = {stance: (0.0, 0.0, 0.0, 0.0), -stance: (-0.05, -stance * 0.2, 0.0, 0.0)}
    return walk_state(time, pendulum, stance=stance, left_foot=feet[LEFT], right_foot=feet[RIGHT])


@given(
    st.tuples(*[st.floats(-0.3, 0.3)] * 2, *[st.floats(-2, 2)] * 2),
    st.floats(0.05, 0.3),
    st.booleans(),
)
def test_any_state_gets_a_step_within_reach_that_never_crosses_the_legs(pendulum, time, left):
    stance, limits = LEFT if left else RIGHT, ROMEO.limits
    plans = PlannerPipeline(ROMEO).plan(state(time, pendulum, stance), (0.2, 0.0, 0.0))
    assert -limits.step_backward <= plans.step.landing_x <= limits.step_forward
    assert limits.min_width <= -stance * plans.lateral.foothold <= limits.max_width
    assert time + plans.step.residual_time >= limits.min_step_duration
    for moment in np.linspace(time, time + plans.step.residual_time, 20):
        assert -stance * plans.foot.sample(moment)[1][0] >= limits.min_width - 1e-9


def test_pushed_pendulum_steps_sooner_and_further_and_is_caught():
    calm, pushed = (
        PlannerPipeline(ROMEO).plan(state(0.1, (-0.02, 0.08, speed, -0.15)), (0.2, 0, 0))
        for speed in (0.17, 0.55)
    )
    assert pushed.step.residual_time <= calm.step.residual_time
    assert pushed.step.landing_x > calm.step.landing_x + 0.05
    end = follow(pushed.forward, (-0.02, 0.55), 0.1, 0.1 + pushed.step.residual_time)
    assert abs(dcm(*end) - pushed.step.landing_x) < ROMEO.feet.length / 2


@given(st.lists(st.tuples(st.floats(-0.2, 0.3), st.floats(0.08, 0.4)), min_size=2, max_size=12))
def test_swing_reference_never_jumps_when_the_target_or_the_time_does(changes):
    plans, swing, last = (
        PlannerPipeline(ROMEO).plan(state(), (0, 0, 0)),
        ReplanningSwing(ROMEO),
        None,
    )
    for index, (landing, remaining) in enumerate(changes):
        time = 0.05 + 0.01 * index
        step = replace(plans.step, landing_x=landing, residual_time=remaining)
        now = state(time)
        if last is not None:  # A foot that stayed behind would have stumbled.
            now = replace(now, left_foot=tuple(place for place, _, _ in last.sample(time)))
        plan = swing.plan(now, step, plans.lateral)
        if last is not None:
            handover = time + 0.005
            assert np.allclose(plan.sample(handover + 1e-12), last.sample(handover), atol=1e-5)
        last = plan


@pytest.mark.parametrize(("kind", "law"), [("paper", Law.GUARD), ("fixed", Law.CLOCK)])
def test_the_other_planners_keep_their_own_law_and_refuse_a_goal(kind, law):
    pipeline = PlannerPipeline(settings(planner__kind=kind, planner__gains=[10, 2]))
    plans = pipeline.plan(state(), REST, [NavigationRequest((1.0, 0.0, 0.0))])
    assert plans.step.law == law
    assert [feedback.status for feedback in pipeline.feedback] == [GoalStatus.REFUSED]


def test_the_fallback_planners_stand_but_still_catch_a_push():
    def action(speed):
        stopped = standing_state(
            0.1, (0.0, 0.115, speed, 0.0), mode=Mode.STOPPING, intent=Intent.HOLD
        )
        return FallbackPlanners(ROMEO).plan(stopped).step.action

    assert (action(0.0), action(0.6)) == (Action.STAND, Action.STEP)


def test_the_fallback_planners_take_over_a_swing_with_no_jump():
    plans = PlannerPipeline(ROMEO).plan(state(0.1), (0.2, 0.0, 0.0))
    fallback = FallbackPlanners(ROMEO)
    fallback.resume(plans)
    resumed = fallback.plan(replace(state(0.15), mode=Mode.STOPPING, intent=Intent.HOLD))
    assert np.allclose(resumed.foot.sample(0.155), plans.foot.sample(0.155))
