"""The trim of each step, against a robot that answers late and drifts sideways."""

from types import SimpleNamespace

import pytest
from builders import OMEGA, ROMEO, walk_state
from helpers import settings

from hlipm_controller.planning.command.velocity_integrator import VelocityHeadingIntegrator
from hlipm_controller.signals import REST

DRIFT = 0.05  # [m/s]


def sideways_speeds(edge):
    chosen = settings(feet__edge=edge)
    period, integrator = chosen.gait.step_duration, VelocityHeadingIntegrator(chosen, omega=3.8)
    y, speeds = 0.0, [DRIFT]
    for step in range(60):
        foot = (0.0, y, 0.0, 0.0)
        state = SimpleNamespace(step=step, step_start=step * period, stance=1)
        state.left_foot = state.right_foot = foot
        state.foot = lambda _, foot=foot: foot
        asked = integrator.trimmed(state, (0.0, 0.0, 0.0))[1]
        speeds.append(speeds[-1] + 0.3 * (asked + DRIFT - speeds[-1]))
        y += speeds[-1] * period
    return speeds


def test_a_steady_drift_is_removed_and_line_feet_overshoot_less():
    flat, line = sideways_speeds("none"), sideways_speeds("inner")
    assert (flat[-1], line[-1]) == pytest.approx((0, 0), abs=1e-4)
    assert min(flat) < 2 * min(line) < 0


def test_a_robot_that_veers_at_each_step_keeps_near_its_heading():
    integrator = VelocityHeadingIntegrator(ROMEO, OMEGA)
    period = ROMEO.gait.step_duration
    yaw = 0.0
    for step in range(60):
        foot = (0.0, 0.0, 0.0, yaw)
        state = walk_state(step=step, step_start=step * period, left_foot=foot, right_foot=foot)
        turn_rate = integrator.trimmed(state, REST)[2]
        yaw += turn_rate * period + 0.01
    assert turn_rate * period == pytest.approx(-0.01)
    assert 0 < yaw < 0.03  # With no correction it would be 0.6.


def test_the_mean_error_of_a_limp_is_removed():
    integrator = VelocityHeadingIntegrator(ROMEO, OMEGA)
    period = ROMEO.gait.step_duration
    y = 0.0
    for step in range(60):
        foot = (0.0, y, 0.0, 0.0)
        state = walk_state(step=step, step_start=step * period, left_foot=foot, right_foot=foot)
        asked = integrator.trimmed(state, REST)[1]
        y += (asked + DRIFT + 0.3 * (-1) ** step) * period
    assert asked == pytest.approx(-DRIFT, abs=1e-3)
