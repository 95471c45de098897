"""The certified set and push, for given bounds."""

import ast
import inspect
import math

import numpy as np
import pytest
from helpers import settings
from scipy.integrate import solve_ivp

from hlipm_controller.certify import monte_carlo
from hlipm_controller.certify.bounds import Switch, around, broken, errors
from hlipm_controller.certify.capture_region import OUTSIDE, Grid, Region
from hlipm_controller.certify.periodic_orbit import PUSH_TIME, AxisOrbit
from hlipm_controller.certify.step_map import Step
from hlipm_controller.settings.sections.walking import BoundSettings
from hlipm_controller.signals import LEFT, RIGHT
from hlipm_controller.simulation.experiments.certification import (
    SIDES,
    PushCertificate,
    Side,
    lost_pushes,
    proved_shift,
)

SPEED = 0.15
BOUNDS = BoundSettings(
    speed=SPEED,
    cop_x=(-0.01, 0.01),
    cop_y=(-0.01, 0.005),
    foothold_x=(-0.015, 0.015),
    foothold_y=(-0.003, 0.012),
    reach_x=(-0.004, 0.004),
    reach_y=(-0.002, 0.002),
    step_time=(-0.05, 0.01),
)


def regions(bounds=BOUNDS, **changes):
    return tuple(
        Region(Grid(AxisOrbit(settings(**changes), SPEED, axis)), bounds) for axis in (0, 1)
    )


def proved_shifts(found):
    return {side: proved_shift(found, BOUNDS, side) for side in SIDES}


@pytest.fixture(scope="module")
def usual():
    found = regions()
    return found, proved_shifts(found)


@pytest.mark.parametrize(
    ("change", "sides"),
    [
        ({"feet__length": 0.1}, ["forward", "backward"]),
        ({"plant__delay": 0.015}, list(SIDES)),
        ({"limits__step_forward": 0.25, "limits__step_backward": 0.2}, ["forward", "backward"]),
    ],
)
def test_it_shrinks_with_a_shorter_foot_a_longer_delay_and_a_shorter_reach(usual, change, sides):
    shifts = proved_shifts(regions(**change))
    assert all(0 < shifts[side] < usual[1][side] for side in sides)


def test_errors_that_outweigh_the_sole_leave_no_set():
    sideways = regions(BOUNDS.model_copy(update={"cop_y": (-0.2, 0.2)}))[1]
    assert not sideways.exists and math.isnan(sideways.margin(*sideways.line.home))


@pytest.mark.parametrize("side", SIDES)
def test_the_independent_pendulum_survives_the_proved_push_and_not_thrice_that(usual, side):
    for factor, survives in ((1, True), (3, False)):
        size = factor * usual[1][side]
        one = Side(proved_ns=size, probed_ns=size, pushed_bounds=BOUNDS, later_bounds=BOUNDS)
        found = PushCertificate(sides={side: one}, bounds=BOUNDS, impulse_per_shift=1.0)
        assert (lost_pushes(settings(), found, side, 300) == 0) == survives


def test_the_check_runs_the_real_planner_and_imports_nothing_of_the_proof():
    nodes = ast.walk(ast.parse(inspect.getsource(monte_carlo)))
    names = [node.module.split(".") for node in nodes if isinstance(node, ast.ImportFrom)]
    folders = {name[1] for name in names if name[0] == "hlipm_controller"}
    assert folders == {"planning", "settings", "signals"}


def test_every_step_that_measures_within_the_bounds_leads_to_a_lower_level(usual):
    """So the measurement and the proof mean the same by a bound. Steps are drawn blindly."""
    rng, (found, _), kept = np.random.default_rng(0), usual, 0
    grids = found[0].grid, found[1].grid

    def level(region, state):
        cell = region.grid.cell(*state)
        return region.levels[cell] if region.grid.holds(*cell) else OUTSIDE

    for _ in range(1500):
        time, starts, ends = rng.uniform(0.25, 0.42), [], []
        for line, spread in ((grids[0].line, 0.08), (grids[1].line, 0.04)):
            starts.append(line.home + spread * rng.uniform(-1, 1, 2))
            cop = np.clip(1.3 * (starts[-1][0] - line.home[0]), -0.04, 0.04) + rng.normal(0, 0.01)
            end = cop + (starts[-1][0] - cop) * math.exp(line.omega * time)
            foothold = np.clip(end - line.axis.offset, *line.axis.reach) + rng.normal(0, 0.012)
            ends.append(line.mirror * np.array([end - foothold, -foothold]))
        if not broken(errors(grids, Switch(0.0, RIGHT, starts), Switch(time, LEFT, ends)), BOUNDS):
            kept += 1
            for region, start, end in zip(found, starts, ends, strict=True):
                before = level(region, start)
                assert before == OUTSIDE or level(region, end) <= max(before - 1, 0)
    assert kept > 30


@pytest.mark.parametrize("onset", [0.0, 0.17, 0.33])
def test_a_push_moves_xi_as_the_integrator_says(onset):
    line, shift, end = AxisOrbit(settings(), SPEED, 0), 0.05, 0.4

    def rate(time, dcm):
        return line.omega * dcm + shift / PUSH_TIME * (onset <= time < onset + PUSH_TIME)

    reached = solve_ivp(rate, (0, end), [line.home[0]], max_step=1e-3, rtol=1e-8, atol=1e-10).y[
        0, -1
    ]
    rest = shift * max(onset + PUSH_TIME - end, 0) / PUSH_TIME
    assert Step.pushed(line, (shift, shift), (onset, onset), end).free == pytest.approx(
        (reached + rest,) * 2, abs=1e-4
    )


def test_the_margin_is_the_shift_that_leaves_the_set(usual):
    for region in usual[0]:
        dcm, foot = region.line.home
        margin = region.margin(dcm, foot)
        assert all(region.margin(dcm + sign * 0.99 * margin, foot) > 0 for sign in (1, -1))
        assert min(region.margin(dcm + sign * (margin + 0.001), foot) for sign in (1, -1)) < 0
        assert region.margin(5.0, foot) < -4 and region.margin(dcm, 5.0) <= 0


def test_bounds_hold_the_errors_that_they_are_made_from():
    step = dict.fromkeys(BOUNDS.model_dump(exclude={"speed"}), (-0.0123, -0.0123))
    assert around([step]).cop_x == (-0.013, 0.0)
    assert not broken(step, around([step])) and broken(step, BOUNDS)["cop_y"] == -0.0123
