"""The paper's swing, against its polynomials written out."""

import pytest
from builders import ROMEO, WIDTH, axis_plan, step_plan, walk_state
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.planning.swing.time_scaled import TimeScaledSwing

GAIT = ROMEO.gait


@given(st.floats(0.0, 0.5), st.floats(0.1, 0.8), st.floats(0, 1))
def test_the_path_is_the_papers_polynomial_stretched_to_end_at_the_switch(time, remaining, part):
    swing = TimeScaledSwing(GAIT)
    swing.plan(walk_state(step=0), step_plan(), axis_plan())
    state = walk_state(time, left_foot=(-0.1, WIDTH, 0.0, 0.0))
    plan = swing.plan(state, step_plan(time, residual_time=remaining), axis_plan())
    x, y, z, _ = (axis[0] for axis in plan.sample(time + part * remaining))
    s = (time + part * remaining) / (time + remaining)
    assert (x, y) == pytest.approx((-0.1 + 0.2 * (10 * s**3 - 15 * s**4 + 6 * s**5), WIDTH))
    lift = 64 * GAIT.step_height * (s * (1 - s)) ** 3
    assert z == pytest.approx(lift, abs=3e-4 * GAIT.step_height)


def test_at_a_start_in_mid_stride_the_foot_passes_the_stance_foot_at_its_highest():
    step = step_plan(0.2, residual_time=0.2, landing_x=2 * GAIT.half_step)
    x, _, z, _ = TimeScaledSwing(GAIT).plan(walk_state(0.2), step, axis_plan()).sample(0.2)
    assert (x[0], z[0], z[1]) == pytest.approx((0, GAIT.step_height, 0))
