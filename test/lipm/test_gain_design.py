"""Designed gains, rechecked by a simulation that shares no code with the product's."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from hlipm_controller.errors import InputError
from hlipm_controller.lipm.certificate import printed_certificate
from hlipm_controller.lipm.design import design_gains
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.simulate import simulate
from hlipm_controller.lipm.verify import algebraic_faults, failing_sizes, sampled_radius

PAPER = Gait(0.58, 0.15, 1.2)


@pytest.fixture(scope="module")
def paper_design():
    return design_gains(PAPER, 0.075)


def reference(gait, timer):
    phase, speed = gait.omega * timer, gait.peak_speed / gait.omega
    cosh, sinh = np.cosh(phase), np.sinh(phase)
    return np.array(
        [speed * sinh - gait.half_step * cosh, gait.omega * (speed * cosh - gait.half_step * sinh)]
    )


def held_flow(gait, period):
    stiffness = gait.omega**2
    return expm(period * np.array([[0, 1, 0], [stiffness, 0, -stiffness], [0, 0, 0]]))[:2]


def draw(found, gait, count, edge=True):
    """Errors and timers in the ellipse and the state space, by rejection."""
    random = np.random.default_rng(7)
    angle = random.uniform(0, 2 * np.pi, 8 * count)
    errors = np.linalg.cholesky(np.linalg.inv(found.P)) @ [np.cos(angle), np.sin(angle)]
    errors *= 0.999999 if edge else np.sqrt(random.uniform(size=angle.size))
    timer = random.uniform(-0.3, 1.3, angle.size) * gait.step_duration
    keep = np.flatnonzero(np.abs(reference(gait, timer)[0] + errors[0]) <= gait.half_step)[:count]
    assert keep.size == count
    return errors[:, keep], timer[keep]


def all_recover(found, gait, errors, timer):
    guard, step, period = gait.half_step, gait.step_duration, found.period
    state, matrix = reference(gait, timer) + errors, held_flow(gait, period)
    queue = [np.zeros_like(timer)] * round(found.delay / period)
    for _ in range(round(max(3 * step, 2.5) / period)):
        demand = np.array(found.K) @ (state - reference(gait, timer))
        queue.append(demand.clip(-found.cop_limit, found.cop_limit))
        state = matrix @ [*state, queue.pop(0)]
        switch = state[0] >= guard
        state[0] -= 2 * guard * switch
        timer = timer + period - step * switch
        if (state[0] < -guard).any():
            return False
    error = np.abs(state - reference(gait, timer))
    return (error[0] + error[1] / gait.omega).max() < 0.03 * guard


def test_the_papers_gait_gets_a_large_ellipse_and_10000_starts_converge(paper_design):
    assert paper_design.area > 0.012
    assert paper_design.area == pytest.approx(np.pi / np.sqrt(np.linalg.det(paper_design.P)))
    assert all_recover(paper_design, PAPER, *draw(paper_design, PAPER, 10_000))


def test_an_ellipse_a_fifth_wider_would_not_hold(paper_design):
    wider = replace(paper_design, P=(np.array(paper_design.P) / 1.2**2).tolist())
    assert not all_recover(wider, PAPER, *draw(wider, PAPER, 2000))
    assert failing_sizes(wider, 1000).size > 0
    assert "saturation" in algebraic_faults(wider)


@pytest.mark.parametrize("seed", range(8))
def test_a_sweep_of_gaits_gives_designs_that_hold(seed):
    random = np.random.default_rng(seed)
    gait = Gait(*random.uniform([0.3, 0.02, 0.35], [1.1, 0.3, 1.5]).tolist())
    found = design_gains(gait, random.uniform(0.03, 0.12), [0.0, 0.002, 0.005, 0.01][seed % 4])
    assert found.alpha > gait.omega
    assert all_recover(found, gait, *draw(found, gait, 500))


def test_a_given_rate_is_kept_and_an_ellipse_that_fails_is_cut_down():
    found = design_gains(PAPER, 0.075, alpha=5.5)
    assert found.alpha == 5.5
    assert 0.009 < found.area < 0.018
    assert all_recover(found, PAPER, *draw(found, PAPER, 1000))


@pytest.mark.parametrize(("max_pole", "duration"), [(15.0, 0.35), (30.0, 0.8)])
def test_max_pole_bounds_the_poles(max_pole, duration):
    gait = Gait(0.66, 0.07, duration)
    k_p, k_v = design_gains(gait, 0.075, max_pole=max_pole).K
    poles = np.linalg.eigvals([[0, 1], [gait.omega**2 * (1 - k_p), -(gait.omega**2) * k_v]])
    assert 0.9 * max_pole < np.abs(poles).max() <= max_pole


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delay": 0.2}, "Reduce the delay"),
        ({"max_pole": 4.0}, "Raise max_pole"),
        ({"alpha": 1e6}, "Leave alpha out"),
        ({"alpha": PAPER.omega}, "above omega"),
    ],
)
def test_it_says_why_there_is_no_design(options, message):
    with pytest.raises(InputError, match=message):
        design_gains(PAPER, 0.075, **options)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"alpha": 4.2}, "jump"),
        ({"alpha": 6.0}, "flow"),
        ({"K": (2.0, 0.3)}, "flow"),
        ({"cop_limit": 0.07}, "saturation"),
        ({"delay": 0.03}, "sampled stability"),
    ],
)
def test_the_eigenvalue_check_names_what_is_wrong(paper_design, change, fault):
    assert algebraic_faults(paper_design) == []
    assert algebraic_faults(replace(paper_design, **change)) == [fault]


@pytest.mark.parametrize("ticks", [1, 2, 30])
def test_sampled_radius_is_that_of_the_delay_line(paper_design, ticks):
    matrix = np.eye(2 + ticks, k=1)
    matrix[:2, :3], matrix[-1, :2] = held_flow(PAPER, 1e-3), paper_design.K
    radius = sampled_radius(PAPER, paper_design.feedback, ticks * 1e-3, 1e-3)
    assert radius == pytest.approx(np.abs(np.linalg.eigvals(matrix)).max())


def test_v_falls_along_runs_from_the_proved_set(paper_design):
    errors, timers = draw(paper_design, PAPER, 20)
    proved = [s for s in zip(*errors, timers, strict=True) if paper_design.proves(PAPER, *s)]
    assert len(proved) >= 10
    for e_p, e_v, timer in proved:
        start = np.add(PAPER.reference(timer), [e_p, e_v])
        run = simulate(PAPER, paper_design.feedback, *start, timer, 1.0, period=2e-4)
        error = run.position - run.reference_position, run.velocity - run.reference_velocity
        level = paper_design.level(*error)
        values = np.array(list(map(paper_design.lyapunov, *error, run.timer)))
        assert level.max() <= 1.0
        assert (np.diff(values)[level[1:] > 1e-3] < 0.0).all()


@pytest.mark.parametrize(
    "gait",
    [Gait(0.66, r, 0.6) for r in (0.01, 0.03, 0.2)] + [Gait(0.66, 0.1, T) for T in (0.35, 0.8)],
)
def test_contains_is_truthful_for_another_gait(gait):
    found = design_gains(Gait(0.66, 0.07, 0.6), 0.075, max_pole=20.0)
    errors, timer = draw(found, gait, 3000, edge=False)
    inside = np.array([found.contains(gait, *state) for state in zip(*errors, timer, strict=True)])
    assert 100 < inside.sum() < 3000
    assert all_recover(found, gait, errors[:, inside], timer[inside])


def test_the_inner_ellipse_is_proved_at_every_timer(paper_design):
    errors, timer = draw(paper_design, PAPER, 500)
    errors *= math.sqrt(paper_design.proved_area / paper_design.area)
    inside = np.abs(reference(PAPER, timer)[0] + errors[0]) <= PAPER.half_step
    states = zip(*errors[:, inside], timer[inside], strict=True)
    assert all(paper_design.proves(PAPER, *state) for state in states)


@pytest.mark.parametrize(
    ("gait", "state"),
    [
        (PAPER, (0.0, 0.3, 0.6)),
        (PAPER, (math.nan, 0.0, 0.6)),
        (PAPER, (0.0, 0.0, math.nan)),
        (PAPER, (0.0, 0.0, 1e6)),
        (PAPER, (-0.001, 0.0, 0.0)),
        (Gait(0.58, 0.0, 1.2), (0.0, 0.0, 0.6)),
        (Gait(0.58, -0.1, 1.2), (0.0, 0.0, 0.6)),
        (Gait(0.9, 0.15, 1.2), (0.0, 0.0, 0.6)),
    ],
)
def test_contains_claims_nothing_outside_the_model(paper_design, gait, state):
    for certificate in (paper_design, printed_certificate()):
        assert certificate.contains(Gait(0.58, 0.1, 1.2), 0.001, 0.0, 0.6)
        assert not certificate.contains(gait, *state)
        assert not math.isinf(certificate.lyapunov(*state))


def test_the_printed_ellipse_converges():
    printed = printed_certificate()
    assert all_recover(printed, PAPER, *draw(printed, PAPER, 1000))
