"""Hard pushes on a robot with no force sensors and with joint PD motors."""

import pytest
from helpers import Trace, settings
from rig import AS_SOLD

from hlipm_controller.signals import LEFT

MASS = 33.3  # [kg] of G1
WALK = {"initial__timer": 0.15, "gait__half_step": 0.07, "run__commands": [0, 0.4, 0, 0]}


def pushed(time, ahead, aside):
    run = {"run__pushes": [time, MASS * ahead, MASS * aside], "run__duration": time + 1.5}
    faults = {"plant__kind": "mujoco", "plant__imperfection": 1, "plant__seed": 1}
    return Trace(settings(robot="g1", **AS_SOLD | WALK | faults | run))


@pytest.mark.parametrize("push", [(0.7, 0.85, 0), (0.55, 0, -0.6)])
def test_a_leg_that_is_flung_to_catch_a_push_is_not_taken_to_have_landed(push):
    run = pushed(*push)
    landings = {state.step_start: state.stance for state in run.states if state.step}
    heights = [
        (run.at(time).left_foot if side == LEFT else run.at(time).right_foot)[2]
        for time, side in landings.items()
    ]
    assert run.summary["outcome"] == "completed"
    assert len(heights) > 4 and max(heights) < 0.015


def test_it_sinks_for_a_lunge_and_keeps_that_short():
    run = pushed(0.55, 0.9, 0)
    chosen, heights = settings(robot="g1"), [truth.com[2] for truth in run.truths]
    assert min(heights) < heights[0] - 0.02
    steps = [plans.step for plans in run.plans]
    lunge = max(step.landing_x - 2 * step.half_step for step in steps)
    assert lunge == pytest.approx(chosen.limits.lunge)
