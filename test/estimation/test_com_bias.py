"""The CoM's bias, on a pendulum whose true CoM is known."""

import cmath
import math

import pytest
from builders import HEIGHT, OMEGA
from hypothesis import given, settings
from hypothesis import strategies as st

from hlipm_controller.estimation.com_bias import ComBiasEstimator
from hlipm_controller.signals import LEFT

PERIOD = 0.005


def estimated(bias, seconds, heading=0.0, side=0):
    """Return the estimator of a swaying pendulum whose true CoM is `bias` from the model's."""
    estimator = ComBiasEstimator(HEIGHT)
    velocity = 0j
    for tick in range(round(seconds / PERIOD)):
        lean = cmath.rect(0.03, 7 * tick * PERIOD)
        velocity += OMEGA**2 * (lean + bias) * PERIOD
        corrected = lean + complex(*estimator.error(1.0, heading))
        estimator.update(tick * PERIOD, corrected, velocity, heading, side)
    return estimator


@settings(max_examples=15)
@given(st.complex_numbers(max_magnitude=0.02), st.floats(-4, 4))
def test_the_bias_is_found_and_turns_with_the_robot(bias, heading):
    estimator = estimated(bias, 4.0, heading)
    assert complex(*estimator.error(0.5, heading)) == pytest.approx(bias, abs=2e-5)
    assert complex(*estimator.error(0.5, heading + math.pi / 2)) == pytest.approx(
        1j * bias, abs=2e-5
    )


def test_the_foot_in_the_air_takes_half_of_the_stance_foots_bias():
    estimator = estimated(0.01, 1.0, side=LEFT)
    assert estimator.error(0.0, 0.0)[0] == pytest.approx(estimator.error(1.0, 0.0)[0] / 2)


def test_a_push_is_not_taken_for_a_bias():
    # This is a push of 0.7 m/s within 0.1 s. With no clamp it would leave 70 mm.
    assert 0 < estimated(0.5, 0.1).error(0.5, 0.0)[0] < 0.003


def test_a_change_of_velocity_during_a_pause_is_ignored():
    estimator = ComBiasEstimator(HEIGHT)
    estimator.update(0.0, 0j, 0j, 0.0, 0)
    estimator.pause()
    estimator.update(0.05, 0j, 1 + 0j, 0.0, 0)
    assert estimator.error(0.5, 0.0) == (0, 0)
