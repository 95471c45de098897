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


@pytest.mark.parametrize("push", [(0.7, 1.1, 0), (0.55, 0, -0.9)])
def test_a_leg_that_is_flung_to_catch_a_push_is_not_taken_to_have_landed(push):
    run = pushed(*push)
    landings = {state.step_start: state.stance for state in run.states if state.step}
    heights = [
        (run.at(time).left_foot if side == LEFT else run.at(time).right_foot)[2]
        for time, side in landings.items()
    ]
    assert run.summary["outcome"] == "completed"
    assert len(heights) > 4 and max(heights) < 0.015


def test_it_sinks_for_a_wide_step_and_the_planners_know_of_it():
    run = pushed(0.55, 0, -0.9)
    heights = [truth.com[2] for truth in run.truths]
    lowered = [state.pendulum_height for state in run.states if state.pendulum_height]
    assert run.summary["outcome"] == "completed"
    assert max(abs(plans.lateral.foothold) for plans in run.plans) > 0.5
    assert min(heights) < heights[0] - 0.01
    assert min(lowered) == pytest.approx(min(heights), abs=0.02)
