"""The DCM's unexplained drift, on a pendulum in closed form."""

import math

import pytest
from builders import OMEGA, ZERO, robot_state

from hlipm_controller.estimation.disturbance_observer import DcmDisturbanceObserver
from hlipm_controller.signals import Support

COP = (0.01, 0.0)


def observed(acceleration, support=Support.SINGLE):
    """Return the drift after 0.1 s of a fall from rest, with this acceleration added [m/s^2]."""
    observer = DcmDisturbanceObserver(OMEGA, 1.0)
    pivot = COP[0] - acceleration / OMEGA**2
    for tick in range(51):
        phase = OMEGA * tick / 500
        x = pivot + (0.05 - pivot) * math.cosh(phase)
        vx = OMEGA * (0.05 - pivot) * math.sinh(phase)
        drift = observer.update(tick / 500, robot_state((x, 0.0, vx, 0.0)), COP, support)
    return drift


@pytest.mark.parametrize("acceleration", [0.0, 0.5])
def test_a_free_fall_about_the_cop_or_a_small_error_is_no_push(acceleration):
    assert observed(acceleration) == ZERO


@pytest.mark.parametrize("acceleration", [3.0, -5.0])
def test_a_push_shows_as_its_acceleration_over_omega_less_the_noise(acceleration):
    expected = acceleration / OMEGA - math.copysign(0.2, acceleration)
    assert observed(acceleration) == pytest.approx((expected, 0), abs=0.015)


@pytest.mark.parametrize("support", [Support.STANDING, Support.TRANSFER])
def test_on_both_feet_nothing_is_reported(support):
    assert observed(5.0, support) == ZERO
