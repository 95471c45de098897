"""The errata of docs/theory.md, in its order."""

from dataclasses import replace

import numpy as np
import pytest

from hlipm_controller.lipm.certificate import printed_certificate
from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.jump import xi
from hlipm_controller.lipm.lmi import GainProblem
from hlipm_controller.lipm.verify import (
    algebraic_faults,
    failing_sizes,
    lmi_margins,
    sampled_radius,
)

PAPER, PRINTED = Gait(0.58, 0.15, 1.2), printed_certificate()


@pytest.fixture(scope="module")
def published():
    """The paper's problem at a rate, with nothing added but a loose bound on the poles."""
    problem = GainProblem(PAPER, 0.075, delay=0.0, period=0.001)
    return lambda alpha: problem.solve(alpha, max_pole=1000.0, front_fraction=None)


def test_the_peak_speed_is_not_0_552():
    expected = (4.11264, 0.62583, 283.97)
    assert (PAPER.omega, PAPER.peak_speed, xi(PAPER)) == pytest.approx(expected, rel=2e-5)


def test_the_printed_p_meets_the_jump_condition_only_once_corrected():
    assert lmi_margins(replace(PRINTED, P=((8.54e4, 0.1e4), (0.1e4, 0.42e4))))["jump"] < 0.0
    assert lmi_margins(PRINTED)["jump"] > 0.0
    assert PRINTED.area == pytest.approx(5.3e-4, rel=0.01)


def test_the_corrected_p_still_fails_the_flow_condition():
    q = np.linalg.inv(PRINTED.P)
    assert PRINTED.alpha * q[0, 0] + q[0, 1] > 0.0  # the LMI's corner, which no gain enters
    assert PRINTED.decay_rate < 0.0


def test_the_lmi_allows_gains_that_are_unstable_once_sampled(published):
    found = published(4.6)
    gains = 1e3 * np.array(found.P[1]) - found.H
    huge = replace(found, K=tuple(gains), U=1e3 / PAPER.omega**2)
    assert algebraic_faults(huge) == ["sampled stability"]


@pytest.mark.parametrize(("ticks", "limit"), [(0, 2.0), (1, 1.0), (2, 0.618)])
def test_the_limit_on_the_velocity_gain(ticks, limit):
    def radius(product):
        gain = product / (PAPER.omega**2 * 1e-3)
        return sampled_radius(PAPER, Feedback(4.7 * gain, gain, 0.075), ticks * 1e-3, 1e-3)

    assert radius(0.98 * limit) < 1.0 < radius(1.02 * limit)


def test_the_printed_gains_bear_one_tick_of_delay_but_not_two():
    one, two = (sampled_radius(PAPER, PRINTED.feedback, delay, 1e-3) for delay in (1e-3, 2e-3))
    assert one < 1.0 < two


@pytest.mark.parametrize("gain", [-5.0, 0.0, 0.94])
def test_the_anti_windup_term_never_changes_the_cop(gain):
    feedback = Feedback(198.3, 42.2, 0.075, gain)
    for error in np.linspace(-0.002, 0.002, 41):
        demand = 198.3 * error
        dead_zone = demand - np.clip(demand, -0.075, 0.075)
        expected = np.clip(demand + gain / (1 - gain) * dead_zone, -0.075, 0.075)
        assert feedback.cop(error, 0.0) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("alpha", "area", "holds"),
    [(4.2, 8.1e-4, True), (4.6, 7.8e-3, True), (5.0, 1.5e-2, False), (5.5, 1.82e-2, False)],
)
def test_the_theorems_ellipse_is_not_always_in_the_basin(published, alpha, area, holds):
    found = published(alpha)
    assert found.area == pytest.approx(area, rel=0.01)
    assert algebraic_faults(found) == []
    assert (failing_sizes(found, 1000).size == 0) == holds


@pytest.mark.parametrize("alpha", [3.0, 4.1, PAPER.omega])
def test_no_answer_at_or_below_omega_passes_the_eigenvalue_check(published, alpha):
    found = published(alpha)
    assert found is None or algebraic_faults(found)
