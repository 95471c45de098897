"""The sampled hybrid pendulum, against SciPy's integrator and against its own batch form."""

import numpy as np
import pytest

from hlipm_controller.lipm.basin import numerical_basin
from hlipm_controller.lipm.certificate import printed_certificate
from hlipm_controller.lipm.design import design_gains
from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.simulate import converges, simulate

PAPER, PRINTED = Gait(0.58, 0.15, 1.2), Feedback(198.3, 42.2, 0.075)


@pytest.mark.parametrize(
    ("half_step", "start", "expected"),
    [  # time and speed of each foot switch in continuous time, from SciPy's integrator
        (0.15, (-0.15, 1.2 * PAPER.peak_speed), [(0.6131, 0.6997), (1.8, 0.626), (3.0, 0.6258)]),
        (0.10, (0.06, 0.08), [(0.5414, 0.2270), (1.8001, 0.4175), (3.0, 0.4172)]),
    ],
)
@pytest.mark.parametrize("period", [1e-3, 1e-4])
def test_foot_switches_match_the_reference_to_1_ms(half_step, start, expected, period):
    trace = simulate(Gait(0.58, half_step, 1.2), PRINTED, *start, 0.6, 3.2, period=period)
    assert np.array(trace.switches) == pytest.approx(np.array(expected), abs=1e-3)
    assert np.abs(trace.cop).max() == 0.075
    assert not trace.fell


def test_a_command_acts_after_the_delay():
    trace = simulate(PAPER, PRINTED, 0.01, 0.3, 0.6, 0.01, delay=0.003)
    assert trace.cop[:4].tolist() == [0.0, 0.0, 0.0, 0.075]


def test_a_start_too_slow_to_pass_the_foot_falls_backwards():
    trace = simulate(PAPER, PRINTED, -0.14, 0.2, 0.0, 3.0)
    assert trace.fell
    assert trace.velocity[-1] < 0.0


@pytest.mark.parametrize("delay", [0.0, 0.02])
def test_the_batch_agrees_with_single_runs(delay):
    feedback, random = Feedback(6.5, 1.1, 0.075), np.random.default_rng(0)
    errors = random.uniform(-1.0, 1.0, (30, 2)) * [0.14, 0.4]
    traces = [
        simulate(PAPER, feedback, *(error + PAPER.reference(0.6)), 0.6, 9.0, delay)
        for error in errors
    ]
    expected = [not trace.fell for trace in traces]
    assert 5 < sum(expected) < 25
    assert converges(PAPER, feedback, *errors.T, 0.6, delay).tolist() == expected


def test_a_start_outside_the_state_space_does_not_count():
    assert converges(PAPER, PRINTED, 0.0, 0.0, [-0.01, 0.6, 1.21]).tolist() == [False, True, False]


def test_the_basin_is_far_larger_than_the_published_ellipse():
    grid = np.linspace(-0.1475, 0.1475, 60), np.linspace(-1.5, 2.5, 81)
    basin = numerical_basin(printed_certificate(), *grid, timer=0.6)
    assert basin.area == pytest.approx(0.34, abs=0.02)


def test_v_falls_inside_the_ellipse_but_not_all_over_the_basin():
    found = design_gains(PAPER, 0.075, alpha=4.6)
    grid = np.linspace(-0.06, 0.06, 25), np.linspace(-0.4, 0.4, 25)
    basin = numerical_basin(found, *grid, timer=0.6)
    inside = found.level(*np.meshgrid(*grid)) <= 0.9
    assert basin.decreases[inside].all()
    assert 20 < inside.sum() < basin.decreases.sum() < basin.converges.sum()


@pytest.mark.parametrize("period", [1e-3, 1e-4])
def test_a_sampled_switch_leaves_a_speed_error_in_proportion_to_how_late_it_is(period):
    """This is why V jumps up at a switch once it is very small."""
    printed = printed_certificate()
    gait = printed.gait
    start = -gait.half_step, 1.2 * gait.peak_speed, gait.step_duration / 2
    run = simulate(gait, printed.feedback, *start, 3.1, period=period)
    after = np.flatnonzero(np.diff(run.timer) < 0)[-1] + 1
    error = run.velocity[after] - run.reference_velocity[after]
    assert 0 <= run.timer[after] < 1.01 * period
    assert error == pytest.approx(2 * gait.omega**2 * gait.half_step * run.timer[after], abs=1e-6)
