"""In a squat, the plans are the nominal ones in the time of the quicker pendulum."""

from dataclasses import replace

import pytest
from builders import HEIGHT, OMEGA, ROMEO, WIDTH, walk_state

from hlipm_controller.planning.pipeline import PlannerPipeline
from hlipm_controller.planning.plans import Law

RATIO = 1.15
# With one step duration at all speeds and no limit on the acceleration, only the height differs.
CHOSEN = ROMEO.model_copy(update={"limits": ROMEO.limits.model_copy(update={"acceleration": 10})})


def plans(ratio):
    speed = 0.2 * ratio
    state = walk_state(
        0.2 / ratio, (-0.002, 0.3 * WIDTH, 0.19 * ratio, 0.0), transfer_time=0.04 / ratio
    )
    gait = CHOSEN.gait.model_copy(update={"half_step": speed * CHOSEN.gait.step_duration / 2})
    planners = PlannerPipeline(CHOSEN.model_copy(update={"gait": gait}))
    return planners.plan(replace(state, pendulum_height=HEIGHT / ratio**2), (speed, 0.0, 0.0))


def test_a_lower_pendulum_takes_the_same_step_sooner_with_the_same_cop():
    nominal, low = plans(1.0), plans(RATIO)
    assert nominal.step.law == low.step.law == Law.GUARD
    assert low.step.landing_x == pytest.approx(nominal.step.landing_x)
    assert RATIO * low.step.residual_time == pytest.approx(nominal.step.residual_time, abs=1e-4)
    for axis, position in (("forward", 0.012), ("lateral", 0.3 * WIDTH)):
        slow, quick = getattr(nominal, axis), getattr(low, axis)
        expected = slow.sample(0.26, position, 0.15, OMEGA)
        found = quick.sample(0.26 / RATIO, position, 0.15 * RATIO, OMEGA * RATIO)
        assert found == pytest.approx(expected, abs=5e-4)
