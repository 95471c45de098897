"""The swing on stairs, against finite differences and the stairs' own outline."""

import numpy as np
import pytest
from builders import ROMEO, derivative
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.planning.swing.stairs import StairSwingTrajectory

FLIGHT = 0.8  # [s]
RISES, RUNS = st.floats(-0.15, 0.15), st.floats(0.22, 0.32)


def swing_over(rise, run):
    """Return a swing past the stance foot to the stair after it, and its landing pose."""
    landing = (2 * run, 0.1, 2 * rise, 0.1)
    start, stance = (0.0, 0.1, 0.0, 0.0), (run, -0.1, rise, 0.0)
    return StairSwingTrajectory(ROMEO.gait, ROMEO.feet, start, stance, landing), landing


@given(RISES, RUNS)
def test_the_foot_leaves_at_rest_and_lands_straight_down(rise, run):
    swing, landing = swing_over(rise, run)
    first, last = (np.transpose(swing.sample(phase, landing, FLIGHT))[:2] for phase in (0.0, 1.0))
    assert np.allclose(first, [(0, 0.1, 0, 0), (0, 0, 0, 0)])
    assert np.allclose(last, [landing, (0, 0, -ROMEO.gait.landing_speed, 0)])


@given(RISES, RUNS, st.floats(0.01, 0.99))
def test_the_velocity_is_the_derivative_of_the_path(rise, run, phase):
    swing, landing = swing_over(rise, run)
    slope = derivative(lambda at: swing.sample(at, landing, FLIGHT), phase) / FLIGHT
    assert slope[:, 0] == pytest.approx(
        np.array(swing.sample(phase, landing, FLIGHT))[:, 1], abs=1e-4
    )


@given(RISES, RUNS, st.floats(0.3, 0.7))
def test_neither_toe_nor_heel_touches_a_stair_whose_edge_is_between_the_soles(rise, run, where):
    swing, landing = swing_over(rise, run)
    half = ROMEO.feet.length / 2
    edges = half + where * (run - 2 * half) + np.array([0.0, run])
    path = np.array([swing.sample(phase, landing, FLIGHT) for phase in np.linspace(0, 1, 81)])
    for end in (-half, half):
        floor = rise * np.searchsorted(edges, path[:, 0, 0] + end)
        assert (path[:, 2, 0] >= floor - 1e-9).all()


def test_a_later_touchdown_spreads_the_rest_of_the_same_path():
    swing, landing = swing_over(0.1, 0.28)
    before = swing.knots(0.0, 0.0, FLIGHT, landing)
    after = swing.knots(0.4, 0.0, 1.0, landing)  # Half of the path is done, and 1 s remains.
    assert [time for time, _ in after] == pytest.approx([0.2, 0.4, 0.6, 0.8])
    for (_, slow), (_, fast) in zip(after, before[-4:], strict=True):
        assert np.array(slow)[:, 0] == pytest.approx(np.array(fast)[:, 0], abs=0.02)
