"""The trim of each step, against a robot that answers late and drifts sideways."""

from types import SimpleNamespace

import pytest
from helpers import settings

from hlipm_controller.planning.command.velocity_integrator import VelocityHeadingIntegrator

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
